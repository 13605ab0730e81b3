"""What the data themselves show of a change, whatever the model: each node's activity, and the ties."""

from collections.abc import Iterable

import attrs
import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from ...data.edges import EdgeView

Observations = Iterable[tuple[np.ndarray, ...]]  # nodes, their values and any weights, a chunk at a time

MAX_TIES = 10
NOTABLE_TIE = 0.25  # the least change in the share of steps with the tie


@attrs.frozen(eq=False)
class Activity:
    """Each node's mean in a segment, and the variance of that mean; NaN with no observation."""

    mean: np.ndarray
    variance: np.ndarray

    @classmethod
    def from_observations(cls, observations: Observations, size: int) -> "Activity":
        count, total, squares = np.zeros((3, size))
        origin = None
        for node, value, *weights in observations:
            if origin is None and len(value):
                origin = value[0]  # a high level would swamp the squares
            for sums, power in ((count, 0), (total, 1), (squares, 2)):
                sums += np.bincount(
                    node, (value - (origin or 0)) ** power * (weights[0] if weights else 1), size
                )
        count[count == 0] = np.nan
        return cls(
            total / count + (origin or 0), np.maximum(squares / count - (total / count) ** 2, 0) / count
        )

    def shift_to(self, after: "Activity") -> np.ndarray:
        variance = self.variance + after.variance
        return (after.mean - self.mean) ** 2 / (variance + 0.05 * np.nan_to_num(variance).mean() + 1e-100)


def tie_shares(data: xr.Dataset, start: int, end: int) -> sparse.csr_array:
    """For each dyad, the share of these steps in which it is an edge."""
    view = EdgeView(data)
    total = sparse.csr_array((view.n_nodes, view.n_nodes))
    for edges in (view.edges(*chunk) for chunk in view.chunks(start, end, size=5_000_000)):
        total += sparse.csr_array((np.ones(len(edges.source)), (edges.source, edges.target)), total.shape)
    return total / (end - start)


def changed_ties(before: sparse.csr_array, after: sparse.csr_array, nodes: np.ndarray) -> pd.DataFrame:
    """The ties that appeared most clearly, and then those that vanished."""
    change = (after - before).tocoo()
    notable = np.flatnonzero(np.abs(change.data) >= NOTABLE_TIE)
    order = notable[np.argsort(-np.abs(change.data[notable]), kind="stable")]
    kept = np.concatenate([order[sign * change.data[order] > 0][:MAX_TIES] for sign in (1, -1)])
    source, target = change.row[kept], change.col[kept]
    shares = {
        name: np.array([table[i, j] for i, j in zip(source, target, strict=True)], dtype=float)
        for name, table in (("before", before), ("after", after))
    }
    return pd.DataFrame({"source": nodes[source], "target": nodes[target], **shares})
