"""What the data themselves show of a change, whatever the model: each node's activity, and the ties."""

from collections.abc import Iterator

import attrs
import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from ..data.edges import EdgeView
from ..data.series import step_chunks, values_of

MEASURES = {"graphs": "ties a step", "series": "mean value", "matches": "share of wins"}
MAX_TIES = 10
NOTABLE_TIE = 0.25  # the least change in the share of steps with the tie


@attrs.frozen(eq=False)
class Activity:
    """Each node's mean in a segment, and the variance of that mean; NaN with no observation."""

    mean: np.ndarray
    variance: np.ndarray

    @classmethod
    def of(cls, data: xr.Dataset, start: int, end: int) -> "Activity":
        size = data.sizes["node"]
        count, total, squares = np.zeros((3, size))
        origin = None
        for node, value in _observations(data, start, end):
            origin = (
                value[0] if origin is None and len(value) else origin
            )  # a high level would swamp the squares
            for sums, power in ((count, 0), (total, 1), (squares, 2)):
                sums += np.bincount(node, (value - (origin or 0)) ** power, size)
        count[count == 0] = np.nan
        return cls(
            total / count + (origin or 0), np.maximum(squares / count - (total / count) ** 2, 0) / count
        )

    def shift_to(self, after: "Activity") -> np.ndarray:
        variance = self.variance + after.variance
        return (after.mean - self.mean) ** 2 / (variance + 0.05 * np.nan_to_num(variance).mean() + 1e-100)


def _observations(data: xr.Dataset, start: int, end: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Nodes and what was observed of them, a chunk at a time."""
    if data.attrs["kind"] == "series":
        for low, high in step_chunks(data.isel(time=slice(end)), start):
            values = values_of(data, low, high)
            yield np.nonzero(~np.isnan(values))[1], values[~np.isnan(values)]
        return
    view, matches = EdgeView(data), data.attrs["kind"] == "matches"
    for low, high in view.chunks(start, end):
        edges = view.edges(low, high, *["result"] * matches)
        ends = np.concatenate([edges.source, edges.target])
        if matches:
            yield ends, np.concatenate([edges.columns["result"], 1 - edges.columns["result"]])
        else:
            degrees = np.bincount(
                np.tile(edges.step, 2).astype(np.int64) * view.n_nodes + ends,
                minlength=(high - low) * view.n_nodes,
            )
            yield np.tile(np.arange(view.n_nodes), high - low), degrees.astype(float)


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
