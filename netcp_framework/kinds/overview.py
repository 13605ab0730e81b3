"""A few numbers a step, from which a result can be drawn without its data; and a hash of the data."""

import hashlib

import numpy as np
import xarray as xr

from ..data.edges import EdgeView
from ..data.series import step_chunks, values_of
from ..data.times import time_labels

HASH_CELLS = 4_000_000


def overview(data: xr.Dataset) -> xr.Dataset:
    """Variables along `time`, each named for a reader; the first says most."""
    curves = OVERVIEWS[data.attrs["kind"]](data)
    return xr.Dataset(
        {name: ("time", curve) for name, curve in curves.items()}, {"time": data["time"].values}
    )


def _edge_overview(data: xr.Dataset) -> dict[str, np.ndarray]:
    view = EdgeView(data)
    counts, active = np.zeros((2, view.n_steps), dtype=np.int64)
    for start, edges in view:
        steps = slice(start, start + len(edges.offsets) - 1)
        seen, step = np.zeros((len(edges.offsets) - 1, view.n_nodes), dtype=bool), edges.step
        seen[step, edges.source] = seen[step, edges.target] = True
        counts[steps], active[steps] = np.diff(edges.offsets), seen.sum(axis=1)
    return {"edges" if data.attrs["kind"] == "graphs" else "matches": counts, "active nodes": active}


def _series_overview(data: xr.Dataset) -> dict[str, np.ndarray]:
    means, spreads = np.full((2, data.sizes["time"]), np.nan)
    for start, end in step_chunks(data):
        values = values_of(data, start, end)
        seen = np.isfinite(values)
        with np.errstate(invalid="ignore"):  # a step with no value has no mean
            means[start:end] = np.where(seen, values, 0).sum(axis=1) / seen.sum(axis=1)
            squares = np.where(seen, values - means[start:end, None], 0) ** 2
            spreads[start:end] = np.sqrt(squares.sum(axis=1) / seen.sum(axis=1))
    return {"mean value": means, "spread of the nodes": spreads}


def _signal_overview(data: xr.Dataset) -> dict[str, np.ndarray]:
    value = data["value"].values
    return (
        {"real part": value.real, "imaginary part": value.imag}
        if value.dtype.kind == "c"
        else {"value": value}
    )


OVERVIEWS = {
    "signal": _signal_overview,
    "graphs": _edge_overview,
    "matches": _edge_overview,
    "series": _series_overview,
}


def describe(data: xr.Dataset) -> str:
    """One line on what the data are."""
    first, last = time_labels(data.indexes["time"][[0, -1]])
    steps, nodes = data.sizes["time"], data.sizes.get("node", 0)
    direction = (
        "bipartite"
        if "node_side" in data.coords
        else "directed"
        if data.attrs.get("directed")
        else "undirected"
    )
    what = {
        "graphs": f"{steps:,} {direction} graphs on {nodes:,} nodes",
        "matches": f"{steps:,} steps of matches among {nodes:,} items",
        "signal": f"{steps:,} samples",
        "series": f"{steps:,} steps of values on {nodes:,} nodes",
    }
    return f"{what[data.attrs['kind']]}, {first} to {last}"


def fingerprint(data: xr.Dataset) -> str:
    """SHA-256 of the values, the same in memory and from a file. Read in pieces, for lazy data."""
    digest = hashlib.sha256()
    for name in sorted(data.variables, key=str):
        variable = data.variables[name]
        digest.update(f"{name}{variable.shape}".encode())
        rows = variable.shape[0] if variable.ndim else 0
        size = max(1, HASH_CELLS * rows // max(1, variable.size))
        for at in range(0, rows, size):
            values = (variable if size >= rows else variable[at : at + size]).values
            if values.dtype.kind in "OUST":
                digest.update("".join(f"{value}\0" for value in values.ravel()).encode(errors="replace"))
            else:
                digest.update(
                    np.ascontiguousarray(values, "M8[us]" if values.dtype.kind == "M" else None).tobytes()
                )
    return digest.hexdigest()
