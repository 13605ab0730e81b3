"""A few times that lie far from all others, as a mistyped year does."""

from typing import Any

import numpy as np
import pandas as pd

from ....data.times import time_labels
from ....text import plural
from ...tables.table import Table
from .bins import in_order

MOST_STRAYS = 0.01  # of the rows, at each end
LEAST_ROWS = 20
LEAST_GAP = np.timedelta64(180, "D")
PLAIN_SPANS = 10  # plain numbers have no natural scale, so they must lie further out


def usual_range(times: np.ndarray, counts: np.ndarray | None = None) -> tuple[Any, Any] | None:
    """The times between which all but the strays lie; `None` if there are none.

    Strays are parted from the rest by a gap that is longer than the rest's whole span.
    """
    n_rows = len(times) if counts is None else int(counts.sum())
    few = max(1, int(MOST_STRAYS * n_rows))
    if n_rows < LEAST_ROWS:
        return None
    if counts is None:
        ordered = in_order(times)
        low, high = few, n_rows - 1 - few
    else:
        totals = pd.Series(counts).groupby(times).sum()
        ordered = totals.index.to_numpy()
        low, high = np.searchsorted(totals.cumsum(), [few, n_rows - 1 - few], "right")
    span = ordered[high] - ordered[low]
    if not span:
        return None
    least_gap = max(span, LEAST_GAP) if times.dtype.kind == "M" else PLAIN_SPANS * float(span)
    before = np.flatnonzero(np.diff(ordered[: low + 1]) > least_gap)
    after = np.flatnonzero(np.diff(ordered[high:]) > least_gap)
    if not len(before) and not len(after):
        return None
    first = ordered[before[-1] + 1] if len(before) else ordered[0]
    last = ordered[high + after[0]] if len(after) else ordered[-1]
    return first - least_gap / 2, last + least_gap / 2


def among(times: np.ndarray, bounds: tuple[Any, Any]) -> np.ndarray:
    return (bounds[0] <= times) & (times <= bounds[1])


def strays_sentence(count: int, place: str, time: Any, way_out: str) -> str:
    label = time_labels(pd.Index([time]))[0]
    verb = "is" if count == 1 else "are"
    return (
        f"{plural(count, 'row')} far in time from all others ({place}: {label}) {verb} set aside. {way_out}."
    )


def without_strays(table: Table, times: np.ndarray, way_out: str) -> tuple[Table, np.ndarray]:
    if (bounds := usual_range(times)) is None:
        return table, times
    kept = among(times, bounds)
    row = int(kept.argmin())
    table.reading.notes.warnings.append(
        strays_sentence(int((~kept).sum()), table.cells.place(row), times[row], way_out)
    )
    return table.take(np.flatnonzero(kept)), times[kept]
