"""The steps in which the clock was put forward or back."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

DISTURBING_SHARE = 0.1  # of a step
AUTUMN_MONTHS = (3, 4, 9, 10, 11)  # south of the equator, and north
LAST_HOUR = 3


def disturbed(starts: np.ndarray, width: Any, changes: Iterable[Any]) -> np.ndarray:
    """Which steps are much longer or shorter than their `width`. `changes` has each one's start and minutes."""
    found = np.zeros(len(starts), dtype=bool)
    for start, minutes in changes:
        first = np.datetime64(start, "us")
        overlap = np.minimum(starts + width, first + np.timedelta64(abs(minutes), "m")) - np.maximum(
            starts, first
        )
        found |= overlap >= DISTURBING_SHARE * width
    return found


def in_repeated_hour(times: np.ndarray, changes: Iterable[Any], is_zoned: bool) -> np.ndarray:
    """Which times the clock showed twice. With no word of the zone, that may be any Sunday night in autumn."""
    if times.dtype.kind != "M":
        return np.zeros(len(times), dtype=bool)
    if is_zoned:
        return disturbed(times, np.timedelta64(1, "s"), [change for change in changes if change[1] < 0])
    time = pd.DatetimeIndex(times)
    return np.asarray((time.day_of_week == 6) & (time.hour <= LAST_HOUR) & time.month.isin(AUTUMN_MONTHS))
