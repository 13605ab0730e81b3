"""The first log that a watch is given: its bins, and the rows that can be learnt from."""

from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from ...data.covariates import FOUND
from ...errors import DataError
from ...io.kinds.anykind import read
from ...io.kinds.graphs.rows import Layout
from ...io.kinds.provenance import notes_of
from ...io.kinds.series.layouts import dated_columns, time_column
from ...io.kinds.steps.bins import Ruler, natural_ruler, ruler_for
from ...io.tables.table import Table
from .bad_rows import without_bad_rows
from .horizon import last_trusted, usual_gap
from .logs import SIDE_TABLES, Log, takes

MOST_BAD = 0.2  # of the rows; more show a wrong reading, and not bad rows


def time_of_rows(table: Table, kind: str) -> int | None:
    """The column that gives each row one time. A table with dates as columns, or of ties that last, has none."""
    if kind == "series":
        return None if dated_columns(table) else time_column(table)
    return None if kind == "graphs" and Layout.of(table, None, None).has_spells else table.require("time")[0]


@attrs.frozen(eq=False)
class History:
    """`table` has the good rows, and `data` those of them up to the bin that is still open, which is its last step."""

    table: Table
    times: np.ndarray
    data: xr.Dataset
    log: Log
    ruler: Ruler
    gap: int
    skips: bool


def history_in(
    table: Table, kind: str, time_at: int, options: dict[str, Any], now: Any, faults: list[str]
) -> History:
    """`now` is the present on the log's clock, if it was given."""
    options = takes(kind, freq="auto") | options
    plain = options | takes(kind, gaps="skip") | dict.fromkeys(("nodes", *SIDE_TABLES))
    n_rows = table.n_rows + len(faults)

    def first_reading(table: Table) -> xr.Dataset:
        if len(faults) > max(1, MOST_BAD * n_rows):
            raise DataError(faults[0])
        return read(table.cells, kind, **plain)

    table, data = without_bad_rows(table, first_reading, faults)
    table.habits = table.reading.habits()
    times = table.times(time_at).values
    ruler, is_regular = _ruler(data, times)
    bins = ruler.bins(times)
    gap = usual_gap(bins)
    if now is None:
        front = last_trusted(bins, int(np.sort(bins)[len(bins) // 2]), gap)
    else:
        front = int(bins[bins <= ruler.bins(np.array([now]))[0]].max(initial=bins.min()))
    # In a live log, a bin with no rows is news. A difference is from the row before, however far back that is.
    skips = not is_regular or kind == "matches" or options.get("transform") in ("diff", "log-return")
    skips = skips or options.get("gaps") == "skip"
    given = options | ({} if skips else takes(kind, gaps="empty"))
    unused = [
        *notes_of(data).reader.get("unused", ()),
        *(str(name) for name in data if FOUND in data[name].attrs),
    ]
    data = read(table.take(np.flatnonzero(bins <= front)).cells, kind, **given)
    if is_regular:  # without the strays, the width or the first bin may be another
        ruler = _ruler(data, times[bins <= front])[0]
        gap = usual_gap(ruler.bins(times[bins <= front]))
    return History(table, times, data, Log.of(table, time_at, data, options, unused), ruler, gap, skips)


def _ruler(data: xr.Dataset, times: np.ndarray) -> tuple[Ruler, bool]:
    """The bins that the reader put these `times` in, or the grid that they lie on; and whether steps fill it."""
    reader, labels = notes_of(data).reader, pd.unique(data["time"].values)
    freq = reader.get("chosen_freq") or reader.get("options", {}).get("freq")
    if freq and freq != "auto":
        return ruler_for(freq, times[times >= labels[0]]), True
    if ruler := natural_ruler(labels):
        return ruler, True
    if labels.dtype.kind == "M":
        return Ruler(1, "us") if (labels.astype("M8[D]") != labels).any() else ruler_for("D", labels), False
    return Ruler(1 if labels.dtype.kind in "iu" else float(np.median(np.diff(labels))) / 1e6, None), False
