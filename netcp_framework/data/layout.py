"""What all kinds of dataset share: a kind, node attributes, and notes on how they were read."""

import json
from collections.abc import Mapping
from typing import Any

import attrs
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
    "link",
    "network",
    "partial",
)
EDGE_TABLE = ("edge_start", "edge_count", "edge_source", "edge_target", "node_id")
REQUIRED = {
    "graphs": EDGE_TABLE,
    "matches": (*EDGE_TABLE, "edge_result", "edge_home"),
    "signal": ("value",),
    "series": ("value", "link_source", "link_target", "link_weight", "link_network", "network_id", "node_id"),
}


@attrs.define
class Notes:
    """How data were read. netCDF attributes hold no dicts or lists, so this travels as JSON."""

    reader: dict[str, Any] = attrs.field(factory=dict)
    steps: list[str] = attrs.field(factory=list)
    assumptions: list[str] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)

    @classmethod
    def of(cls, data: xr.Dataset) -> "Notes":
        return cls(**json.loads(data.attrs.get("notes", "{}")))

    def attach(self, data: xr.Dataset) -> xr.Dataset:
        return data.assign_attrs(notes=json.dumps(attrs.asdict(self), default=str))


def kind_of(data: Any) -> str:
    """The kind of a dataset, after checking that it has that kind's layout."""
    kind = data.attrs.get("kind") if isinstance(data, xr.Dataset) else None
    if kind not in REQUIRED:
        readers = listing(f"read_{name}" for name in REQUIRED)
        raise DataError(f"This {type(data).__name__} is no netcp dataset. Pass it through one of {readers}.")
    if not data.sizes.get("time"):
        raise DataError("The dataset has no steps along time. Select a wider range.")
    if missing := [name for name in ("time", *REQUIRED[kind]) if name not in data.variables]:
        raise DataError(f"This dataset of {kind} lacks {listing(missing)}. Build it with read_{kind}.")
    if data["time"].dtype.kind not in "iufM":
        raise DataError(
            f"Times must be numbers, or dates without a zone, not {data['time'].values[0]!r}. Convert them."
        )
    if kind != "signal" and data.sizes.get("node", 0) < 1 + (kind != "series"):
        raise DataError("The dataset has too few nodes. Select more along node.")
    if not data.indexes["time"].is_unique:
        raise DataError("The dataset repeats a time. Give each step a label of its own.")
    return kind


def attribute_names(data: xr.Dataset) -> list[str]:
    return [str(name) for name in data.data_vars if data.variables[name].dims == ("node",)]


def _attribute(data: xr.Dataset, name: str) -> np.ndarray:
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


def with_nodes(
    variables: Mapping[str, Any], time: Any, nodes: Any, attributes: Mapping[str, Any] | None, **facts: Any
) -> xr.Dataset:
    """A dataset with `time` and `node`. Edges refer to `node_id`, which survives a selection of nodes."""
    time, nodes = (np.arange(axis) if isinstance(axis, int) else np.asarray(axis) for axis in (time, nodes))
    if clash := {*RESERVED, *variables} & set(attributes or {}):
        raise DataError(f"A node attribute cannot be called {listing(sorted(clash))}. Rename that column.")
    described = {name: ("node", np.asarray(values)) for name, values in (attributes or {}).items()}
    coords = {"time": time, "node": nodes, "node_id": ("node", np.arange(len(nodes), dtype=np.int32))}
    return xr.Dataset({**variables, **described}, coords, facts)


def node_positions(data: xr.Dataset, ids: np.ndarray) -> np.ndarray:
    """The positions along `node` of these ids; −1 for a node that is not selected."""
    kept = data["node_id"].values
    if ids.max(initial=0) < len(kept) and (kept == np.arange(len(kept))).all():
        return ids.astype(np.int32, copy=False)
    positions = np.full(max(kept.max(initial=0), ids.max(initial=0)) + 1, -1, dtype=np.int32)
    positions[kept] = np.arange(len(kept))
    return positions[ids]
