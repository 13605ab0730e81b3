"""Turns the times of rows into steps: bins, and the gaps between them."""

import re
from typing import Any

import attrs
import numpy as np
import pandas as pd

from ....data.times import time_labels
from ....errors import DataError, OptionError, listing
from ...tables.columns import Column
from ...tables.limits import check_limit
from ...tables.notes import Notes
from .clock_changes import disturbed

DAY = 86_400_000_000
MICROSECONDS = {"s": 10**6, "min": 60 * 10**6, "h": 3600 * 10**6, "D": DAY, "W": 7 * DAY}
MONTHS = {"M": 1, "Q": 3, "Y": 12}
SPELLINGS = {
    "s": "s sec second",
    "min": "min minute t",
    "h": "h hr hour hourly",
    "D": "d day daily",
    "W": "w week weekly",
    "M": "m ms me month monthly",
    "Q": "q qs qe quarter quarterly",
    "Y": "y ys ye a year yearly",
}
MONDAY = 4 * DAY  # 1970-01-05
PARTIAL_SHARE = 0.02
ENOUGH_INNER = 200_000  # rows, to measure that share
MANY_BINS = 10_000
SUGGESTIONS = ("10s", "1min", "5min", "20min", "h", "6h", "D", "W", "M", "Q", "Y")


@attrs.frozen
class Ruler:
    """Numbers bins of one width. `unit` is "M" for calendar months, "us" for other dates, else None."""

    width: Any
    unit: str | None
    origin: Any = 0

    def bins(self, times: np.ndarray) -> np.ndarray:
        ticks = times.astype(f"M8[{self.unit}]", copy=False).view(np.int64) if self.unit else times
        if ticks.dtype.kind == "f" or isinstance(self.width, float):
            return np.floor((ticks - self.origin) / self.width + 1e-9).clip(-(2**62), 2**62).astype(np.int64)
        return (ticks - self.origin) // self.width

    def starts(self, bins: np.ndarray) -> np.ndarray:
        ticks = bins * self.width + self.origin
        return ticks.astype(f"M8[{self.unit}]").astype("M8[us]") if self.unit else ticks

    def disturbed(self, bins: np.ndarray, changes: Any) -> np.ndarray:
        """Which bins a change of the clock made much longer or shorter."""
        if self.unit != "us":
            return np.zeros(len(bins), dtype=bool)
        return disturbed(self.starts(bins), np.timedelta64(self.width, "us"), changes)

    def divides(self, other: "Ruler") -> bool:
        """Whether each of these bins lies within one of the other's."""
        if other.unit != self.unit:
            return self.unit == "us" and self.divides(Ruler(DAY, "us"))
        return other.width % self.width == 0 and (other.origin - self.origin) % self.width == 0


@attrs.frozen(eq=False)
class Steps:
    """The step of each row, the labels of the steps, and those that are not whole."""

    of_row: np.ndarray
    labels: np.ndarray
    partial: np.ndarray


def in_order(times: np.ndarray) -> np.ndarray:
    """Sorted, which most logs are already. numpy sorts integers much faster than dates."""
    ticks = times.view(np.int64) if times.dtype.kind == "M" else times
    return times if (ticks[1:] >= ticks[:-1]).all() else np.sort(ticks).view(times.dtype)


def ruler_for(freq: Any, times: np.ndarray) -> Ruler:
    if times.dtype.kind != "M":
        try:
            width = float(freq)
        except (TypeError, ValueError):
            width = np.nan
        if not 0 < width < 2**62:
            raise OptionError(
                f"The times are plain numbers, from {times.min():g} to {times.max():g}, so freq must be a "
                f"positive number in their unit (1200 for 20 minutes of seconds), not {freq!r}."
            )
        check_limit(
            "steps", (float(times.max()) - float(times.min())) / width, f"With freq={freq}, the series"
        )
        return Ruler(int(width) if width.is_integer() else width, None, times.min())
    match = re.fullmatch(r"\s*([1-9]\d{0,5})?\s*([a-zA-Z]+)\s*", str(freq))
    word = match[2].lower() if match and match[2] not in ("m", "ms") else ""  # minutes or months?
    units = [unit for unit, words in SPELLINGS.items() if {word, word.removesuffix("s")} & set(words.split())]
    if not match or not units:
        raise OptionError(
            f"freq must be like 30s, 20min, 6h, D, W, 2W, M (months), Q, Y or auto, not {freq!r}."
        )
    count, unit = int(match[1] or 1), units[0]
    if unit in MONTHS:
        single = Ruler(MONTHS[unit], "M")
        return Ruler(count * MONTHS[unit], "M", single.bins(times.min(keepdims=True))[0] * single.width)
    # Bins are counted from the first midnight, or the first Monday.
    anchor = Ruler(7 * DAY, "us", MONDAY) if unit == "W" else Ruler(DAY, "us")
    origin = anchor.starts(anchor.bins(times.min(keepdims=True))).astype(np.int64)[0]
    return Ruler(count * MICROSECONDS[unit], "us", origin)


def grid_of(distinct: np.ndarray) -> Ruler | None:
    """The widest grid that holds all of some sorted times."""
    if len(distinct) < 2 or distinct.dtype.kind == "f":
        return None
    unit = None
    if distinct.dtype.kind == "M":
        unit = "M" if (distinct.astype("M8[M]") == distinct).all() else "us"
    ticks = distinct.astype(f"M8[{unit}]").astype(np.int64) if unit else distinct
    return Ruler(int(np.gcd.reduce(np.diff(ticks))), unit, ticks[0])


def natural_ruler(distinct: np.ndarray) -> Ruler | None:
    """The regular grid that sorted times lie on, if they fill enough of it."""
    grid = grid_of(distinct)
    return grid if grid is not None and (np.diff(grid.bins(distinct)) == 1).mean() >= 0.5 else None


def suggested_freq(distinct: np.ndarray) -> str:
    """The finest usual bin that gives at most about 300 steps."""
    span = distinct[-1] - distinct[0]
    if distinct.dtype.kind != "M":
        return f"{float(f'{span / 200:.1g}'):.12g}"
    ends = distinct[[0, -1]]
    return next((f for f in SUGGESTIONS if np.diff(ruler_for(f, ends).bins(ends))[0] <= 300), SUGGESTIONS[-1])


def to_steps(
    times: Column, freq: Any, gaps: str | None, notes: Notes, name: str, moments: np.ndarray | None = None
) -> Steps:
    """`gaps` is "skip" or "empty"; None where times need not be regular.

    Where `times` are binned already, `moments` is a sample of the exact ones, with the first and the last.
    """
    values = np.asarray(times.values)
    if freq is None:
        codes, distinct = pd.factorize(values, sort=True)
        ruler = natural_ruler(distinct) if gaps else None
    else:
        ruler = ruler_for(freq, values if moments is None else moments)
        codes, bins = pd.factorize(ruler.bins(values), sort=True)
        distinct = ruler.starts(bins)
        if gaps:
            _refuse_empty_width(bins, distinct, freq, gaps, name)
    check_limit("steps", len(distinct), name)
    labels, changes = distinct, notes.reader.get("clock_changes", ())
    if gaps and ruler is not None:
        bins = ruler.bins(distinct)
        n_missing = bins[-1] - bins[0] + 1 - len(bins)
        if gaps == "empty":
            check_limit("steps", len(bins) + n_missing, name)
            labels, codes = ruler.starts(np.arange(bins[0], bins[-1] + 1)), (bins - bins[0])[codes]
        elif len(before := _before_gaps(bins, ruler, changes)):
            n_missing = int((bins[before + 1] - bins[before] - 1).sum())
            after_gap = time_labels(pd.Index(ruler.starts(bins[before] + 1)))
            way_out = 'If nothing happened in them, pass gaps="empty" (--gaps empty).'
            if n_missing > max(1000, 10 * len(bins)):
                way_out = (
                    f"They are most of all, so a wider step may suit, such as {suggested_freq(distinct)}."
                )
            notes.warnings.append(
                f"{n_missing:,} steps have no rows and are skipped (gaps from {listing(after_gap, 3)}). "
                + way_out
            )
    elif gaps == "empty" and len(distinct) > 1:
        raise DataError(
            f'{name}: the times are irregular, so gaps="empty" needs a freq, such as {suggested_freq(distinct)}.'
        )
    of_row, partial = codes.astype(np.int32)[times.codes], np.zeros(len(labels), dtype=bool)
    if gaps and freq is not None and len(labels) > 2:
        partial[[0, -1]] = _partial_ends(times.rows if moments is None else moments, labels)
    if partial.any():
        notes.warnings.append(
            f"The data cover only part of the bins from {listing(time_labels(pd.Index(labels[partial])))}. "
            "Models that such a bin would mislead leave it out."
        )
    if gaps and ruler is not None:
        partial |= ruler.disturbed(ruler.bins(labels), changes)
    return Steps(of_row, labels, partial)


def _before_gaps(bins: np.ndarray, ruler: Ruler, changes: Any) -> np.ndarray:
    """The positions of the bins that empty ones follow. An hour that the clock skipped is no gap."""
    before = np.flatnonzero(np.diff(bins) > 1)
    return before[
        ~(ruler.disturbed(bins[before] + 1, changes) & ruler.disturbed(bins[before + 1] - 1, changes))
    ]


def _refuse_empty_width(bins: np.ndarray, starts: np.ndarray, freq: Any, gaps: str, name: str) -> None:
    """Nearly every step would be empty, and not just those of a few long pauses."""
    n_bins = int(bins[-1] - bins[0] + 1)
    if n_bins > MANY_BINS and (gaps == "empty" or len(bins) > 30) and np.median(np.diff(bins)) > 10:
        better = suggested_freq(starts)
        raise DataError(
            f"{name}: with freq={freq}, only {len(bins):,} of {n_bins:,} steps have a row. Choose a wider step, "
            f"such as --freq {better} (freq={better!r}) or --freq auto, and look for a mistyped date."
        )


def _partial_ends(times: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Whether the data begin too late in the first bin, and end too early in the last.

    The other bins say when within a bin rows usually come, so a day that ends at 17:00 is no partial one.
    """
    early, late = times < labels[1], times >= labels[-1]
    ends = [times[early] - labels[0], times[late] - labels[-1]]
    inner = times[~(early | late)]
    inner = inner[:: 1 + len(inner) // ENOUGH_INNER]
    inner = inner - labels[np.searchsorted(labels, inner, "right") - 1]
    if not len(inner) or not all(map(len, ends)):
        return np.zeros(2, dtype=bool)
    missed = np.array([(inner < ends[0].min()).mean(), (inner > ends[1].max()).mean()])
    by_chance = (1 - missed) ** np.array([len(rows) for rows in ends])
    return (missed > PARTIAL_SHARE) & ((by_chance < 0.01) | (missed > 0.9))
