"""Ties with a start and an end, as edges in every step that they touch."""

from typing import Any, Self

import attrs
import numpy as np
import pandas as pd

from ....errors import DataError
from ...tables.columns import Column
from ...tables.limits import check_limit
from ...tables.notes import Notes
from ..steps.bins import DAY, Ruler, grid_of, ruler_for
from ..steps.strays import among, usual_range
from ..steps.widths import MOST_STEPS, choose_freq, is_auto, settle_width
from .rows import Rows

FEW_TIMES = 10
NO_END = np.datetime64("2900")  # databases write 9999-12-31 or 2999-12-31 for "still going on"


def has_ends(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """By row, whether it has a start, and whether an end."""
    assert rows.end is not None
    has_end = ~pd.isna(rows.end)
    return ~pd.isna(rows.time), has_end & ~(rows.end >= NO_END) if rows.end.dtype.kind == "M" else has_end


@attrs.frozen(eq=False)
class Spells:
    """Ties are cut to the two times of `span`, and lie in the `bins` of a ruler. `name` is the table's."""

    ruler: Ruler
    span: np.ndarray
    name: str
    bins: range = range(0)

    @classmethod
    def of(cls, rows: Rows, freq: Any, notes: Notes, name: str) -> Self:
        """A missing start or end reaches to that end of the data."""
        is_known = np.concatenate(has_ends(rows))
        if not is_known.any():
            raise DataError(f"{name} gives no tie a start or an end. Fill them in.")
        times = np.r_[rows.time, rows.end][is_known]
        counts = None if rows.count is None else np.tile(rows.count, 2)[is_known]
        if (bounds := usual_range(times, counts)) is not None:
            is_far = ~among(times, bounds)
            n_far = (is_far if counts is None else counts[is_far]).sum()
            notes.warnings.append(
                f"{n_far:,} starts or ends lie far from all others, and are cut to the usual range."
            )
            times = times[~is_far]
        if times.dtype.kind == "f" and (times == times.round()).all() and np.abs(times).max() < 2**53:
            times = times.astype(np.int64)
        spells = cls(_ruler(times, freq, notes, name), np.array([times.min(), times.max()]), name)
        first, last, has_end = spells._bins_of(rows)
        # Those with no end get no step of their own, in which all others would seem to have gone.
        low, high = int(first.min()), int(np.where(has_end, last, first).max())
        check_limit("steps", high - low + 1, name)
        at_end = "but not at" if rows.has_closed_end is None else "and, unless that is open, including"
        notes.assumptions.append(f"A tie is an edge in every step from its start up to {at_end} its end.")
        return attrs.evolve(spells, bins=range(low, high + 1))

    @property
    def labels(self) -> np.ndarray:
        return self.ruler.starts(np.arange(self.bins.start, self.bins.stop))

    def in_steps(self, rows: Rows) -> tuple[Rows, np.ndarray]:
        """A row for each tie in each of its steps, and that step."""
        first, last, _ = self._bins_of(rows)
        first, last = (each.clip(self.bins[0], self.bins[-1]) - self.bins[0] for each in (first, last))
        lengths = last - first + 1
        check_limit("edges", lengths.sum(), self.name)
        row = np.repeat(np.arange(len(first)), lengths)
        step = np.arange(len(row)) - np.repeat(np.cumsum(lengths) - lengths - first, lengths)
        return rows.where(row), step.astype(np.int32)

    def _bins_of(self, rows: Rows) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By row, its first and its last, and whether it has an end."""
        has_start, has_end = has_ends(rows)
        start, end = self._cut(rows.time, has_start, self.span[0]), self._cut(rows.end, has_end, self.span[1])
        first, last = self.ruler.bins(start), self.ruler.bins(end)
        is_open = has_end if rows.has_closed_end is None else has_end & ~rows.has_closed_end
        return first, np.maximum(first, last - (is_open & (self.ruler.starts(last) >= end))), has_end

    def _cut(self, times: Any, is_known: np.ndarray, otherwise: Any) -> np.ndarray:
        """A file with no such time at all has no dates there, but NaN."""
        times = np.where(is_known, times if is_known.any() else otherwise, otherwise)
        return np.clip(times, self.span[0], self.span[1]).astype(self.span.dtype)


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
