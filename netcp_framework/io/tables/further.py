"""What the columns without a role are: categories, numbers, or what is never kept."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from ...errors import OptionError
from ...text import names_in
from .columns import TEXT, as_text, distinct_texts, is_list, is_number
from .guesses import NUMBER, holds_dates
from .habits import Habits, Unreadable, Unsettled
from .numbers import MISSING, parse_numbers
from .roles import named_column, plain
from .table import Table
from .unused import AMOUNT

CATEGORIES, NUMBERS = "categories", "numbers"
ID, FREE_TEXT, TIME_STAMP, PLACE = "an id", "free text", "a second time stamp", "a place or a code"
SERIAL, WITH_UNITS = "serial numbers", "units in its cells"
MOST_CATEGORIES = 50
MANY_CATEGORIES = f"over {MOST_CATEGORIES} categories"

LOOKED_AT = 2000  # rows
FEW_NUMBERS = 5  # whole ones that differ; so few are grades or codes, which have no median worth telling
LONGEST_CATEGORY = 40  # letters, on average
MOSTLY = 0.9  # of the cells are numbers in a column of numbers; the rest are such as "timeout"

# Of a name's words, joined by single spaces.
NAMED = {
    ID: r"(.* )?(id|ids|uid|uuid|guid|key|hash|sha|md5|token|ref|no|nr|number|seq|index|idx|pid|ip|addr|address|"
    r"email|phone|iban|ssn|password|commit|session|cookie|(user|first|last|full|sur) ?name)|id .*|"
    r"(user|session|request|trace|span|order|message|msg|event|row|record|account|customer|device|tx|run)id",
    FREE_TEXT: r"(.* )?(subject|message|msg|body|text|comments?|description|notes?|remarks?|title|url|uri|query|agent)",
    TIME_STAMP: r"(.* )?(date|datetime|timestamp|ts|at|year|quarter|month|week|weekday|dow|day|hour|minute)",
    PLACE: r"(.* )?(latitude|lon|lng|longitude|zip|zipcode|postcode|(src|source|client) ?port)|"
    r"((start|end|from|to|src|dst|source|target|origin|dest|pickup|dropoff|station) )*lat",
}
RATE = re.compile(r".* per \w+")
DURATION = re.compile(r"duration|elapsed|latency|delay|runtime|wait")
OUTCOME = re.compile(r"(.* )?(status|state|result|outcome|level|severity|error|success|code)")
CODE = re.compile(
    rf"{OUTCOME.pattern}|(.* )?(type|kind|class|category|group|port|protocol|proto|version|flags?)"
)
OPAQUE = re.compile(r"(?=.*\d)[0-9a-f-]{7,}|(?=(.*\d){4})(?=.*[a-z])\w{12,}|\S+@\S+|\d+(\.\d+){3}", re.I)
UNIT = re.compile(r"[$€£] ?[-+]?[\d.,]+|[-+]?[\d.,]+ ?[^\W\d]{1,5}|[-+]?[\d.,]+ ?[%$€£]")
SIZE = re.compile(r"price|size|salary|memory")
CLOCK = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?", re.I)


def words_of(name: str) -> str:
    """ "requestId" and "Request_ID (hex)" as "request id"."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"\(.*\)|\[.*\]", "", name))
    return " ".join(re.findall(r"[^\W_]+", parted)).casefold()


def sort_of(table: Table, at: int) -> str:
    """CATEGORIES, NUMBERS, or in words why the column is neither. It goes by the name and by some of the cells."""
    column, name = table.cells.columns[at], words_of(table.header[at])
    if not name or table.cells.headless or table.header.count(table.header[at]) > 1:
        return "no name of its own"
    if is_list(column):
        return "lists"
    cells = distinct_texts(column.take(np.arange(0, table.n_rows, 1 + table.n_rows // LOOKED_AT))).rows
    texts = [text for text in cells if text.casefold() not in MISSING]
    distinct, is_duration = set(texts), bool(DURATION.search(name))
    if pa.types.is_timestamp(column.type) or holds_dates(column, written=True):
        return TIME_STAMP
    numeric = [text for text in texts if NUMBER.fullmatch(text) or (is_duration and CLOCK.fullmatch(text))]
    is_numeric = len(numeric) > MOSTLY * len(texts)
    is_whole = all(text.lstrip("-").isdecimal() for text in numeric)
    for sort, pattern in NAMED.items():
        is_amount = is_numeric and (
            sort == FREE_TEXT or RATE.fullmatch(name) or (sort == ID and not is_whole)
        )
        if re.fullmatch(pattern, name) and not is_amount:
            return sort
    if not is_numeric:
        return _sort_of_texts(texts)
    is_amount = is_duration or bool(AMOUNT.fullmatch(plain(name)) or SIZE.search(name))
    if not is_amount and holds_dates(column) and re.search("time|start|end|creat|updat|epoch", name):
        return TIME_STAMP
    if is_whole and not is_amount:
        if CODE.fullmatch(name) and len(distinct) <= MOST_CATEGORIES:
            return CATEGORIES
        if CODE.fullmatch(name) and name.split()[-1] != "level":
            return PLACE
        if 1 < len(distinct) <= FEW_NUMBERS and len(texts) > MOST_CATEGORIES:
            return CATEGORIES
        if len(distinct) > MOSTLY * len(texts) and _are_serial(numeric):
            return SERIAL
    return NUMBERS


def _are_serial(texts: Sequence[str]) -> bool:
    """Numbers of six digits or more that are nearly all of one length, as amounts seldom are."""
    lengths = pd.Series(map(len, texts))
    return bool(lengths.median() >= 6 and (lengths == lengths.median()).mean() > MOSTLY - 0.05)


def _sort_of_texts(texts: Sequence[str]) -> str:
    distinct = set(texts)
    if len(distinct) > 2 * FEW_NUMBERS and sum(bool(UNIT.fullmatch(text)) for text in texts) > MOSTLY * len(
        texts
    ):
        return WITH_UNITS
    for sort, pattern in ((TIME_STAMP, CLOCK), (ID, OPAQUE)):
        if 2 * sum(bool(pattern.fullmatch(text)) for text in distinct) > len(distinct):
            return sort
    if sum(map(len, distinct)) > LONGEST_CATEGORY * len(distinct):
        return FREE_TEXT
    if len(distinct) <= MOST_CATEGORIES:
        return CATEGORIES
    if 2 * len(distinct) > len(texts):
        return FREE_TEXT if 2 * sum(" " in text for text in distinct) > len(distinct) else ID
    return MANY_CATEGORIES


def named_by(option: str, given: Iterable[str] | str | None, table: Table) -> list[int] | None:
    """The columns that an option such as `layers` names, which must have no role. "none" names none."""
    if given is None:
        return None
    if not isinstance(given, Iterable):
        raise OptionError(f"{option} takes the names of columns, or [] for none, not {given!r}.")
    names = [given] if isinstance(given, str) and given in table.header else names_in(given)
    if names in ([""], ["none"]) and "none" not in table.header:
        return []
    ats = list(dict.fromkeys(named_column(option, name, table.header, table.name) for name in names))
    if taken := [table.header[at] for at in ats if at in table.used]:
        raise OptionError(
            f"{option} names {taken[0]!r}, which has a role already. Leave it out, or change the role with --columns."
        )
    return ats


def lenient_numbers(table: Table, at: int) -> tuple[np.ndarray, int]:
    """A column's numbers, with NaN for the cells that hold none; and how many of those are not blank.

    A column that nobody asked for must not stop the reading, nor settle how other columns are read.
    """
    column, n_bad = table.cells.columns[at], 0
    if is_number(column) or pa.types.is_boolean(column.type):
        numbers = np.asarray(column.to_numpy(), dtype=float)
    else:
        texts, habits = as_text(column).combine_chunks(), Habits(dict(table.habits.settled))
        while True:
            try:
                numbers = parse_numbers(texts, table.cells.delimiter, habits).real
                break
            except Unsettled:  # 1,234 beside semicolons or tabs
                habits.settled["decimal"] = "," if table.cells.delimiter == ";" else "."
            except Unreadable as error:
                cells, n_bad = np.array(texts, dtype=object), n_bad + len(error.positions)
                cells[error.positions] = ""
                texts = pa.array(cells, TEXT)
    is_huge = np.abs(numbers) > np.finfo(np.float32).max
    return np.where(is_huge, np.nan, numbers), n_bad + int(is_huge.sum())
