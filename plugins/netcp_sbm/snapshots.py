"""The graphs, with what the block model needs of them that no partition changes."""

from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from scipy import sparse

from netcp_framework.data import EdgeView

from .kernels import count_pairs

MAX_ACTIVITY_BLOCKS = 2000


class Snapshots:
    """A node is active in a step if it has an edge there. Only active nodes have dyads."""

    def __init__(self, data: xr.Dataset) -> None:
        view = EdgeView(data)
        self.n_steps, self.n_nodes, self.directed = view.n_steps, view.n_nodes, view.directed
        self.edges, self.nodes = view.edges(), data["node"].values
        step, shape = self.edges.step, (self.n_steps, self.n_nodes)
        outs, ins = (
            sparse.csr_array((np.ones(len(step)), (step, end)), shape)
            for end in (self.edges.source, self.edges.target)
        )
        self.degrees = outs + ins
        self.out_degrees, self.in_degrees = (outs, ins) if self.directed else (self.degrees, self.degrees)
        self.active = self.degrees.sign()

    @property
    def share(self) -> float:
        """An undirected graph is counted as a symmetric directed one, and halved."""
        return 1.0 if self.directed else 0.5

    def pair_counts(self, labels: np.ndarray, start: int, end: int) -> np.ndarray:
        """Edges by step and ordered pair of communities."""
        size = labels.max() + 1
        counts = np.zeros((end - start, size, size), dtype=np.int64)
        count_pairs(self.edges.offsets[start : end + 1], self.edges.source, self.edges.target, labels, counts)
        return (counts if self.directed else counts + counts.swapaxes(1, 2)).astype(float)

    def sizes(self, labels: np.ndarray, start: int, end: int) -> np.ndarray:
        """Active nodes by step and community."""
        pointer, size = self.active.indptr[start : end + 1], labels.max() + 1
        cells = (
            np.repeat(np.arange(end - start) * size, np.diff(pointer))
            + labels[self.active.indices[pointer[0] : pointer[-1]]]
        )
        return np.bincount(cells, minlength=(end - start) * size).reshape(-1, size).astype(float)

    def active_steps(self, start: int, end: int) -> np.ndarray:
        """For each node, in how many of these steps it is active."""
        low, high = self.active.indptr[[start, end]]
        return np.bincount(self.active.indices[low:high], minlength=self.n_nodes)

    def summed(self, start: int, end: int) -> Any:
        """The sum of these graphs, without direction."""
        rows = slice(*self.edges.offsets[[start, end]])
        ends = self.edges.source[rows], self.edges.target[rows]
        matrix = sparse.csr_array(
            (np.ones(len(ends[0]), dtype=np.float32), ends), (self.n_nodes, self.n_nodes)
        )
        return matrix + matrix.T

    @cached_property
    def whole(self) -> Any:
        return self.summed(0, self.n_steps)

    @cached_property
    def overlaps(self) -> np.ndarray:
        """For each step, how many of its edges the step before has too."""
        keys = np.split(
            self.edges.source.astype(np.int64) * self.n_nodes + self.edges.target, self.edges.offsets[1:-1]
        )
        joined = (np.sort(np.concatenate(keys[t - 1 : t + 1]), kind="stable") for t in range(1, self.n_steps))
        return np.array([0, *((np.diff(both) == 0).sum() for both in joined)])

    @cached_property
    def _newcomers(self) -> tuple[int, np.ndarray]:
        """`table[s, e]`: the nodes' active blocks of steps before `e` that follow no active block from `s` on."""
        width = 1 + (self.n_steps - 1) // MAX_ACTIVITY_BLOCKS
        n_blocks, entries = 1 + (self.n_steps - 1) // width, self.active.tocoo()
        node, block = np.divmod(
            np.unique(entries.col.astype(np.int64) * n_blocks + entries.row // width), n_blocks
        )
        previous = np.where(np.diff(node, prepend=-1) == 0, np.roll(block, 1), -1)
        table = np.bincount((previous + 1) * (n_blocks + 1) + block + 1, minlength=(n_blocks + 1) ** 2)
        return width, table.reshape(n_blocks + 1, -1).cumsum(axis=0).cumsum(axis=1)

    def n_active(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """How many nodes are active at some time in each segment; for a very long series, in whole blocks."""
        width, table = self._newcomers
        low, high = starts // width, -(-ends // width)
        return table[low, high] - table[low, low]
