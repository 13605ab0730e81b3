"""The few nodes with so many neighbours that the paths through them are counted, and not walked.

Two dyads whose ends have the same ties to the hubs have the same paths through them. So those ties join what
makes a node's class.
"""

from typing import Self

import attrs
import numpy as np
import pandas as pd

from .census import IN, OUT, refined
from .paths import edge_partners

LEAST_DEGREE = 200
MOST_HUBS = 8
MOST_KINDS = 400  # of node; their pairs are all counted


@attrs.frozen(eq=False)
class Hubs:
    """`place` is each node's row, or −1. A row of `ties` has the state of the hub's link to each node.

    `partners[0]` are those of the edge from each node to the hub, and `partners[1]` of the edge back.
    """

    place: np.ndarray
    ties: np.ndarray
    partners: np.ndarray
    kind: np.ndarray  # the same for nodes with the same ties and partners

    @classmethod
    def of(
        cls, pointer: np.ndarray, other: np.ndarray, state: np.ndarray, with_partners: bool, most: int
    ) -> tuple[Self, np.ndarray]:
        """Also each link's partners, if those are needed."""
        degree = np.diff(pointer)
        nodes = np.flatnonzero(degree >= LEAST_DEGREE)
        nodes = nodes[np.argsort(-degree[nodes], kind="stable")[:most]]
        place, ties = np.full(len(degree), -1), np.zeros((len(nodes), len(degree)), np.uint8)
        place[nodes] = np.arange(len(nodes))
        of_hubs = np.zeros((2, *ties.shape), np.int32)
        for row, node in enumerate(nodes):
            links = slice(pointer[node], pointer[node + 1])
            ties[row, other[links]] = state[links] & (OUT | IN)
        partners = (
            edge_partners(pointer, other, state, place, ties) if with_partners else np.zeros(0, np.int32)
        )
        kind, kept = np.zeros(len(degree) if len(nodes) else 0, np.int64), list[int]()
        for row, node in enumerate(nodes):
            if with_partners:
                inward, links = np.flatnonzero(other == node), slice(pointer[node], pointer[node + 1])
                of_hubs[0, row, np.searchsorted(pointer, inward, side="right") - 1] = partners[inward]
                of_hubs[1, row, other[links]] = partners[links]
            finer = kind
            for column in (ties[row], *of_hubs[:, row]):
                finer = pd.factorize(finer << 32 | column)[0]
            if finer.max() < min(MOST_KINDS, degree[node] / 4):
                kind, kept = finer, [*kept, row]
        place[nodes] = -1
        place[nodes[kept]] = np.arange(len(kept))
        return cls(place, ties[kept], np.ascontiguousarray(of_hubs[:, kept]), kind), partners

    def refined(self, like: np.ndarray) -> np.ndarray:
        """For each node, the first that is like it and has the same ties to the hubs; −1 where `like` is."""
        return refined(like, self.kind) if len(self.ties) else like
