"""Numbers that stand for dates: Unix time, digits such as 20240301, and a spreadsheet's day numbers."""

import datetime

import numpy as np

from ..habits import Habits, refuse
from ..notes import Notes
from .dates import NOT_A_TIME
from .zones import on_one_clock

EPOCHS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
EPOCH_RANGE = (1e8, 4.1e9)  # in seconds: 1973 to 2100
SERIAL_DAYS = (24_107, 55_000)  # about 1970 to 2050
DAY_ZERO = datetime.datetime(1899, 12, 30)
FIRST_SECOND, LAST_SECOND = -3e10, 2.5e11  # about the years 1000 and 9999
# After the year come the month, day, hour, minute and second: each with its unit and least value.
FIELDS = (("M", 1), ("D", 1), ("h", 0), ("m", 0), ("s", 0))
PLAIN = "plain numbers"


def numeric_times(
    numbers: np.ndarray, name: str, day_zero: datetime.datetime, habits: Habits, notes: Notes
) -> np.ndarray:
    """Dates where the numbers are such, and else the numbers. `name` is the column's plain name."""
    if numbers.dtype.kind == "f" and (numbers == np.round(numbers)).all() and np.abs(numbers).max() < 2**63:
        numbers = numbers.astype(np.int64)
    form = habits.settled.get("numbers") or _form_of(numbers, name, notes)
    habits.show("numbers", form)
    if form == PLAIN:
        return numbers
    if form.startswith("digits"):
        times = _from_digits(numbers, int(form.split()[1]))
        refuse(np.isnat(times), NOT_A_TIME)
        return times
    scale = EPOCHS.get(form, 1 / 86_400)
    refuse(~((FIRST_SECOND * scale < numbers) & (numbers < LAST_SECOND * scale)), NOT_A_TIME)
    if form == "day numbers":
        return np.datetime64(day_zero, "us") + np.round(numbers * 86400.0).astype("m8[s]")
    if numbers.dtype.kind == "f":
        utc = np.round(numbers * (1e6 / scale)).astype(np.int64)
    else:
        utc = numbers // 1000 if form == "ns" else numbers * (10**6 // scale)
    return on_one_clock(utc.view("M8[us]"), 0, habits, notes)


def _form_of(numbers: np.ndarray, name: str, notes: Notes) -> str:
    least, most = numbers.min(), numbers.max()
    if SERIAL_DAYS[0] <= least and most <= SERIAL_DAYS[1] and "jd" not in name:
        if name.endswith("date") or name == "datetime":
            notes.assumptions.append("Dates are read as a spreadsheet's day numbers.")
            return "day numbers"
        notes.assumptions.append(
            "Times are plain numbers. If they are a spreadsheet's day numbers, call the column date."
        )
    n_digits = len(str(most))
    may_be_digits = numbers.dtype.kind == "i" and n_digits in range(6, 15, 2)
    if may_be_digits and not any(
        np.isnat(_from_digits(some, n_digits)).any() for some in (numbers[:99], numbers)
    ):
        notes.steps.append(f"Times such as {least} are read as the digits of a date.")
        return f"digits {n_digits}"
    low, high = _bulk(numbers)
    for unit, scale in EPOCHS.items():
        if EPOCH_RANGE[0] * scale <= low and high <= EPOCH_RANGE[1] * scale:
            notes.steps.append(f"Times are read as Unix time ({unit}), which is in UTC.")
            return unit
    return PLAIN


def _bulk(numbers: np.ndarray) -> tuple[float, float]:
    """The range without a few stray values, such as a 0 among Unix times."""
    least, most = float(numbers.min()), float(numbers.max())
    if len(numbers) < 20 or 0 < most < 2 * least:
        return least, most
    trimmed = max(1, len(numbers) // 100)
    low, high = np.partition(numbers, [trimmed, -1 - trimmed])[[trimmed, -1 - trimmed]].astype(float)
    return (low, high) if high < 2 * low else (least, most)


def _from_digits(numbers: np.ndarray, n_digits: int) -> np.ndarray:
    """From 202403 to 20240301120000; NaT where a number is no date of that length."""
    n_fields = n_digits // 2 - 2
    # Ten digits may be Unix time too, which reaches 1900000000 only in 2030.
    first_year = {1: 1800, 2: 1600}.get(n_fields, 1900)
    is_date = (first_year * 100**n_fields <= numbers) & (numbers < 2300 * 100**n_fields) & (numbers % 1 == 0)
    numbers = np.where(is_date, numbers, 0).astype(np.int64)
    times = (numbers // 100**n_fields - 1970).astype("M8[Y]")
    for at, (unit, lowest) in enumerate(FIELDS[:n_fields], 1):
        before, times = (
            times,
            times + (numbers // 100 ** (n_fields - at) % 100 - lowest).astype(f"m8[{unit}]"),
        )
        is_date &= times.astype(before.dtype) == before
    return np.where(is_date, times.astype("M8[us]"), np.datetime64("NaT", "us"))
