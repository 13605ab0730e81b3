"""Numbers that stand for dates: Unix time, digits such as 20240301, and a spreadsheet's day numbers."""

import datetime

import numpy as np

from ..habits import Habits
from ..notes import Notes

EPOCHS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
EPOCH_RANGE = (1e8, 4.1e9)  # in seconds: 1973 to 2100
SERIAL_DAYS = (24_107, 55_000)  # about 1970 to 2050
DAY_ZERO = datetime.datetime(1899, 12, 30)
# After the year come the month, day, hour, minute and second: each with its unit, least and greatest value.
FIELDS = (("M", 1, 12), ("D", 1, 31), ("h", 0, 23), ("m", 0, 59), ("s", 0, 59))


def numeric_times(
    numbers: np.ndarray, name: str, day_zero: datetime.datetime, habits: Habits, notes: Notes
) -> np.ndarray:
    """Dates where the numbers are such, and else the numbers. `name` is the column's plain name."""
    if numbers.dtype.kind == "f" and (numbers == np.round(numbers)).all() and np.abs(numbers).max() < 2**63:
        numbers = numbers.astype(np.int64)
    form, times = ("plain numbers", numbers)
    if not habits.settled.get("plain"):
        form, times = _dated(numbers, name, day_zero, notes) or (form, times)
    habits.show("numbers", form)
    return times


def _dated(
    numbers: np.ndarray, name: str, day_zero: datetime.datetime, notes: Notes
) -> tuple[str, np.ndarray] | None:
    least, most = numbers.min(), numbers.max()
    if SERIAL_DAYS[0] <= least and most <= SERIAL_DAYS[1] and "jd" not in name:
        if name.endswith("date") or name == "datetime":
            notes.assumptions.append("Dates are read as a spreadsheet's day numbers.")
            return "day numbers", np.datetime64(day_zero, "us") + np.round(numbers * 86400.0).astype("m8[s]")
        notes.assumptions.append(
            "Times are plain numbers. If they are a spreadsheet's day numbers, call the column date."
        )
    if numbers.dtype.kind == "i" and (times := _from_digits(numbers, int(least), int(most))) is not None:
        notes.steps.append(f"Times such as {least} are read as the digits of a date.")
        return "digits", times
    low, high = _bulk(numbers)
    for unit, scale in EPOCHS.items():
        if (
            EPOCH_RANGE[0] * scale <= low
            and high <= EPOCH_RANGE[1] * scale
            and max(-least, most) < 2e11 * scale
        ):
            notes.steps.append(f"Times are read as Unix time ({unit}), in UTC.")
            if numbers.dtype.kind == "f":
                return unit, np.round(numbers * (1e6 / scale)).astype(np.int64).view("M8[us]")
            return unit, (numbers // 1000 if unit == "ns" else numbers * (10**6 // scale)).view("M8[us]")
    return None


def _bulk(numbers: np.ndarray) -> tuple[float, float]:
    """The range without a few stray values, such as a 0 among Unix times."""
    least, most = float(numbers.min()), float(numbers.max())
    if len(numbers) < 20 or 0 < most < 2 * least:
        return least, most
    trimmed = max(1, len(numbers) // 100)
    low, high = np.partition(numbers, [trimmed, -1 - trimmed])[[trimmed, -1 - trimmed]].astype(float)
    return (low, high) if high < 2 * low else (least, most)


def _from_digits(numbers: np.ndarray, least: int, most: int) -> np.ndarray | None:
    """From 202403 to 20240301120000, if every number is a date in that one form."""
    n_fields, odd = divmod(len(str(most)) - 4, 2)
    if odd or not 1 <= n_fields <= len(FIELDS):
        return None
    # Ten digits may be Unix time too, which reaches 1900000000 only in 2030.
    first_year = {1: 1800, 2: 1600}.get(n_fields, 1900)
    if least < first_year * 100**n_fields or most >= 2300 * 100**n_fields:
        return None
    times = (numbers // 100**n_fields - 1970).astype("M8[Y]")
    for at, (unit, lowest, highest) in enumerate(FIELDS[:n_fields], 1):
        value = numbers // 100 ** (n_fields - at) % 100
        before, times = times, times + (value - lowest).astype(f"m8[{unit}]")
        if value.min() < lowest or value.max() > highest or (times.astype(before.dtype) != before).any():
            return None
    return times.astype("M8[us]")
