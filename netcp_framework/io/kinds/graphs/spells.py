"""Ties with a start and an end, as edges in every step that they touch."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from ....errors import DataError
from ...tables.columns import Column
from ...tables.limits import check_limit
from ...tables.notes import Notes
from ..steps.bins import DAY, Ruler, Steps, grid_of, ruler_for
from ..steps.strays import among, usual_range
from ..steps.widths import MOST_STEPS, choose_freq, is_auto, settle_width
from .rows import Rows

FEW_TIMES = 10
NO_END = np.datetime64("2900")  # databases write 9999-12-31 or 2999-12-31 for "still going on"


def spell_steps(rows: Rows, freq: Any, notes: Notes, name: str) -> tuple[Rows, Steps]:
    """A row for each tie in each of its steps. A missing start or end reaches to that end of the data."""
    start, end = rows.time, rows.end
    assert end is not None
    has_start, has_end = ~pd.isna(start), ~pd.isna(end)
    if end.dtype.kind == "M":
        has_end &= ~(end >= NO_END)
    times = np.concatenate([start[has_start], end[has_end]])
    if not len(times):
        raise DataError(f"{name} gives no tie a start or an end. Fill them in.")
    if (bounds := usual_range(times)) is not None:
        n_far = int((~among(times, bounds)).sum())
        notes.warnings.append(
            f"{n_far:,} starts or ends lie far from all others, and are cut to the usual range."
        )
        times = times[among(times, bounds)]
    start = np.where(has_start, start, times.min()).clip(times.min(), times.max())
    end = np.where(has_end, end, times.max()).clip(times.min(), times.max())
    if times.dtype.kind == "f" and (times == times.round()).all() and np.abs(times).max() < 2**53:
        times, start, end = (each.astype(np.int64) for each in (times, start, end))
    ruler = _ruler(times, freq, notes, name)
    first, last = ruler.bins(start), ruler.bins(end)
    is_open = has_end if rows.has_closed_end is None else has_end & ~rows.has_closed_end
    last = np.maximum(first, last - (is_open & (ruler.starts(last) >= end)))
    if not has_end.all():  # no step of their own at the very end, in which all others would seem to have gone
        last = np.where(has_end, last, max(first.max(), last[has_end].max(initial=first.min())))
    lengths = last - first + 1
    check_limit("steps", last.max() - first.min() + 1, name)
    check_limit("edges", lengths.sum(), name)
    at_end = "but not at" if rows.has_closed_end is None else "and, unless that is open, including"
    notes.assumptions.append(f"A tie is an edge in every step from its start up to {at_end} its end.")
    row = np.repeat(np.arange(len(first)), lengths)
    step = np.arange(len(row)) - np.repeat(np.cumsum(lengths) - lengths - first + first.min(), lengths)
    labels = ruler.starts(np.arange(first.min(), last.max() + 1))
    return rows.where(row), Steps(step.astype(np.int32), labels, np.zeros(len(labels), dtype=bool))


def _ruler(times: np.ndarray, freq: Any, notes: Notes, name: str) -> Ruler:
    """That of `freq`; or else the grid that all starts and ends lie on, if it has not too many steps."""
    if freq is None or is_auto(freq):
        distinct = np.unique(times)
        grid = grid_of(distinct if len(distinct) > 1 else np.append(distinct, distinct + 1))
        # A few times may lie on a wider grid by chance.
        grids = [grid] if grid is None or len(distinct) >= FEW_TIMES else [_unit_grid(grid), grid]
        for each in grids:
            if each is not None and each.bins(distinct)[-1] <= MOST_STEPS:
                return each
        freq = settle_width(Column(times), freq, "empty", notes, name)[0] or choose_freq(
            times, "empty", notes
        )
    return ruler_for(freq, times)


def _unit_grid(grid: Ruler) -> Ruler:
    """Steps of one, of a day or of a month, where those hold this grid."""
    width = DAY if grid.unit == "us" else 1
    return attrs.evolve(grid, width=width) if grid.width % width == 0 else grid
