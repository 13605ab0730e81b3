"""Which nodes there are at each step, and on which side."""

import attrs
import numpy as np
import xarray as xr


@attrs.frozen(eq=False)
class Presence:
    """Node i is there in the steps `[first[i], last[i]]`. `side` is 0 for sources and 1 for targets, if bipartite."""

    first: np.ndarray
    last: np.ndarray
    side: np.ndarray | None
    varies: bool

    @classmethod
    def of(cls, data: xr.Dataset) -> "Presence":
        time, size = data["time"].values, data.sizes["node"]
        first, last = np.zeros(size, dtype=np.int64), np.full(size, len(time) - 1)
        if "node_first" in data.coords:
            first, last = (
                np.searchsorted(time, data["node_first"].values),
                np.searchsorted(time, data["node_last"].values, "right") - 1,
            )
        side = data["node_side"].values if "node_side" in data.coords else None
        return cls(first, last, side, bool((first > 0).any() or (last < len(time) - 1).any()))

    def throughout(self, start: int, end: int) -> np.ndarray:
        """The nodes that are there in all of the steps `[start, end)`."""
        return (self.first <= start) & (self.last >= end - 1)

    def counts(self, n_steps: int, group: np.ndarray) -> np.ndarray:
        """How many nodes of each group are there at each step."""
        table, ever = np.zeros((n_steps + 1, group.max(initial=0) + 1)), self.first <= self.last
        np.add.at(table, (self.first[ever], group[ever]), 1)
        np.add.at(table, (self.last[ever] + 1, group[ever]), -1)
        return table.cumsum(axis=0)[:-1]

    def log_size(self, n_steps: int) -> np.ndarray:
        """ln of the share of nodes that are there; on two sides, the mean of both."""
        counts = np.maximum(self.counts(n_steps, 0 * self.first if self.side is None else self.side), 1)
        return np.log(counts / counts.max(axis=0)).mean(axis=1)
