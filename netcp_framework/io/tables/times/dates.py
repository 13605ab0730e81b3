"""Times in text, as people write them. Dates become timestamps without a zone; steps stay numbers."""

import datetime
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from dateutil import parser

from ..habits import Habits, Unreadable, Unsettled, of_distinct, refuse
from ..notes import Notes
from .zones import MINUTE, on_one_clock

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
QUARTER = re.compile(r"(\d{4})[- ]?Q([1-4])|Q([1-4])[- ]?(\d{4})", re.I)
MONTH_YEAR = re.compile(rf"({MONTH})(?:[-'’/]| ['’])(\d\d)", re.I)
DATED_NAME = re.compile(
    rf"X?(\d{{4}}([-/. ]?[WQM]?\d\d?([-/.]\d\d?([T ].*)?)?)?|\d\d?[-/.]\d\d?[-/.]\d\d(\d\d)?|"
    rf"(\d\d?\W)?{MONTH}\W(\d\d?, )?\d\d(\d\d)?)",
    re.I,
)
NAMED_OFFSETS = {"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "BST": 60}
NO_ZONE, HAS_OFFSET = "none", "offset"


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
    with of_distinct(codes):
        days, zones = zip(*map(_split_zone, distinct), strict=True)
        written, offsets = (
            _days(days, habits, notes)[codes] + clock,
            _offsets(zones, np.bincount(codes), habits),
        )
    return on_one_clock(written, None if offsets is None else offsets[codes], habits, notes)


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
            return on_one_clock(times, None, habits, notes)
        if pc.all(pc.ends_with(texts, "Z")).as_py():
            offsets = np.zeros(1, dtype=np.int64)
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
    refuse((60 * hour + minute > 1440) | (minute > 59) | (second > 60), NOT_A_TIME)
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
        zone = NAMED_OFFSETS.get(match[1], re.sub("[SD]T$", "T", match[1]))  # EST and EDT are one clock
    if match:
        after = after[: match.start()] + after[match.end() :]
    day = re.sub(r"((?<=\d)T|\bat|[\s,:_@-])+$", "", before)
    return " ".join(f"{day} {after}".split()), zone


def _minutes(offset: re.Match | None) -> int:
    return (1 if offset[1] == "+" else -1) * (60 * int(offset[2]) + int(offset[3] or 0)) if offset else 0


def _offsets(zones: Sequence[int | str], counts: np.ndarray, habits: Habits) -> np.ndarray | None:
    """A name such as CST stands for several zones, so it gives no offset, and passes only if all rows have it."""
    sorts, n_rows = [zone if isinstance(zone, str) else HAS_OFFSET for zone in zones], Counter[str]()
    for sort, count in zip(sorts, counts, strict=True):
        n_rows[sort] += count
    ((usual, _),) = n_rows.most_common(1)
    if odd := [at for at, sort in enumerate(sorts) if sort != usual]:
        problem = "names its zone, and other rows differ. Write offsets, such as -05:00"
        problems = {
            NO_ZONE: "has no time zone, but other rows do",
            HAS_OFFSET: "has an offset, but other rows do not",
        }
        raise Unreadable(
            odd, f"{problems[sorts[odd[0]]]}. Give all one, or none" if sorts[odd[0]] in problems else problem
        )
    habits.show("zoned", {NO_ZONE: False, HAS_OFFSET: True}.get(usual, usual))
    return np.array(zones) if usual == HAS_OFFSET else None


class _FixedCentury(parser.parserinfo):
    def convertyear(self, year: int, century_specified: bool = False) -> int:
        return year if century_specified or year > 99 else year + (2000 if year < 69 else 1900)


SPELLINGS = _FixedCentury()


def _days(texts: Sequence[str], habits: Habits, notes: Notes) -> np.ndarray:
    days = np.array([_day(text) for text in _year_first(texts, habits, notes)], dtype="M8[us]")
    refuse(~(days >= np.datetime64("1000")), NOT_A_TIME)
    return days


def _day(text: str) -> datetime.date | None:
    """A text with no year gets the year 1. Weeks, quarters and months that dateutil would misread come first."""
    try:
        if week := WEEK.fullmatch(text):
            return datetime.date.fromisocalendar(int(week[1]), int(week[2]), int(week[3] or 1))
        if quarter := QUARTER.fullmatch(text):
            return datetime.date(int(quarter[1] or quarter[4]), 3 * int(quarter[2] or quarter[3]) - 2, 1)
        text = re.sub(r"^(\d{4})-?M(\d\d?)$", r"\1-\2", text)
        text = f"1 {month[1]} {month[2]}" if (month := MONTH_YEAR.fullmatch(text)) else text
        return parser.parse(text[:80], SPELLINGS, default=datetime.datetime.min, ignoretz=True)
    except (ValueError, ArithmeticError):
        return None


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
            raise Unsettled(unclear, problem, "dayfirst")
        dayfirst = high[0] is not None
        if unclear:
            habits.show("dayfirst", dayfirst)
            notes.steps.append(f"Dates are read with the {'day' if dayfirst else 'month'} first.")
    rewritten = list(texts)
    for at, match in matches.items():
        day, month = (match[1], match[2]) if dayfirst else (match[2], match[1])
        iso = f"{SPELLINGS.convertyear(int(match[3]), len(match[3]) == 4):04d}-{month:0>2}-{day:0>2} {match[4]}".strip()
        rewritten[at] = iso if int(month) <= 12 else "?"
    return rewritten
