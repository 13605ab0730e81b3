"""`read_table`: the rows of a table, for the reader of a kind that a plugin adds."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ...errors import unknown
from ..tables.table import Table
from ..tables.unused import note_unused
from .nodes.table import Nodes, union
from .provenance import with_notes
from .roles import reading_for
from .steps.bins import to_steps
from .steps.widths import refuse_raw_timestamps, settle_width

GAPS = ("skip", "empty")


def read_table(
    source: Any,
    *,
    labels: Mapping[str, Sequence[str]] | None = None,
    numbers: Sequence[str] = (),
    freq: str | float | None = None,
    gaps: str | None = None,
    columns: Any = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    timezone: str | None = None,
    where: Mapping[str, Any] | None = None,
    aliases: Any = None,
) -> xr.Dataset:
    """Read a table with a `time` column and bin its times, as the first step of a `Kind`'s reader.

    `labels` gives, for each coordinate, the roles of the columns that name its members, as in
    `{"node": ["source", "target"]}`. `numbers` are the roles of columns of real numbers; a blank is NaN.
    The result has those coordinates and `time`, and a variable `row_ROLE` along `row` for each role: positions
    along the coordinate, or the numbers. `row_time` is the step. Its `attrs` hold the notes and warnings, so
    pass them on. The other arguments are those of `read_graphs`.
    """
    if gaps is not None and gaps not in GAPS:
        raise unknown("gaps", gaps, GAPS)
    labels = labels or {}
    roles = ["time", *(role for group in labels.values() for role in group), *numbers]
    shared = {"columns": columns, "dayfirst": dayfirst, "decimal": decimal, "encoding": encoding}
    shared |= {"timezone": timezone, "where": where, "aliases": aliases}
    reading = reading_for(**shared, more_roles=roles)
    return Table(source, reading).read(lambda table: _rows(table, roles, labels, numbers, freq, gaps))


def _rows(
    table: Table,
    roles: list[str],
    labels: Mapping[str, Sequence[str]],
    numbers: Sequence[str],
    freq: Any,
    gaps: Any,
) -> xr.Dataset:
    reading = table.reading
    at = dict(zip(roles, table.require(*roles), strict=True))
    times = table.times(at["time"])
    if freq is None:
        refuse_raw_timestamps(times, table.n_rows, table.name)
    freq, gaps = settle_width(times, freq, gaps, reading.notes, table.name)
    steps = to_steps(times, freq, gaps, reading.notes, table.name)
    coords: dict[str, np.ndarray] = {"time": steps.labels}
    rows = {"time": steps.of_row} | {role: table.real_numbers(at[role]) for role in numbers}
    for coordinate, group in labels.items():
        named = {role: table.labels(at[role], coordinate) for role in group}
        coords[coordinate] = union(*(column.values for column in named.values()))
        rows |= {role: Nodes(coords[coordinate]).positions(column) for role, column in named.items()}
    data = xr.Dataset({f"row_{role}": ("row", values) for role, values in rows.items()}, coords)
    if steps.partial.any():
        data = data.assign_coords(partial=("time", steps.partial.astype(np.int8)))
    note_unused(table)
    return with_notes(reading.notes, data)
