"""Values on nodes, `value(time, node)`, with named sparse networks in one table of links."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import xarray as xr
from scipy import sparse

from .layout import RESERVED, as_variables, node_positions, storable, with_nodes

CHUNK_CELLS = 500_000
VARIABLE = "variable"  # the attribute of a variable that has the name of its column in the file


def series_dataset(
    values: Any,
    networks: Mapping[str, Any],
    *,
    time: Any = None,
    nodes: Any = None,
    attributes: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """A dataset from a (time, node) array, and adjacency matrices whose row i holds the nodes that i follows.

    One that changes is given as a `Network`.
    """
    n_steps, n_nodes = values.shape
    given = [
        each if isinstance(each, Network) else Network([each], np.zeros(n_steps, int))
        for each in networks.values()
    ]
    links = [sparse.coo_array(sparse.csr_array(matrix)) for each in given for matrix in each.matrices]
    places = np.array(
        [(k, at) for k, each in enumerate(given) for at in range(len(each.matrices))], np.int32
    ).reshape(-1, 2)
    link_network, link_version = np.repeat(places, [each.nnz for each in links], axis=0).T

    def joined(field: str, dtype: Any) -> tuple[str, np.ndarray]:
        return "link", np.concatenate([np.zeros(0, dtype), *(getattr(each, field) for each in links)]).astype(
            dtype
        )

    variables: dict[str, Any] = {
        "value": (("time", "node"), values),
        "link_source": joined("row", np.int32),
        "link_target": joined("col", np.int32),
        "link_weight": joined("data", float),
        "link_network": ("link", link_network.copy()),
        "network_id": ("network", np.arange(len(given), dtype=np.int32)),
    }
    if len(links) > len(given):
        variables["link_version"] = ("link", link_version.copy())
        variables["network_version"] = (
            ("time", "network"),
            np.column_stack([each.version for each in given]).astype(np.int32),
        )
    data = with_nodes(
        variables,
        n_steps if time is None else time,
        n_nodes if nodes is None else nodes,
        attributes,
        kind="series",
    )
    return data.assign_coords(as_variables({"network": ("network", np.array(list(networks), dtype=str))}))


@attrs.frozen(eq=False)
class Network:
    """A network that may change: the sparse `matrices` of its versions, and the `version` at each step."""

    matrices: Sequence[Any]
    version: np.ndarray

    @classmethod
    def all_of(cls, data: xr.Dataset) -> dict[str, "Network"]:
        """Each network among the selected nodes and steps, by name."""
        source, target, weight, network = (
            data.variables[f"link_{name}"].values for name in ("source", "target", "weight", "network")
        )
        source, target, size = node_positions(data, source), node_positions(data, target), data.sizes["node"]
        changes, networks = "link_version" in data, {}
        of_link = data["link_version"].values.astype(np.int64) if changes else np.zeros_like(network)
        for k, (name, identity) in enumerate(
            zip(data.variables["network"].values, data.variables["network_id"].values, strict=True)
        ):
            by_step = (
                data["network_version"].isel(network=k).values
                if changes
                else np.zeros(data.sizes["time"], int)
            )
            used, version = np.unique(by_step, return_inverse=True)
            kept = (network == identity) & (source >= 0) & (target >= 0) & np.isin(of_link, used)
            rows = np.searchsorted(used, of_link[kept]) * size + source[kept]
            stacked = sparse.csr_array((weight[kept], (rows, target[kept])), shape=(len(used) * size, size))
            matrices = (
                [stacked[at * size : (at + 1) * size] for at in range(len(used))] if changes else [stacked]
            )
            networks[str(name)] = cls(matrices, version)
        return networks

    @property
    def mean(self) -> Any:
        """The matrix of an average step."""
        shares = np.bincount(self.version) / len(self.version)
        return sum(
            (share * matrix for share, matrix in zip(shares[1:], self.matrices[1:], strict=True)),
            shares[0] * self.matrices[0],
        )

    def averages(self, values: np.ndarray, seen: np.ndarray, start: int = 0) -> np.ndarray:
        """For (step, node) values from `start` on, each node's weighted mean over the neighbours that were `seen`.

        It is 0 where there are none. Values that were not seen must be 0.
        """
        version, averages = (
            self.version[np.arange(start, start + len(values)).clip(0)],
            np.empty(values.shape),
        )
        for at in np.unique(version):
            matrix, steps = self.matrices[at], version == at if len(self.matrices) > 1 else slice(None)
            weights = abs(matrix).sum(axis=1)[:, None] if seen.all() else abs(matrix) @ seen[steps].T
            averages[steps] = (matrix @ values[steps].T / np.where(weights > 0, weights, 1.0)).T
        return averages


def networks_of(data: xr.Dataset) -> dict[str, Any]:
    """Each network among the selected nodes, as a sparse adjacency matrix. One that changes is averaged over time."""
    return {name: network.mean for name, network in Network.all_of(data).items()}


def values_of(data: xr.Dataset, start: int, end: int) -> np.ndarray:
    """The (time, node) values of some steps; only these are loaded from a lazy dataset."""
    values = data.variables["value"]
    values = values if values.dims == ("time", "node") else values.transpose("time", "node")
    return np.asarray(values[start:end].values, dtype=float)


def with_variables(data: xr.Dataset, first: str, others: Mapping[str, np.ndarray]) -> xr.Dataset:
    """A series whose `value` is called `first`, if that is given, with `others` by step and node beside it."""
    if first:
        data.variables["value"].attrs[VARIABLE] = first
    for name, values in others.items():
        key = storable(name).strip()
        while key in data.variables or key in RESERVED or not key[:1].isalnum():  # as netCDF wants it
            key = f"variable_{key}"
        data = data.assign({key: xr.Variable(("time", "node"), values, {VARIABLE: name}, fastpath=True)})
    return data


def variables_of(data: xr.Dataset) -> dict[str, xr.Dataset]:
    """For each named variable of a series, the series that has it as its only one, `value`. The first is `value`."""
    keys = [key for key in data.data_vars if VARIABLE in data.variables[key].attrs and key != "value"]
    if "value" not in data or not (keys or VARIABLE in data.variables["value"].attrs):
        return {}
    bare = data.drop_vars(keys)
    return {
        data.variables[key].attrs.get(VARIABLE, key): bare.assign(value=data.variables[key])
        for key in ("value", *keys)
    }


def step_chunks(
    data: xr.Dataset, start: int = 0, least: int = 1, end: int | None = None
) -> list[tuple[int, int]]:
    """Ranges of at least `least` steps that are small enough to hold at once."""
    n_steps = data.sizes["time"] if end is None else end
    size = max(least, CHUNK_CELLS // max(1, data.sizes["node"]))
    return [(at, min(at + size, n_steps)) for at in range(start, n_steps, size)]


def before_log1p(values: np.ndarray) -> np.ndarray:
    """The file's values again. The round trip would leave counts a hair off."""
    values = np.expm1(values)
    whole = np.rint(values)
    return np.where(np.abs(values - whole) <= 1e-12 * whole, whole, values)
