"""What the kinds with edges share."""

import numpy as np
import pandas as pd
import xarray as xr

from ..data.edges import EdgeView

EDGE_TABLE = ("edge_start", "edge_count", "edge_source", "edge_target", "node_id")
WIDEST_EDGE_LIST = 6  # columns


def edge_curves(data: xr.Dataset, called: str) -> dict[str, np.ndarray]:
    """The number of edges, under the name `called`, and of nodes that have one."""
    view = EdgeView(data)
    counts, active = np.zeros((2, view.n_steps), dtype=np.int64)
    for start, edges in view:
        steps = slice(start, start + len(edges.offsets) - 1)
        seen, step = np.zeros((len(edges.offsets) - 1, view.n_nodes), dtype=bool), edges.step
        seen[step, edges.source] = seen[step, edges.target] = True
        counts[steps], active[steps] = np.diff(edges.offsets), seen.sum(axis=1)
    return {called: counts, "active nodes": active}


def edge_frame(data: xr.Dataset, source: np.ndarray, target: np.ndarray, weight: np.ndarray) -> pd.DataFrame:
    frame = pd.DataFrame({"source": data["node"].values[source], "target": data["node"].values[target]})
    return frame.assign(weight=weight) if (weight != 1).any() else frame
