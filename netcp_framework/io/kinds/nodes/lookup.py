"""Finds the kind of a name or of a dataset."""

import warnings
from typing import Any

import xarray as xr

from .... import registry
from ....errors import DataError, listing, unknown
from ..kind import BundledKind, Kind


def installed_kinds() -> dict[str, Kind]:
    """A dataset names its kind in one word, so of two kinds with one name the first is kept."""
    kinds: dict[str, Kind] = {}
    for full, entry in registry.entries("kind").items():
        name = full.partition("@")[0]
        if name in kinds:
            problem = "Another package has that name. Rename it, or uninstall one"
        elif isinstance(entry.part, Kind) and entry.part.name == name:
            kinds[name] = entry.part
            continue
        else:
            problem = f"It must be a Kind with name={name!r}"
        warnings.warn(f"The kind {name!r} of {entry.origin} was skipped. {problem}.", stacklevel=1)
    return kinds


def kind_named(name: str) -> Kind:
    kinds = installed_kinds()
    if name not in kinds:
        raise unknown("kind", name, kinds)
    return kinds[name]


def reader_name(kind: Kind) -> str:
    """The public function that reads a kind, for a message."""
    return f"read_{kind.name}" if isinstance(kind, BundledKind) else f"read(kind={kind.name!r})"


def kind_of(data: Any) -> Kind:
    """The kind of a dataset, after checking that it has that kind's layout."""
    kinds = installed_kinds()
    name = data.attrs.get("kind") if isinstance(data, xr.Dataset) else None
    if not isinstance(name, str):
        readers = listing(map(reader_name, kinds.values()))
        raise DataError(f"This {type(data).__name__} is no netcp dataset. Pass it through one of {readers}.")
    if name not in kinds:
        raise DataError(
            f"This is no netcp dataset of an installed kind ({listing(kinds)}): its kind is {name!r}. "
            "Install the plugin that adds that kind."
        )
    _check_layout(data, kinds[name])
    return kinds[name]


def _check_layout(data: xr.Dataset, kind: Kind) -> None:
    if not data.sizes.get("time"):
        raise DataError("The dataset has no steps along time. Select a wider range.")
    if missing := [name for name in ("time", *kind.variables) if name not in data.variables]:
        raise DataError(
            f"This dataset of {kind.name} lacks {listing(missing)}. Build it with {reader_name(kind)}."
        )
    if data.variables["time"].dtype.kind not in "iufM":
        raise DataError(
            f"Times must be numbers, or dates without a zone, not {data['time'].values[0]!r}. Convert them."
        )
    if data.sizes.get("node", 0) < kind.min_nodes:
        raise DataError("The dataset has too few nodes. Select more along node.")
    time = data.indexes["time"]
    if time.hasnans:
        raise DataError("A step of the dataset has no time. Give it one, or leave that step out.")
    if not time.is_unique and kind.name != "signal":  # a signal may have two samples at one time
        raise DataError("The dataset repeats a time. Give each step a label of its own.")
    if not time.is_monotonic_increasing:
        raise DataError('The times of the dataset are not in order. Sort them with data.sortby("time").')
