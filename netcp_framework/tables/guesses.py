"""What the first cells of a column look like. This finds a column of dates, and makes a hint fit its file."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from .columns import Cells, as_text
from .dates import MONTH
from .numbers import MISSING

ENOUGH_ROWS = 200
NUMBER = re.compile(r"[-+−]?(?=.*\d)[\d\s']*([.,]\d*|(,\d{3})+[\d.]*|(\.\d{3})+[\d,]*)?([eE][-+]?\d+)?")
WRITTEN_DATE = re.compile(
    rf"\d{{4}}-W?\d\d\b.*|\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}\b.*|\d{{4}}-\d\d-\d\dT.*|(?=.*\d\d).*\b{MONTH}\W+\d.*",
    re.I,
)
NUMERIC_DATE = re.compile(r"(18|19|20)\d\d[01]\d[0-3]\d|[1-9]\d{8}(\.\d+)?|[12]\d{9}(\.\d+|(\d{3}){0,3})")


def first_texts(column: pa.ChunkedArray) -> list[str]:
    """The first cells that are not missing."""
    texts = (text.strip() for text in as_text(column.slice(0, ENOUGH_ROWS)).to_pylist())
    return [text for text in texts if text.casefold() not in MISSING]


def holds_numbers(column: pa.ChunkedArray) -> bool:
    texts = first_texts(column)
    return bool(texts) and all(map(NUMBER.fullmatch, texts))


def holds_dates(column: pa.ChunkedArray, *, written: bool = False) -> bool:
    """With `written`, digits such as Unix time do not count."""
    texts = first_texts(column)
    dated = [WRITTEN_DATE.fullmatch(text) or (not written and NUMERIC_DATE.fullmatch(text)) for text in texts]
    return sum(map(bool, dated)) > 0.9 * len(texts)


def roles_in_turn(cells: Cells, roles: Sequence[str]) -> list[str] | None:
    """A likely role for each column of a table without a header, and "_" for the spare ones."""
    width, rest = len(cells.columns), [role for role in roles if role != "time"]
    if not len(roles) <= width <= 30:
        return None
    guess = ["_"] * width
    if "time" in roles:
        guess[_likely_time(cells)] = "time"
    free = [at for at in range(width) if guess[at] == "_"]
    for at, role in zip(free, rest, strict=False):
        guess[at] = role
    if "target" in rest and len(free) == len(rest) + 1 and holds_numbers(cells.columns[free[-1]]):
        guess[free[-1]] = "weight"
    return guess


def _likely_time(cells: Cells) -> int:
    """A column of dates; or else the first or the last, whichever is more nearly in order."""

    def order(at: int) -> float:
        if not holds_numbers(cells.columns[at]):
            return -1
        try:
            steps = np.diff(np.array(first_texts(cells.columns[at]), dtype=float))
        except ValueError:
            return 0
        return float((steps >= 0).mean()) if len(steps) else 0

    last = len(cells.columns) - 1
    candidates = [at for at in range(last, -1, -1) if holds_dates(cells.columns[at])]
    return max(candidates or [last, 0], key=order)
