"""Labels of `time`: showing them, and finding the step that a given time falls in."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..errors import OptionError

NAMED_TIMES = {"now": "-0min", "today": "-0D", "yesterday": "-1D"}
UNITS = {"min": "minutes", "h": "hours", "d": "days", "w": "weeks", "m": "months", "y": "years"}


def time_labels(time: pd.Index) -> list[str]:
    """Every label as text, as short as the whole axis allows."""
    if not isinstance(time, pd.DatetimeIndex):
        return [f"{label:.12g}" if isinstance(label, float) else str(label) for label in time.tolist()]
    texts = np.datetime_as_string(time.values, unit=time_unit(time))
    return [text.replace("T", " ") for text in texts.tolist()]


def time_unit(time: pd.Index) -> Any:
    """The coarsest of numpy's units that holds every date; `None` for numbers."""
    if not isinstance(time, pd.DatetimeIndex):
        return None
    values = time.values
    return next((u for u in ("D", "m", "s", "ms") if (values.astype(f"M8[{u}]") == values).all()), "us")


def exact_label(time: Any, unit: Any) -> str | float:
    """One value of an axis with that `time_unit`, in a form that selects just its step."""
    return time.item() if unit is None else str(np.datetime_as_string(time, unit=unit)).replace("T", " ")


def absolute(value: Any, now: str | None = None) -> str:
    """A time as text. "now", "today", "yesterday" and such as "-7D" count back from `now`, by default the clock's."""
    text = str(value).strip()
    back = re.fullmatch(r"-(\d{1,4}) ?(min|[hDWMY]|[Hdwy])", NAMED_TIMES.get(text.lower(), text))
    if not back:
        return text
    unit = UNITS[back[2].lower()]
    moment = (pd.Timestamp.now() if now is None else pd.Timestamp(absolute(now))) - pd.DateOffset(
        **{unit: int(back[1])}
    )
    return f"{moment:%Y-%m-%d %H:%M:%S}" if unit in ("minutes", "hours") else f"{moment:%Y-%m-%d}"


def as_label(time: pd.Index, value: Any) -> Any:
    """A user's time, perhaps as text, in the type of the axis."""
    dated = isinstance(time, pd.DatetimeIndex)
    try:
        label = pd.Timestamp(absolute(value)).tz_localize(None) if dated else float(value)
    except (TypeError, ValueError):
        label = None
    if pd.isna(label):
        raise OptionError(f"{value!r} is not a time of these data. Write it like {time_labels(time[:1])[0]}.")
    return label


def positions_of(time: pd.Index, times: Iterable[Any] | Any) -> list[int]:
    """The step that each time falls in."""
    positions = []
    for value in times if isinstance(times, Iterable) and not isinstance(times, str) else [times]:
        label = as_label(time, value)
        last_width = time[-1] - time[max(0, len(time) - 2)]
        if label < time[0] or (label > time[-1] and label >= time[-1] + last_width):
            first, last = time_labels(time[[0, -1]])
            raise OptionError(f"The time {value} is outside the data. Choose one from {first} to {last}.")
        positions.append(int((time <= label).sum()) - 1)
    return positions


def steps_between(time: pd.Index, first: Any, last: Any, *, containing: bool = False) -> np.ndarray:
    """Which steps lie from `first` to `last`; either may be None. A date as `last` means all of that day.

    With `containing`, a step that begins before `first` counts if `first` falls in it.
    """
    kept = np.ones(len(time), dtype=bool)
    if first is not None:
        width = (time[1:] - time[:-1]).min() if containing and len(time) > 1 else None
        kept &= time >= as_label(time, first) if width is None else time + width > as_label(time, first)
    if last is not None:
        label = as_label(time, last)
        whole = isinstance(time, pd.DatetimeIndex) and ":" not in absolute(last)
        kept &= time <= (pd.Period(absolute(last)).end_time if whole else label)
    return kept
