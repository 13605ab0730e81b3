"""Recognises raw timestamps, and chooses a width of step for them."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ....errors import DataError
from ...tables.columns import Column
from ...tables.limits import check_limit
from ...tables.notes import Notes
from ..provenance import notes_of
from .bins import in_order, natural_ruler, ruler_for, suggested_freq

AUTO = "auto"
ENOUGH_STEPS = 28
ENOUGH_ROWS = 8  # in the average step
MOST_STEPS = 4000
MOST_UNBINNED = 1000
DAYS_AND_WIDER = {"D": "days", "W": "weeks", "M": "months", "Q": "quarters", "Y": "years"}
WITHIN_A_DAY = {"h": "hours", "10min": "10 minutes", "min": "minutes", "10s": "10 seconds", "s": "seconds"}


def _distinct(moments: np.ndarray) -> np.ndarray:
    ordered = in_order(moments)
    return ordered[np.append(True, ordered[1:] != ordered[:-1])]


def _too_raw_to_use(distinct: np.ndarray, n_rows: int) -> bool:
    dated = distinct.dtype.kind == "M"
    if dated and len(distinct) > MOST_UNBINNED and np.diff(distinct).min() < np.timedelta64(1, "m"):
        return True
    return len(distinct) > 100 and n_rows < 3 * len(distinct) and natural_ruler(distinct) is None


def looks_raw(distinct: np.ndarray, n_rows: int) -> bool:
    """Whether sorted times are the moments of events, rather than the labels of snapshots."""
    if _too_raw_to_use(distinct, n_rows):
        return True
    if distinct.dtype.kind != "M" or len(distinct) <= ENOUGH_STEPS:
        return False
    gaps = np.diff(distinct)
    if gaps.min() >= np.timedelta64(23, "h"):
        return False
    if natural_ruler(distinct) is None:
        return bool((gaps == gaps.min()).mean() < 0.25)
    return bool(gaps.min() <= np.timedelta64(1, "m") and len(distinct) > MOST_UNBINNED)


def natural_freq(moments: np.ndarray) -> str:
    """Days, unless they would be too few, too many or too empty. `moments` has the time of each row."""
    # The bulk of the rows, so that a stray date does not choose for all.
    trimmed = len(moments) // 100
    ranks = [trimmed, len(moments) - 1 - trimmed]
    ends = in_order(moments)[ranks]
    if moments.dtype.kind != "M":
        n_steps = np.clip(len(moments) / ENOUGH_ROWS, ENOUGH_STEPS, 200)
        return f"{float(f'{(np.ptp(ends) or np.ptp(moments)) / n_steps:.1g}'):.12g}"
    steps = {
        freq: int(np.diff(ruler_for(freq, ends).bins(ends))[0]) + 1 for freq in DAYS_AND_WIDER | WITHIN_A_DAY
    }
    if long_enough := [freq for freq in DAYS_AND_WIDER if steps[freq] >= ENOUGH_STEPS]:
        most = min(MOST_STEPS, len(moments) / ENOUGH_ROWS)
        return next((freq for freq in long_enough if steps[freq] <= most), long_enough[-1])
    if steps["D"] >= ENOUGH_STEPS / 2 and len(moments) < ENOUGH_ROWS * steps["h"]:
        return "D"
    return next((freq for freq in WITHIN_A_DAY if steps[freq] >= ENOUGH_STEPS), "s")


def choose_freq(moments: np.ndarray, gaps: str | None, notes: Notes) -> str:
    """`natural_freq`, with a note that says which it is."""
    freq = natural_freq(moments)
    width = (DAYS_AND_WIDER | WITHIN_A_DAY).get(freq, f"steps of {freq}")
    empty = ", and a step with no rows counts as empty" if gaps == "empty" else ""
    notes.assumptions.append(
        f"The times are raw timestamps, so they are binned into {width} (--freq {freq}){empty}."
    )
    notes.reader["chosen_freq"] = freq
    return freq


def width_for(moments: np.ndarray, freq: Any) -> Any:
    """The `freq` that rows at these times are binned by; `None` if they are snapshots already."""
    if freq is not None and not is_auto(freq):
        return freq
    is_raw = looks_raw if is_auto(freq) else _too_raw_to_use
    return natural_freq(moments) if is_raw(_distinct(moments), len(moments)) else None


def settle_width(times: Column, freq: Any, gaps: str | None, notes: Notes, name: str) -> tuple[Any, str]:
    """The `freq` and `gaps` of a log of events. Times that are of no use unbinned get a width unasked."""
    if freq is not None and not is_auto(freq):
        return freq, gaps or "skip"
    moments = times.rows
    if width_for(moments, freq) is None:
        check_limit("steps", len(pd.unique(moments)), name)
        return None, gaps or "skip"
    if freq is None:
        notes.reader["unbinned"] = _refusal(np.array([moments.min(), moments.max()]), name)
    return choose_freq(moments, gaps or "empty", notes), gaps or "empty"


def is_auto(freq: Any) -> bool:
    return isinstance(freq, str) and freq.lower() == AUTO


def _refusal(distinct: np.ndarray, name: str) -> str:
    freq = suggested_freq(distinct)
    return (
        f"{name} has so many distinct times that they look like raw timestamps. "
        f"Bin them into snapshots with freq, such as --freq {freq} (freq={freq!r}) or --freq auto."
    )


def refuse_raw_timestamps(times: Column, n_rows: int, name: str) -> None:
    """A log of events is no sequence of snapshots until it is binned."""
    if _too_raw_to_use(distinct := _distinct(times.rows), n_rows):
        raise DataError(_refusal(distinct, name))


def refuse_unasked_width(data: xr.Dataset) -> None:
    """A model's parameters mean something else at each width, so its user must choose one, or ask for "auto"."""
    if refusal := notes_of(data).reader.get("unbinned"):
        raise DataError(refusal)
