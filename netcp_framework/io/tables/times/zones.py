"""Puts times on one clock. People keep local hours, so that is the local one wherever the rows share it."""

import zoneinfo
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ....errors import unknown
from ..habits import Habits
from ..notes import Notes

MINUTE = 60_000_000  # microseconds
HOUR, DAY = 60, 1440  # minutes, as are all numbers below
SLOT = 30  # no zone changes its offset within one
SHORTEST_SEASON = 20 * DAY
KNOWN_YEARS = (-70 * 365 * DAY, 230 * 365 * DAY)  # of the zones' rules
Sample = tuple[int, int]  # a time in UTC, and the offset at it


def zone_named(name: Any) -> str | None:
    try:
        return None if name is None else zoneinfo.ZoneInfo(str(name)).key
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        zones = zoneinfo.available_timezones()
        error = unknown("timezone", name, zones)
        error.args = (f"{error.args[0].partition(' Available')[0]} Write it like Europe/Berlin or UTC.",)
        raise error from None


def on_one_clock(written: np.ndarray, offsets: Any, habits: Habits, notes: Notes) -> np.ndarray:
    """`offsets` are those of the times as `written`: one for all, one each, or None if they have none.

    With a timezone, times with an offset are converted to it, and the others are taken to be in it.
    """
    zone = habits.settled.get("timezone")
    if not len(written) or (offsets is None and not zone):
        return written
    utc = written if offsets is None else written - _duration(offsets)
    minutes = utc.view(np.int64) // MINUTE
    if zone:
        habits.show("offsets", *zone_samples(zone, minutes))
        note_clock_changes(habits, notes)
        return written if offsets is None else utc + _duration(offsets_in(zone, minutes))
    samples = thinned(minutes, offsets)
    habits.show("offsets", *samples)
    is_mixed = habits.settled.get("utc")
    if is_mixed is None:
        are_dates = not (written.view(np.int64) % (DAY * MINUTE)).any()
        habits.show("whole days", are_dates)
        is_mixed = not are_dates and not of_one_zone(samples)
    habits.show("utc", is_mixed)
    if is_mixed:
        notes.steps.append(
            "Times are of several zones, and are converted to UTC (--timezone overrides this)."
        )
        return utc
    note_clock_changes(habits, notes)
    return written


def _duration(minutes: Any) -> np.ndarray:
    return (np.asarray(minutes, dtype=np.int64) * MINUTE).astype("m8[us]")


def offsets_in(zone: str, minutes: np.ndarray) -> np.ndarray:
    codes, slots = pd.factorize(minutes.clip(*KNOWN_YEARS) // SLOT)
    utc = pd.DatetimeIndex((slots * SLOT * 60).astype("M8[s]"))
    local = utc.tz_localize("UTC").tz_convert(zoneinfo.ZoneInfo(zone)).tz_localize(None)
    return np.asarray((local - utc) // pd.Timedelta(minutes=1))[codes]


def zone_samples(zone: str, minutes: np.ndarray) -> list[Sample]:
    """Of the days around these times."""
    days = np.unique(pd.unique(minutes.clip(*KNOWN_YEARS) // DAY)[:, None] + [-1, 0, 1])
    grid = (days[:, None] * DAY + np.arange(0, DAY, SLOT)).ravel()
    return thinned(grid, offsets_in(zone, grid))


def thinned(minutes: np.ndarray, offsets: Any) -> list[Sample]:
    """The first and the last time of each offset, by day if there are several: enough to tell when it changed."""
    if np.ptp(offsets) == 0:
        return [(int(end), int(np.max(offsets))) for end in (minutes.min(), minutes.max())]
    ends = pd.Series(minutes).groupby([minutes // DAY, offsets]).agg(["min", "max"])
    return [(int(end), int(offset)) for (_, offset), *both in ends.itertuples() for end in both]


def _switches(samples: Iterable[Sample]) -> list[tuple[Sample, Sample]]:
    return [(before, after) for before, after in pairwise(sorted(samples)) if before[1] != after[1]]


def of_one_zone(samples: Iterable[Sample]) -> bool:
    """Whether the offsets take turns as those of daylight saving do."""
    switches = _switches(samples)
    offsets = {offset for switch in switches for _, offset in switch}
    seasons = np.diff([after[0] for _, after in switches])
    return not switches or (max(offsets) - min(offsets) <= HOUR and bool((seasons >= SHORTEST_SEASON).all()))


def clock_changes(samples: Iterable[Sample]) -> list[tuple[str, int]]:
    """The local start of each stretch that the clock skipped or repeated, and the minutes that it moved by.

    A change in hours with no rows cannot be placed, and disturbs none.
    """
    changes = []
    for (last, old), (first, new) in _switches(samples):
        hour = (first + new) // HOUR * HOUR
        if hour - new - last <= HOUR:
            changes.append((str(np.datetime64(hour - max(0, new - old), "m")), new - old))
    return changes


def note_clock_changes(habits: Habits, notes: Notes) -> None:
    if True not in habits.shown.get("utc", ()) and (found := clock_changes(habits.shown.get("offsets", ()))):
        notes.reader["clock_changes"] = found
        notes.steps.append("Times follow the local clock across daylight saving.")
