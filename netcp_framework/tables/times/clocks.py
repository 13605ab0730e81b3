"""Which columns hold the time: one that is named so, one with dates, or several with a part each."""

import re
from collections.abc import Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ..columns import TEXT, Cells, as_text
from ..guesses import first_texts, holds_dates
from ..roles import plain

COARSE = ("day", "week", "month", "period", "year", "round")
TIMED = re.compile(r"date|time|stamp|at$|on$")
NOT_THE_EVENT = re.compile(
    r"birth|born|dob|^end|end(date|time)|stop|dropoff|return|finish|expir|updated|modified"
)
CLOCK = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)?\s?([ap]m)?", re.I)


def better_time(cells: Cells, found: int | None) -> int | None:
    """A column of dates, such as tourney_date, tells the time better than a round or a year."""
    if found is not None and (plain(cells.header[found]) not in COARSE or holds_dates(cells.columns[found])):
        return found
    for at, name in enumerate(map(plain, cells.header)):
        if TIMED.search(name) and not NOT_THE_EVENT.search(name):
            written = not re.search("date|stamp", name)  # a column of big numbers may be called uptime
            if holds_dates(cells.columns[at], written=written):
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
