"""Values on nodes, `value(time, node)`, with named sparse networks in one table of links."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from scipy import sparse

from .layout import as_variables, node_positions, with_nodes

CHUNK_CELLS = 500_000


def series_dataset(
    values: Any,
    networks: Mapping[str, Any],
    *,
    time: Any = None,
    nodes: Any = None,
    attributes: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """A dataset from a (time, node) array, and adjacency matrices whose row i holds the nodes that i follows."""
    links = [sparse.coo_array(sparse.csr_array(matrix)) for matrix in networks.values()]

    def joined(field: str, dtype: Any) -> tuple[str, np.ndarray]:
        return "link", np.concatenate([np.zeros(0, dtype), *(getattr(each, field) for each in links)]).astype(
            dtype
        )

    variables = {
        "value": (("time", "node"), values),
        "link_source": joined("row", np.int32),
        "link_target": joined("col", np.int32),
        "link_weight": joined("data", float),
        "link_network": (
            "link",
            np.repeat(np.arange(len(links), dtype=np.int32), [each.nnz for each in links]),
        ),
        "network_id": ("network", np.arange(len(links), dtype=np.int32)),
    }
    n_steps, n_nodes = values.shape
    data = with_nodes(
        variables,
        n_steps if time is None else time,
        n_nodes if nodes is None else nodes,
        attributes,
        kind="series",
    )
    return data.assign_coords(as_variables({"network": ("network", np.array(list(networks), dtype=str))}))


def networks_of(data: xr.Dataset) -> dict[str, Any]:
    """Each network among the selected nodes, as a sparse adjacency matrix."""
    source, target = (node_positions(data, data[f"link_{end}"].values) for end in ("source", "target"))
    weight, network, size = data["link_weight"].values, data["link_network"].values, data.sizes["node"]
    matrices = {}
    for name, identity in zip(data["network"].values, data["network_id"].values, strict=True):
        kept = (network == identity) & (source >= 0) & (target >= 0)
        matrices[str(name)] = sparse.csr_array(
            (weight[kept], (source[kept], target[kept])), shape=(size, size)
        )
    return matrices


def values_of(data: xr.Dataset, start: int, end: int) -> np.ndarray:
    """The (time, node) values of some steps; only these are loaded from a lazy dataset."""
    return np.asarray(data.variables["value"].transpose("time", "node")[start:end].values, dtype=float)


def step_chunks(data: xr.Dataset, start: int = 0, least: int = 1) -> list[tuple[int, int]]:
    """Ranges of at least `least` steps that are small enough to hold at once."""
    n_steps, size = data.sizes["time"], max(least, CHUNK_CELLS // max(1, data.sizes["node"]))
    return [(at, min(at + size, n_steps)) for at in range(start, n_steps, size)]


def before_log1p(values: np.ndarray) -> np.ndarray:
    """The file's values again. The round trip would leave counts a hair off."""
    values = np.expm1(values)
    whole = np.rint(values)
    return np.where(np.abs(values - whole) <= 1e-12 * whole, whole, values)
