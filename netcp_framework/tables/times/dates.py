"""Times in text, as people write them. Dates become timestamps without a zone; steps stay numbers."""

import datetime
import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..habits import Habits, Unreadable, Unsettled
from ..notes import Notes

NOT_A_TIME = "is not a time. Write times in one way, such as 2024-03-31 or 2024-03-31 14:05"
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MONTH = rf"(?:{'|'.join(MONTHS)})(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?\.?"
CLOCK = (
    r"(?is)^(?P<before>|.*?[^\d+])(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<part>\d+))?)?"
    r"[\s\x{a0}\x{202f}]*(?:(?P<half>[ap])\.?m\b\.?)?(?P<after>.*)$"
)
OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+−])(\d\d?):?(\d\d)?(?!\d)(?: ?[(\[].*[)\]]| [A-Z]{2,5}\b)?")
ZONE_NAME = re.compile(r"\(?\b(Z|UT|[A-Z]{2,4}T|UTC|MSK)\b\)?")
DAY_MONTH = re.compile(r"(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4}|\d\d)(?!\d)[,T ]*(.*)")
NUMBERED = re.compile(r"([^\W\d]+)[ _#-]?(\d{1,15})")
WEEK = re.compile(r"(\d{4})[- ]?W(\d\d?)(?:-?([1-7]))?")
SHORT_YEAR = re.compile(rf"(\d\d?\W*{MONTH}\W*|{MONTH} \d\d?, |{MONTH}[-'’/]|{MONTH} ['’])(\d\d)", re.I)
DATED_NAME = re.compile(
    rf"X?(\d{{4}}([-/. ]?[WQM]?\d\d?([-/.]\d\d?([T ].*)?)?)?|\d\d?[-/.]\d\d?[-/.]\d\d(\d\d)?|"
    rf"(\d\d?\W)?{MONTH}\W(\d\d?, )?\d\d(\d\d)?)",
    re.I,
)
MINUTE = 60_000_000
NO_ZONE = "none"


def dated_names(names: Sequence[str]) -> list[int]:
    """The positions of the names that are dates or years, if they are a run."""
    ats = [at for at, name in enumerate(names) if DATED_NAME.fullmatch(name)]
    if len(ats) < 2 or ats[-1] - ats[0] >= len(ats) or ats[0] == 0:
        return []
    digits = [names[at].lstrip("X") for at in ats]
    if all(re.fullmatch(r"[\d.]+", each) and each.count(".") < 2 for each in digits):  # or just numbers
        numbers, years = np.array(digits, dtype=float), np.array([each[:4] for each in digits], dtype=float)
        in_order = (np.diff(numbers) > 0).all() or (np.diff(numbers) < 0).all()
        day_numbers = numbers.min() > 30_000 and numbers.max() < 55_000 and np.ptp(np.diff(numbers)) <= 3
        if not (len(ats) > 2 and in_order and (day_numbers or (years.min() >= 1500 and years.max() <= 2200))):
            return []
    return ats


def text_times(texts: Any, habits: Habits, notes: Notes) -> np.ndarray:
    """The times of a column of Arrow text without blanks."""
    if (times := _iso(texts, habits, notes)) is not None:
        return times
    texts = pc.utf8_trim_whitespace(texts)
    if NUMBERED.fullmatch(texts[0].as_py()) and (steps := _numbered(texts)) is not None:
        return steps
    rest, clock = _split_clock(texts)
    codes, distinct = pd.factorize(np.asarray(rest))
    try:
        days, zones = zip(*map(_split_zone, distinct), strict=True)
        local = _days(days, habits, notes)[codes] + clock
        return on_one_clock(local, _offsets(zones, habits)[codes], habits, notes)
    except Unreadable as error:
        error.index = int((codes == error.index).argmax())
        raise


def on_one_clock(local: np.ndarray, offsets: np.ndarray, habits: Habits, notes: Notes) -> np.ndarray:
    """One offset, in minutes, keeps the local clock, as do whole days. Several are converted to UTC."""
    habits.show("offset", *pd.unique(offsets).tolist())
    if not habits.settled.get("utc"):
        whole_days = not (local.view(np.int64) % (1440 * MINUTE)).any()
        habits.show("whole days", whole_days)
        if whole_days or (offsets == offsets[0]).all():
            return local
    notes.steps.append("Times have several offsets, and are converted to UTC.")
    return local - (offsets.astype(np.int64) * MINUTE).view("m8[us]")


def _iso(texts: Any, habits: Habits, notes: Notes) -> np.ndarray | None:
    """The quick way, for a column that Arrow can parse. A cast that fails is slow, so one cell goes first."""
    for kind in (pa.timestamp("us"), pa.timestamp("us", "UTC")):
        try:
            texts.slice(0, 1).cast(kind)
            times = np.asarray(texts.cast(kind).cast(pa.int64())).view("M8[us]")
        except pa.ArrowInvalid:
            continue
        if kind.tz is None:
            habits.show("zoned", False)
            return times
        if pc.all(pc.ends_with(texts, "Z")).as_py():
            offsets = np.zeros(len(times), dtype=np.int64)
        else:
            codes, ends = pd.factorize(pc.utf8_slice_codeunits(texts, -6).to_pandas())
            offsets = np.array([_minutes(re.search(r"([-+])(\d\d):?(\d\d)?$", end)) for end in ends])[codes]
        habits.show("zoned", True)
        return on_one_clock(times + (offsets * MINUTE).view("m8[us]"), offsets, habits, notes)
    return None


def _numbered(texts: Any) -> np.ndarray | None:
    """Steps such as "week 9"."""
    codes, distinct = pd.factorize(np.asarray(texts))
    matches: list[Any] = [NUMBERED.fullmatch(text) for text in distinct]
    words = {match[1].casefold() if match else None for match in matches}
    if len(words) > 1 or matches[0][1].casefold().startswith(MONTHS):
        return None
    return np.array([int(match[2]) for match in matches])[codes]


def _split_clock(texts: Any) -> tuple[Any, np.ndarray]:
    """What stands around the time of day, with | in its place, and that time. Few of the former are distinct."""
    if re.match(r"\d{8}T", texts[0].as_py()):
        texts = pc.replace_substring_regex(texts, r"^(\d{8})T(\d\d)(\d\d)(\d\d)", r"\1 \2:\3:\4")
        texts = pc.replace_substring_regex(texts, r"^(\d{8})T(\d\d)(\d\d)", r"\1 \2:\3")
    found = pc.extract_regex(texts, CLOCK)

    def number(name: str, digits: int = 0) -> np.ndarray:
        field = pc.struct_field(found, name).fill_null("")
        field = (
            pc.utf8_rpad(pc.utf8_slice_codeunits(field, 0, 6), digits, "0")
            if digits
            else pc.utf8_lpad(field, 1, "0")
        )
        return np.asarray(field.cast(pa.int64()))

    hour, minute, second = number("hour"), number("minute"), number("second")
    half = pc.utf8_lower(pc.struct_field(found, "half").fill_null(""))
    morning, afternoon = (np.asarray(pc.equal(half, letter)) for letter in "ap")
    hour = np.where((morning | afternoon) & (hour <= 12), hour % 12 + 12 * afternoon, hour)
    if (bad := (60 * hour + minute > 1440) | (minute > 59) | (second > 60)).any():
        raise Unreadable(int(bad.argmax()), NOT_A_TIME)
    around = [pc.struct_field(found, name) for name in ("before", "after")]
    rest = pc.coalesce(pc.binary_join_element_wise(*around, pa.scalar("|", texts.type)), texts)
    return rest, ((60 * hour + minute) * MINUTE + second * 1_000_000 + number("part", 6)).view("m8[us]")


def _split_zone(text: str) -> tuple[str, int | str]:
    """The day, and the offset in minutes, or else the name of the zone."""
    before, _, after = text.partition("|")
    zone: int | str = NO_ZONE
    if match := OFFSET.search(after):
        zone = _minutes(match)
    elif match := ZONE_NAME.search(after):
        zone = 0 if match[1] in ("Z", "UT", "UTC", "GMT") else match[1]
    if match:
        after = after[: match.start()] + after[match.end() :]
    day = re.sub(r"((?<=\d)T|\bat|[\s,:_@-])+$", "", before)
    return " ".join(f"{day} {after}".split()), zone


def _minutes(offset: re.Match | None) -> int:
    return (1 if offset[1] == "+" else -1) * (60 * int(offset[2]) + int(offset[3] or 0)) if offset else 0


def _offsets(zones: Sequence[int | str], habits: Habits) -> np.ndarray:
    """A name such as CST stands for several zones, so it passes only if all rows have the same."""
    if len(set(zones)) > 1:
        for at, zone in enumerate(zones):
            if zone == NO_ZONE:
                raise Unreadable(at, "has no time zone, but other rows do. Give all one, or none")
            if isinstance(zone, str):
                raise Unreadable(at, "names its zone, and other rows differ. Write offsets, such as -05:00")
    habits.show(
        "zoned", zones[0] if isinstance(zones[0], str) and zones[0] != NO_ZONE else zones[0] != NO_ZONE
    )
    return np.array([0 if isinstance(zone, str) else zone for zone in zones])


def _days(texts: Sequence[str], habits: Habits, notes: Notes) -> np.ndarray:
    rewritten = [_with_full_year(text) for text in _year_first(texts, habits, notes)]
    with warnings.catch_warnings(action="ignore"):
        times = pd.to_datetime(rewritten, format="mixed", errors="coerce", utc=True)
    days = times.tz_localize(None).as_unit("us").to_numpy(copy=True)
    for at in np.flatnonzero(np.isnat(days)):  # pandas 2 stops at 1677 and 2262
        try:
            days[at] = datetime.datetime.fromisoformat(re.sub("[/.]", "-", rewritten[at], count=2))
        except ValueError:
            raise Unreadable(int(at), NOT_A_TIME) from None
    if (early := days < np.datetime64("1000")).any():
        raise Unreadable(int(early.argmax()), NOT_A_TIME)
    return days


def _full_year(digits: str) -> int:
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 69 else 1900)


def _with_full_year(text: str) -> str:
    """ "?" for a text without a year, to which the parser would quietly give this one."""
    if week := WEEK.fullmatch(text):
        try:
            return datetime.date.fromisocalendar(int(week[1]), int(week[2]), int(week[3] or 1)).isoformat()
        except ValueError:
            return "?"
    if short := SHORT_YEAR.fullmatch(text):
        return f"{re.sub(r'[^0-9A-Za-z]+', ' ', short[1])} {_full_year(short[2])}"
    text = re.sub(
        r"^(\d{4})M(\d\d?)$", r"\1-\2", re.sub(r"^(\d{4}) (Q[1-4])$|^(Q[1-4]) (\d{4})$", r"\1\4\2\3", text)
    )
    return (
        text
        if re.search(r"\d{4}", text) and not re.search(r"\b[A-Z]{2,4}T\b(?<!OCT)(?<!SAT)(?<!SEPT)", text)
        else "?"
    )


def _year_first(texts: Sequence[str], habits: Habits, notes: Notes) -> list[str]:
    """Rewrite 31/03/2024 and 3/31/24 as 2024-03-31, in one order for the whole column."""
    matches = {at: match for at, text in enumerate(texts) if (match := DAY_MONTH.fullmatch(text))}
    dayfirst = habits.settled.get("dayfirst")
    if matches and dayfirst is None:
        high = [next((at for at, match in matches.items() if int(match[k]) > 12), None) for k in (1, 2)]
        unclear = [at for at, match in matches.items() if int(match[1]) != int(match[2])]
        if high[0] is not None and high[1] is not None:
            raise Unreadable(high[1], f"has the month first, but {texts[high[0]]!r} the day. Use one order")
        if high == [None, None] and unclear:
            problem = "may have the day or the month first. Say which: dayfirst= (--dayfirst, --monthfirst)"
            raise Unsettled(unclear[0], problem, "dayfirst")
        dayfirst = high[0] is not None
        if unclear:
            habits.show("dayfirst", dayfirst)
            notes.steps.append(f"Dates are read with the {'day' if dayfirst else 'month'} first.")
    rewritten = list(texts)
    for at, match in matches.items():
        day, month = (match[1], match[2]) if dayfirst else (match[2], match[1])
        iso = f"{_full_year(match[3]):04d}-{month:0>2}-{day:0>2} {match[4]}".strip()
        rewritten[at] = iso if int(month) <= 12 else "?"
    return rewritten
