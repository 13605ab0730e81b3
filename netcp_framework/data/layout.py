"""What all kinds of dataset share: nodes and their attributes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import DataError, listing

RESERVED = (
    "time",
    "node",
    "node_id",
    "node_first",
    "node_last",
    "node_side",
    "edge",
    "loop",
    "logrow",
    "link",
    "network",
    "partial",
)


def attribute_names(data: xr.Dataset) -> list[str]:
    return [str(name) for name in data.data_vars if data.variables[name].dims == ("node",)]


def storable(name: str) -> str:
    """The name under which an attribute is kept. netCDF allows no slash, so km/h becomes km_h."""
    return name.replace("/", "_")


def _attribute(data: xr.Dataset, name: str) -> np.ndarray:
    name = name if name in data.variables else storable(str(name))
    if name not in attribute_names(data):
        raise DataError(
            f"The nodes have no attribute {name!r}; they have: {listing(attribute_names(data))}. "
            f"Give a node table (nodes=, --nodes) with the columns node and {name}."
        )
    return data.variables[name].values


def text_attribute(data: xr.Dataset, name: str) -> np.ndarray:
    """A node attribute as text, "" where it is blank."""
    values = _attribute(data, name)
    texts = ["" if pd.isna(v) else f"{v:.15g}" if isinstance(v, float) else str(v) for v in values.tolist()]
    return np.array(texts, dtype=object)


def numeric_attribute(data: xr.Dataset, name: str) -> np.ndarray:
    """A node attribute as finite numbers."""
    values = _attribute(data, name)
    numbers = np.asarray(pd.to_numeric(values, errors="coerce"), dtype=float)
    if len(bad := np.flatnonzero(~np.isfinite(numbers))):
        found = text_attribute(data, name)[bad[0]]
        raise DataError(
            f"The attribute {name!r} must be a number for every node, but node "
            f"{str(data['node'].values[bad[0]])!r} has {repr(found) if found else 'none'} "
            f"({len(bad)} such nodes). Fill it in, or leave those nodes or the attribute out."
        )
    return numbers


def names_of(data: xr.Dataset, label: str | None) -> np.ndarray:
    """The nodes' own labels, or the attribute `label` where it is not blank. A shared name gets the label too."""
    nodes = data["node"].values if "node" in data.coords else np.zeros(0, dtype=object)
    if label is None:
        return nodes
    texts = text_attribute(data, label)
    names = np.where(texts != "", texts, nodes.astype(object))
    shared = pd.Index(names.astype(str)).duplicated(keep=False) & (texts != "")
    names[shared] = [f"{name} ({node})" for name, node in zip(names[shared], nodes[shared], strict=True)]
    return names


def with_nodes(
    variables: Mapping[str, Any], time: Any, nodes: Any, attributes: Mapping[str, Any] | None, **facts: Any
) -> xr.Dataset:
    """A dataset with `time` and `node`. Edges refer to `node_id`, which survives a selection of nodes."""
    time, nodes = (np.arange(axis) if isinstance(axis, int) else np.asarray(axis) for axis in (time, nodes))
    if clash := {*RESERVED, *variables} & set(attributes or {}):
        raise DataError(f"A node attribute cannot be called {listing(sorted(clash))}. Rename that column.")
    described = {storable(name): ("node", np.asarray(values)) for name, values in (attributes or {}).items()}
    if len(described) < len(attributes or {}):
        raise DataError(
            f"Two node attributes differ only in / and _: {listing(attributes or {})}. Rename one."
        )
    coords = {
        "time": ("time", time),
        "node": ("node", nodes),
        "node_id": ("node", np.arange(len(nodes), dtype=np.int32)),
    }
    return xr.Dataset(as_variables({**variables, **described}), as_variables(coords), facts)


def as_variables(given: Mapping[str, Any]) -> dict[str, Any]:
    """Pairs of dimensions and values, for xarray. Its check of plain arrays would import dask.array, slowly."""
    return {
        name: xr.Variable(each[0], each[1], fastpath=True) if _is_plain(each) else each
        for name, each in given.items()
    }


def _is_plain(pair: Any) -> bool:
    if not isinstance(pair, tuple) or len(pair) != 2 or type(values := pair[1]) is not np.ndarray:
        return False
    is_text = values.dtype == object and pd.api.types.infer_dtype(values) == "string"
    return is_text or values.dtype.kind in "biufcU" or values.dtype == "M8[us]"


def node_positions(data: xr.Dataset, ids: np.ndarray) -> np.ndarray:
    """The positions along `node` of these ids; −1 for a node that is not selected."""
    return positions_among(data.variables["node_id"].values, ids)


def positions_among(kept: np.ndarray, ids: np.ndarray) -> np.ndarray:
    if ids.max(initial=0) < len(kept) and (kept == np.arange(len(kept))).all():
        return ids.astype(np.int32, copy=False)
    positions = np.full(max(kept.max(initial=0), ids.max(initial=0)) + 1, -1, dtype=np.int32)
    positions[kept] = np.arange(len(kept))
    return positions[ids]
