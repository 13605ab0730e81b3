"""The graphs, with what the block model needs of them that no partition changes."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np
import xarray as xr
from scipy import sparse

from netcp_framework import DataError
from netcp_framework.data import Edges, EdgeView

from .kernels import count_pairs
from .turnover import Turnover

MAX_ACTIVITY_BLOCKS = 2000


class Snapshots:
    """A node is active in a step if it has an edge there. Only active nodes have dyads.

    `side` is each node's, and 0 for all if there is one. Edges between two sides need no direction.
    `given` has the weights as they are, and `edges` their square roots if they are `damped`.
    """

    def __init__(self, data: xr.Dataset, weighted: bool = False, damped: bool = False) -> None:
        view = EdgeView(data)
        self.n_steps, self.n_nodes, self.nodes = view.n_steps, view.n_nodes, data["node"].values
        self.two_sided, self.weighted = "node_side" in data.coords, weighted
        self.side = (
            data["node_side"].values.astype(np.int32) if self.two_sided else np.zeros(view.n_nodes, np.int32)
        )
        self.directed = view.directed and not self.two_sided
        self.given = self.edges = _with_counts(view) if weighted else view.edges()
        self.damped = damped
        if damped:
            self.edges = attrs.evolve(self.given, columns={"weight": np.sqrt(self.given.columns["weight"])})
        self.out_degrees, self.in_degrees = self.degrees(self.edges)
        self.active = (self.out_degrees + self.in_degrees).sign()

    def degrees(self, edges: Edges) -> tuple[Any, Any]:
        """What each node sends and what it receives, as sparse (step, node) matrices."""
        step, shape = edges.step, (self.n_steps, self.n_nodes)
        weight = edges.columns.get("weight", np.ones(len(step)))
        outs, ins = (sparse.csr_array((weight, (step, end)), shape) for end in (edges.source, edges.target))
        return (outs, ins) if self.directed else (outs + ins,) * 2

    @cached_property
    def turnover(self) -> Turnover:
        return Turnover.of(self.edges, self.active)

    @property
    def share(self) -> float:
        """An undirected graph is counted as a symmetric directed one, and halved."""
        return 1.0 if self.directed else 0.5

    def pair_counts(self, labels: np.ndarray, start: int, end: int, edges: Edges | None = None) -> np.ndarray:
        """Edges, or their weights, by step and ordered pair of communities."""
        edges, size = edges or self.edges, labels.max() + 1
        counts, weight = np.zeros((end - start, size, size)), edges.columns.get("weight", np.zeros(0))
        count_pairs(edges.offsets[start : end + 1], edges.source, edges.target, weight, labels, counts)
        return counts if self.directed else counts + counts.swapaxes(1, 2)

    def dyads(self, labels: np.ndarray, start: int, end: int, active: Any = None) -> np.ndarray:
        """Ordered dyads of active nodes, by step and pair of communities."""
        active, size = self.active if active is None else active, labels.max() + 1
        pointer = active.indptr[start : end + 1]
        nodes = active.indices[pointer[0] : pointer[-1]]
        cells = np.repeat(np.arange(end - start) * size, np.diff(pointer)) + labels[nodes]
        tails = np.bincount(cells, 1.0 - self.side[nodes], (end - start) * size).reshape(-1, size, 1)
        if not self.two_sided:
            return tails * (tails.swapaxes(1, 2) - np.eye(size))
        across = tails * np.bincount(cells, self.side[nodes], (end - start) * size).reshape(-1, 1, size)
        return across + across.swapaxes(1, 2)

    def sides_of(self, labels: np.ndarray) -> np.ndarray:
        """Each community's side."""
        sides = np.zeros(labels.max() + 1, dtype=np.int32)
        sides[labels] = self.side
        return sides

    def active_steps(self, start: int, end: int) -> np.ndarray:
        """For each node, in how many of these steps it is active."""
        low, high = self.active.indptr[[start, end]]
        return np.bincount(self.active.indices[low:high], minlength=self.n_nodes)

    def summed(self, start: int, end: int, edges: Edges | None = None) -> Any:
        """The sum of these graphs, without direction."""
        edges = edges or self.edges
        rows = slice(*edges.offsets[[start, end]])
        ends = edges.source[rows], edges.target[rows]
        weight = edges.columns["weight"][rows] if self.weighted else np.ones(len(ends[0]))
        matrix = sparse.csr_array((weight.astype(np.float32), ends), (self.n_nodes, self.n_nodes))
        return matrix + matrix.T

    @cached_property
    def whole(self) -> Any:
        return self.summed(0, self.n_steps)

    @cached_property
    def squares(self) -> np.ndarray:
        """For each step, the number of its edges; with weights, the sum of their squares."""
        if self.weighted:
            return np.bincount(self.edges.step, self.edges.columns["weight"] ** 2, self.n_steps)
        return np.diff(self.edges.offsets).astype(float)

    @cached_property
    def overlaps(self) -> np.ndarray:
        """For each step, how many of its edges the step before has too; with weights, the sum of their products."""
        keys = self.edges.source.astype(np.int64) * self.n_nodes + self.edges.target
        offsets, overlaps = self.edges.offsets, np.zeros(self.n_steps)
        for step in range(1, self.n_steps):
            rows = slice(offsets[step - 1], offsets[step + 1])
            order = np.argsort(keys[rows], kind="stable")
            twice = np.flatnonzero(np.diff(keys[rows][order]) == 0)
            weight = self.edges.columns["weight"][rows][order] if self.weighted else np.ones(len(order))
            overlaps[step] = weight[twice] @ weight[twice + 1]
        return overlaps

    @cached_property
    def _newcomers(self) -> tuple[int, np.ndarray]:
        """`table[side, s, e]`: the nodes' active blocks of steps before `e` that follow no active block from `s` on."""
        width = 1 + (self.n_steps - 1) // MAX_ACTIVITY_BLOCKS
        n_blocks, entries = 1 + (self.n_steps - 1) // width, self.active.tocoo()
        node, block = np.divmod(
            np.unique(entries.col.astype(np.int64) * n_blocks + entries.row // width), n_blocks
        )
        previous = np.where(np.diff(node, prepend=-1) == 0, np.roll(block, 1), -1)
        table = np.zeros((1 + self.two_sided, n_blocks + 1, n_blocks + 1), dtype=np.int32)
        np.add.at(table, (self.side[node], previous + 1, block + 1), 1)
        return width, table.cumsum(axis=1).cumsum(axis=2)

    def n_active(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """By (segment, side), how many nodes are active at some time; for a very long series, in whole blocks."""
        width, table = self._newcomers
        low, high = starts // width, -(-ends // width)
        return (table[:, low, high] - table[:, low, low]).T


def _with_counts(view: EdgeView) -> Edges:
    edges = view.edges(0, None, "weight")
    weight = edges.columns["weight"].astype(float)
    if not ((weight >= 0) & (weight < 1e30)).all():
        raise DataError(
            "weighted=True takes the weights as counts, but some are negative or not finite. Leave it out."
        )
    return attrs.evolve(edges, columns={"weight": weight}).where(weight > 0)
