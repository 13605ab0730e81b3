"""What the kinds with edges share."""

import numpy as np
import pandas as pd
import xarray as xr

from ...data.edges import Edges, EdgeView

EDGE_TABLE = ("edge_start", "edge_count", "edge_source", "edge_target", "node_id")
WIDEST_EDGE_LIST = 6  # columns


def edge_curves(data: xr.Dataset, called: str) -> dict[str, np.ndarray]:
    """The number of edges, under the name `called`, and of nodes that have one."""
    n_nodes = data.sizes["node"]

    def curves(_: int, edges: Edges) -> np.ndarray:
        seen, step = np.zeros((len(edges.offsets) - 1, n_nodes), dtype=bool), edges.step
        seen[step, edges.source] = seen[step, edges.target] = True
        return np.array([np.diff(edges.offsets), seen.sum(axis=1)])

    counts, active = np.hstack([np.zeros((2, 0), dtype=np.int64), *EdgeView(data).map(curves)])
    return {called: counts, "active nodes": active}


def edge_frame(data: xr.Dataset, source: np.ndarray, target: np.ndarray, weight: np.ndarray) -> pd.DataFrame:
    frame = pd.DataFrame({"source": data["node"].values[source], "target": data["node"].values[target]})
    return frame.assign(weight=weight) if (weight != 1).any() else frame
