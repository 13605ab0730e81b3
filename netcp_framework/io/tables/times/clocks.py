"""Which columns hold the time: one that is named so, one with dates, or several with a part each."""

import re
from collections.abc import Collection, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ..columns import TEXT, Cells, as_text
from ..guesses import first_texts, holds_dates, holds_numbers
from ..roles import plain

COARSE = ("day", "week", "month", "period", "year", "round")
TIMED = re.compile(r"date|time|stamp|at$|on$")
NOT_THE_EVENT = re.compile(
    r"birth|born|dob|^end|end(date|time)|stop|dropoff|return|finish|expir|update|modified"
)
CLOCK = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)?\s?([ap]m)?", re.I)


def better_time(cells: Cells, found: int | None, usual_names: Collection[str]) -> int | None:
    """A column of dates, such as tourney_date, tells the time better than a round, a year or other plain numbers."""
    least = 0.0
    if found is not None:
        column, is_coarse = cells.columns[found], plain(cells.header[found]) in COARSE
        if holds_dates(column) or not (is_coarse or holds_numbers(column)):
            return found
        least = (
            0 if is_coarse else len(set(first_texts(column))) / 2
        )  # seconds beside a day say more than it does
    names = list(map(plain, cells.header))
    for at in sorted(range(len(names)), key=lambda at: names[at] not in usual_names):
        if TIMED.search(names[at]) and not NOT_THE_EVENT.search(names[at]):
            written = not re.search("date|stamp", names[at])  # a column of big numbers may be called uptime
            if (
                holds_dates(cells.columns[at], written=written)
                and len(set(first_texts(cells.columns[at]))) >= least
            ):
                return at
    return found


def whole_time(cells: Cells, at: int) -> tuple[pa.ChunkedArray, list[int]]:
    """The column `at`, joined to those that hold the rest of its time, and the positions of these."""
    named = {plain(name): other for other, name in enumerate(cells.header)}
    own, texts = plain(cells.header[at]), first_texts(cells.columns[at])
    days = [named[name] for name in ("date", "day") if named.get(name, at) != at]
    if days and texts and CLOCK.fullmatch(texts[0]):
        return _joined([as_text(cells.columns[days[0]]), as_text(cells.columns[at])], " "), days[:1]
    parts = {"day": ["year", "month", "day"], "week": ["year", "week"], "month": ["year", "month"]}.get(
        own, []
    )
    if (
        not parts
        or not set(parts) <= set(named)
        or not all(re.fullmatch(r"\d\d?|[^\W\d]+", each) for each in texts)
    ):
        return cells.columns[at], []
    ats = [named[part] for part in parts]
    pieces = [pc.utf8_lpad(pc.utf8_trim_whitespace(as_text(cells.columns[each])), 2, "0") for each in ats]
    return _joined(pieces, "-W" if own == "week" else "-"), ats


def _joined(columns: Sequence[Any], mark: str) -> pa.ChunkedArray:
    return pc.binary_join_element_wise(*columns, pa.scalar(mark, TEXT))
