"""Reads a file of any kind, as the command line does: the kind follows from the columns."""

from collections.abc import Set
from typing import Any

import xarray as xr

from ..data.times import steps_between, time_labels
from ..errors import OptionError, listing
from ..tables.table import Loaded, Reading, Table
from .kind import BundledKind, Kind, foreign_options
from .lookup import installed_kinds, kind_named, kind_of
from .netcdf import open_saved
from .provenance import notes_of, with_notes


def _recognise(table: Table, options: Set[str]) -> Kind:
    bundled = [kind for kind in installed_kinds().values() if isinstance(kind, BundledKind)]
    signs = {rank: (sign, kind) for kind in bundled for rank, sign in kind.signs.items()}
    return next(kind for _, (sign, kind) in sorted(signs.items()) if sign(table, options))


def read_any(source: Any, kind: str | None = None, **options: Any) -> xr.Dataset:
    options = {name: value for name, value in options.items() if value is not None}
    if (saved := open_saved(source)) is not None:
        chosen, source = kind_named(kind) if kind else kind_of(saved), saved
    elif kind:
        chosen = kind_named(kind)
    else:
        reading = Reading(options.get("columns"))
        source = Loaded.of(source, reading)
        chosen = _recognise(Table(source, reading), options.keys())
    if foreign := foreign_options(chosen, options):
        flags = listing(f"--{name.replace('_', '-')}" for name in foreign)
        raise OptionError(
            f"The file is read as {chosen.name}, to which {flags} does not apply. Leave it out, or set --kind."
        )
    return chosen.read(source, **options)


def select_period(data: xr.Dataset, start: str | None, end: str | None) -> xr.Dataset:
    """The steps from `start` to `end`, both included. A date as `end` includes that whole day."""
    if start is None and end is None:
        return data
    time = data.indexes["time"]
    kept = steps_between(time, start, end)
    if not kept.any():
        first, last = time_labels(time[[0, -1]])
        raise OptionError(f"No step lies between --start and --end. The data run from {first} to {last}.")
    notes = notes_of(data)
    notes.reader |= {"start": start, "end": end}
    return with_notes(notes, data.isel(time=slice(kept.argmax(), len(kept) - kept[::-1].argmax())))
