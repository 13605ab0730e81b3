"""A few nodes and their neighbours, in one layout for before and after."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .roster import Roster
from .rounding import short
from .sources import Window

MAX_AFFECTED = 15
MAX_NODES = 36
MAX_TIES = 120
FARTHEST = 2.5  # times the longest tie
ROUNDS = 150


def drawing(
    affected: np.ndarray, windows: Sequence[Window], roster: Roster, directed: bool
) -> dict[str, Any] | None:
    """`nodes` are rows of name, x, y, before and after, the affected first; `ties` of two ends, before and after."""
    affected, undrawn = affected[:MAX_AFFECTED], affected[MAX_AFFECTED:]
    chosen = np.zeros(len(roster.labels))
    chosen[affected] = 1
    # Each side has its strongest neighbours, so that a busy one does not crowd out the other.
    pulls = [window.ties @ chosen + chosen @ window.ties for window in windows]
    pull = np.maximum(*(each / (each.max() or 1) for each in pulls))
    pull[undrawn] = 0  # they would pass for unaffected
    neighbours = np.argsort(-pull, kind="stable")[: min(MAX_NODES, np.count_nonzero(pull))]
    nodes = pd.unique(np.r_[affected, neighbours])[:MAX_NODES]
    ties = np.array([window.ties[nodes][:, nodes].toarray() for window in windows])
    ties = ties if directed else np.triu(ties + ties.transpose(0, 2, 1), 1)
    ties[:, len(affected) :, len(affected) :] = 0  # those between two neighbours are not the subject
    strength = (ties / ties.max(axis=(1, 2), keepdims=True).clip(1e-300)).max(axis=0)
    # The ties to outsiders have places of their own, or those within a close team would take them all.
    within = np.zeros(strength.shape, dtype=bool)
    within[: len(affected), : len(affected)] = True
    outer = _strongest(strength * ~within, 2 * MAX_TIES // 3)
    strongest = np.r_[outer, _strongest(strength * within, MAX_TIES - len(outer))]
    if not len(strongest):
        return None
    ends = np.array(np.unravel_index(strongest, strength.shape))
    drawn = np.union1d(np.arange(len(affected)), ends)
    nodes, (one, other) = nodes[drawn], np.searchsorted(drawn, ends)
    numbers = np.column_stack([_layout(one, other, len(nodes)), *(window.own[nodes] for window in windows)])
    return {
        "affected": len(affected),
        "directed": directed,
        "nodes": [[roster.name(node), *row] for node, row in zip(nodes, short(numbers), strict=True)],
        "ties": short(np.column_stack([one, other, *ties[:, ends[0], ends[1]]])),
    }


def _strongest(strength: np.ndarray, most: int) -> np.ndarray:
    return np.argsort(-strength, axis=None, kind="stable")[: min(most, np.count_nonzero(strength))]


def _layout(one: np.ndarray, other: np.ndarray, size: int) -> np.ndarray:
    """Points in the unit square whose distances follow those in the graph, by stress majorisation."""
    links = np.zeros((size, size))
    degree = np.bincount(np.r_[one, other], minlength=size)
    links[one, other] = np.sqrt(1 + np.minimum(degree[one], degree[other]))  # busy nodes need room
    distance = sparse.csgraph.shortest_path(links, directed=False)
    distance = np.minimum(distance, FARTHEST * links.max())  # or separate parts would shrink to dots
    weight = 1 / np.where(distance > 0, distance, np.inf) ** 2
    inverse = np.linalg.pinv(np.diag(weight.sum(axis=1)) - weight)
    points = np.random.default_rng(0).normal(size=(size, 2))
    for _ in range(ROUNDS):
        push = weight * distance / np.linalg.norm(points[:, None] - points, axis=2).clip(1e-9)
        points = inverse @ (push.sum(axis=1, keepdims=True) * points - push @ points)
    return ((points - points.min(axis=0)) / np.ptp(points, axis=0).clip(1e-9)).round(3)
