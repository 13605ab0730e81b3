"""Reads a file of any kind, as the command line does: the kind follows from the columns."""

import inspect
from typing import Any

import xarray as xr

from ..data.layout import Notes, kind_of
from ..data.times import steps_between, time_labels
from ..errors import OptionError, listing
from ..tables.dialect import DATA_LIKE
from ..tables.table import Loaded, Reading, Table
from .graphs.reader import read_graphs
from .matches.reader import read_matches
from .netcdf import open_saved
from .series.reader import read_series
from .signal.reader import read_signal

WIDEST_EDGE_LIST = 6
READERS: dict[str, Any] = {
    "graphs": read_graphs,
    "series": read_series,
    "matches": read_matches,
    "signal": read_signal,
}


def _kind(table: Table, options: dict[str, Any]) -> str:
    if {"bipartite", "presence", "min_weight"} & set(options):
        return "graphs"
    if {"network", "transform"} & set(options) or table.has("time", "node", "value"):
        return "series"
    if any(map(table.has, ("winner", "loser", "home_score"))) or table.has("home", "away"):
        return "matches"
    known = [table.find(role) for role in ("time", "value", "error", "real", "imag")]
    if (table.has("value") or table.has("real", "imag")) and (table.has("error") or not table.others(*known)):
        return "signal"
    narrow = len(table.header) <= WIDEST_EDGE_LIST
    if table.has("source", "target") and (narrow or len(table.header[table.require("source")[0]]) > 1):
        return "graphs"
    # Where the columns leave it open, only a table that is mostly numbers can be a series.
    cells = [str(column.cell(table.n_rows // 2)) for column in table.cells.columns[1:]]
    numeric = sum(not cell or bool(DATA_LIKE.match(cell)) for cell in cells) > len(cells) / 2
    edge_like = table.cells.headless or table.has("source") or table.has("target")
    return "series" if numeric and not (narrow and edge_like) else "graphs"


def read_any(source: Any, kind: str | None = None, **options: Any) -> xr.Dataset:
    options = {name: value for name, value in options.items() if value is not None}
    if (saved := open_saved(source)) is not None:
        kind, source = kind or kind_of(saved), saved
    else:
        reading = Reading(options.get("columns"))
        source = Loaded.of(source, reading)
        kind = kind or _kind(Table(source, reading), options)
    if foreign := set(options) - set(inspect.signature(READERS[kind]).parameters):
        flags = listing(f"--{name.replace('_', '-')}" for name in sorted(foreign))
        raise OptionError(
            f"The file is read as {kind}, to which {flags} does not apply. Leave it out, or set --kind."
        )
    return READERS[kind](source, **options)


def select_period(data: xr.Dataset, start: str | None, end: str | None) -> xr.Dataset:
    """The steps from `start` to `end`, both included. A date as `end` includes that whole day."""
    if start is None and end is None:
        return data
    time = data.indexes["time"]
    kept = steps_between(time, start, end)
    if not kept.any():
        first, last = time_labels(time[[0, -1]])
        raise OptionError(f"No step lies between --start and --end. The data run from {first} to {last}.")
    notes = Notes.of(data)
    notes.reader |= {"start": start, "end": end}
    return notes.attach(data.isel(time=slice(kept.argmax(), len(kept) - kept[::-1].argmax())))
