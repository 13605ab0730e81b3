"""`read_signal`: one value at each of some irregular times."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ....data.signal import signal_dataset
from ....errors import DataError, listing
from ...tables.roles import plain
from ...tables.table import Table
from ...tables.unused import note_unused
from ..netcdf import saved_dataset
from ..provenance import as_read, reader_call
from ..roles import reading_for
from ..series.meaning import warn_of_running_totals
from ..steps.bins import to_steps

BANDS = ("band", "filter", "filtercode", "passband", "fid", "instrument", "telescope", "tel")


def read_signal(
    samples: Any,
    *,
    columns: Any = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    timezone: str | None = None,
    where: Mapping[str, Any] | None = None,
    aliases: Any = None,
) -> xr.Dataset:
    """Read a table with `time, value[, error]`. Values may be complex, as in 1+2j, or in columns `real, imag`.

    A time may repeat. A signal has no nodes, so `aliases` rename nothing.
    The other arguments are those of `read_graphs`.
    """
    shared = {"columns": columns, "dayfirst": dayfirst, "decimal": decimal, "encoding": encoding}
    shared |= {"timezone": timezone, "where": where, "aliases": aliases}
    if (saved := saved_dataset(samples, "signal", **shared)) is not None:
        return saved
    reading = reading_for(**shared)
    reading.notes.reader = reader_call("signal", samples, **shared)
    if isinstance(samples, pd.Series | xr.DataArray) and samples.ndim == 1:
        samples = (
            pd.Series(samples.to_series() if isinstance(samples, xr.DataArray) else samples)
            .rename_axis("time")
            .reset_index(name="value")
        )
    return Table(samples, reading).read(_from_table)


def _from_table(table: Table) -> xr.Dataset:
    reading = table.reading
    parts = ["real", "imag"] if table.has("real", "imag") and not table.has("value") else ["value"]
    time_at, *ats = table.require("time", *parts, *(["error"] if table.has("error") else []))
    steps = to_steps(table.times(time_at), None, None, reading.notes, table.name)
    if repeated := table.n_rows - len(steps.labels):
        reading.notes.assumptions.append(f"{repeated:,} samples repeat a time, and each is kept.")
    numbers = table.numbers(ats)
    value, error = numbers[0] + 1j * numbers[1] if len(parts) == 2 else numbers[0], None
    missing = np.isnan(value)
    if missing.all():
        raise DataError(f"{table.name} has no values. Check its column {table.header[ats[0]]!r}.")
    if missing.any():
        reading.notes.warnings.append(f"{missing.sum():,} rows have no value, and are left out.")
    rows = np.flatnonzero(~missing)[np.lexsort((value[~missing].real, steps.of_row[~missing]))]
    if table.has("error"):
        table.refuse(
            ats[-1], ~missing & ~(numbers[-1].real > 0), "is no positive error. Mend it, or drop the column"
        )
        error = numbers[-1].real[rows]
    if error is None and value.dtype.kind != "c" and not repeated:
        warn_of_running_totals(value[rows, None], np.array([table.header[ats[0]]]), reading.notes)
    _warn_of_bands(table)
    note_unused(table)
    return as_read(reading.notes, signal_dataset(steps.labels[steps.of_row[rows]], value[rows], error))


def _warn_of_bands(table: Table) -> None:
    for at, name in enumerate(table.header):
        if plain(name) in BANDS and len(bands := sorted(set(table.texts(at)))) > 1:
            table.reading.notes.warnings.append(
                f"The values are read as one signal, though {name!r} has {listing(bands, 5)}. "
                "If each has a level of its own, select one."
            )
