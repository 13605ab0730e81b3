"""Times as people write them. Dates become timestamps without a zone; steps and years stay numbers."""

import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .notes import Notes
from .numbers import Unreadable

# Numbers in these ranges are moments from 1973 to 2100.
EPOCHS = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
EPOCH_RANGE = (1e8, 4.1e9)
SERIAL_DAYS = (25_569, 55_000)  # 1970 to 2050
ISO = re.compile(r"\d{4}-\d\d(-\d\d([T ].*)?)?|\d{8}T.*")
ZONE = r"(?<=\d)\s?(?:Z|UTC|GMT|(?:UTC|GMT)?[-+]\d\d(?::?\d\d)?)$"
DAY_MONTH = re.compile(r"(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4}|\d\d)(?!\d)[,T ]*(.*)")
NUMBERED = re.compile(r"([^\W\d]+)[ _#-]?(\d{1,15})")
WEEK = re.compile(r"\d{4}-?W\d\d")
MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
NOT_A_TIME = "is not a time. Write times in one way, such as 2024-03-31 or 2024-03-31 14:05"


def numeric_times(numbers: np.ndarray, named_date: bool, notes: Notes) -> pd.Index:
    say = notes.steps.append
    if SERIAL_DAYS[0] <= numbers.min() and numbers.max() <= SERIAL_DAYS[1]:
        if named_date:
            notes.assumptions.append("Dates are read as a spreadsheet's day numbers.")
            return pd.to_datetime(numbers, unit="D", origin="1899-12-30").round("s").as_unit("us")
        notes.assumptions.append(
            "Times are plain numbers. If they are a spreadsheet's day numbers, call the column date."
        )
    if (numbers == np.round(numbers)).all() and np.abs(numbers).max() < 2**63:
        numbers = numbers.astype(np.int64)
        if numbers.min() >= 1800_01_01 and numbers.max() <= 2200_01_01:
            dates = pd.to_datetime(numbers.astype(str), format="%Y%m%d", errors="coerce")
            if not dates.hasnans:
                return dates.as_unit("us")
    for unit, scale in EPOCHS.items():
        if EPOCH_RANGE[0] * scale <= numbers.min() and numbers.max() <= EPOCH_RANGE[1] * scale:
            say(f"Times are read as Unix time ({unit}), in UTC.")
            return pd.to_datetime(numbers, unit=unit).round("us").as_unit("us")
    return pd.Index(numbers)


def text_times(texts: np.ndarray, dayfirst: bool | None, say: Callable[[str], None]) -> pd.Index:
    sample = texts[:: max(1, len(texts) // 1000)]
    if all(map(ISO.fullmatch, sample)) and not any(re.search(r":.*" + ZONE, text) for text in sample):
        try:
            return pd.to_datetime(texts, format="ISO8601", cache=False).tz_localize(None).as_unit("us")
        except (ValueError, OverflowError):
            pass  # the slower way finds the culprit
    if all(map(WEEK.fullmatch, texts)):
        mondays = [text.replace("-", "") + "1" for text in texts]
        return _checked(pd.to_datetime(mondays, format="%GW%V%u", errors="coerce"))
    numbered: list[Any] = [NUMBERED.fullmatch(text) for text in texts]
    words = {match[1].casefold() if match else None for match in numbered}
    if len(words) == 1 and None not in words and not re.match(MONTHS, numbered[0][1].casefold()):
        return pd.Index([int(match[2]) for match in numbered])
    return _dates(_year_first(texts, dayfirst, say), say)


def _year_first(texts: np.ndarray, dayfirst: bool | None, say: Callable[[str], None]) -> list[str]:
    """Rewrite 31/03/2024 and 3/31/24 as 2024-03-31, in one order for the whole column."""
    matches = {at: match for at, text in enumerate(texts) if (match := DAY_MONTH.fullmatch(text))}
    if matches and dayfirst is None:
        high = [next((at for at, match in matches.items() if int(match[k]) > 12), None) for k in (1, 2)]
        unclear = [at for at, match in matches.items() if int(match[1]) != int(match[2])]
        if high[0] is not None and high[1] is not None:
            raise Unreadable(high[1], f"has the month first, but {texts[high[0]]!r} the day. Use one order")
        if high == [None, None] and unclear:
            raise Unreadable(
                unclear[0],
                "may have the day or the month first. Say which: dayfirst= (--dayfirst, --monthfirst)",
            )
        dayfirst = high[0] is not None
        say(f"Dates are read with the {'day' if dayfirst else 'month'} first.")
    rewritten = list(texts)
    for at, match in matches.items():
        day, month = (match[1], match[2]) if dayfirst else (match[2], match[1])
        year = int(match[3]) + (0 if len(match[3]) == 4 else 2000 if int(match[3]) < 69 else 1900)
        rewritten[at] = f"{year:04d}-{month:0>2}-{day:0>2} {match[4]}".strip() if int(month) <= 12 else "?"
    return rewritten


def _dates(texts: list[str], say: Callable[[str], None]) -> pd.Index:
    clocks, offsets = [], []
    for at, text in enumerate(texts):
        # Without a year the parser would quietly supply this one.
        if not re.search(
            rf"\d{{4}}|\d\d?\W*({MONTHS})\w*\W+\d\d\b(?!:)|({MONTHS})\w* \d\d?, \d\d", text, re.I
        ):
            raise Unreadable(at, NOT_A_TIME)
        zone = re.search(ZONE, text) if ":" in text or "T" in text else None
        clocks.append(text[: zone.start()] if zone else text)
        offsets.append(_minutes(zone[0]) if zone else np.nan)
    local, shift = _parse(clocks), np.array(offsets)
    if len(np.unique(shift)) == 1 or (local == local.normalize()).all():
        return local
    if np.isnan(shift).any():
        raise Unreadable(
            int(np.isnan(shift).argmax()), "has no time zone, but other rows do. Give all one, or none"
        )
    say("Times have several offsets, and are converted to UTC.")
    return (local - pd.to_timedelta(shift, unit="min")).as_unit("us")


def _minutes(zone: str) -> int:
    match = re.search(r"([-+])(\d\d):?(\d\d)?", zone)
    return int(f"{match[1]}1") * (60 * int(match[2]) + int(match[3] or 0)) if match else 0


def _parse(clocks: list[str]) -> pd.Index:
    with warnings.catch_warnings(action="ignore"):  # unknown zone names, which are refused as NaT or dropped
        times = pd.to_datetime(clocks, format="mixed", errors="coerce", utc=True)
    return _checked(times.tz_localize(None))


def _checked(times: pd.DatetimeIndex) -> pd.Index:
    bad = times.isna() | (times.year < 1000)
    if bad.any():
        raise Unreadable(int(bad.argmax()), NOT_A_TIME)
    return times.as_unit("us")
