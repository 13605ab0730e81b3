"""What the first cells of a column look like. This finds a column of dates, and makes a hint fit its file."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pyarrow as pa

from .columns import Cells, as_text
from .numbers import FLAG, MISSING
from .roles import plain
from .times.dates import MONTH

ENOUGH_ROWS = 200
NUMBER = re.compile(r"[-+−]?(?=.*\d)[\d\s']*([.,]\d*|(,\d{3})+[\d.]*|(\.\d{3})+[\d,]*)?([eE][-+]?\d+)?")
WRITTEN_DATE = re.compile(
    rf"\d{{4}}-W?\d\d\b.*|\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}\b(?!\.\d).*|\d{{4}}-\d\d-\d\dT.*|(?=.*\d\d).*\b{MONTH}\W+\d.*",
    re.I,
)
NUMERIC_DATE = re.compile(r"(18|19|20)\d\d[01]\d[0-3]\d|[1-9]\d{8}(\.\d+)?|[12]\d{9}(\.\d+|(\d{3}){0,3})")
END_WORDS = [
    ("source", "target"),
    ("source", "destination"),
    ("src", "dst"),
    ("src", "dest"),
    ("from", "to"),
    ("from", "torecipients"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("orig", "resp"),
    ("client", "server"),
    ("caller", "callee"),
    ("exporter", "importer"),
    ("reporter", "partner"),
]
IDENTIFYING = re.compile(r"(address|addr|email|ip|id|iso|iso3|origh)$")  # publishers respell names
ID_NAME = re.compile(r"time|step|(|uu|u)id|(row|run|build|commit|record|obs)(id|no|nr|number)?|rev(ision)?")


def first_texts(column: pa.ChunkedArray) -> list[str]:
    """The first cells that are not missing."""
    texts = (text.strip() for text in as_text(column.slice(0, ENOUGH_ROWS)).to_pylist())
    return [text for text in texts if text.casefold() not in MISSING]


def holds_numbers(column: pa.ChunkedArray) -> bool:
    texts = first_texts(column)
    return bool(texts) and all(NUMBER.fullmatch(FLAG.sub("", text)) for text in texts)


def holds_fractions(column: pa.ChunkedArray) -> bool:
    return holds_numbers(column) and any(re.search(r"\.\d*[1-9]", text) for text in first_texts(column))


def alike_pair(cells: Cells, ats: Sequence[int]) -> list[int] | None:
    """The two of these columns that share the most names, as the two sides of matches do."""
    names = {
        at: set(first_texts(cells.columns[at])) for at in ats[:50] if not holds_numbers(cells.columns[at])
    }
    shared = {(one, other): len(names[one] & names[other]) for one, other in combinations(names, 2)}
    return list(max(shared, key=shared.__getitem__)) if any(shared.values()) else None


def mirrored_pairs(cells: Cells) -> list[tuple[int, int]]:
    """Columns of names or ids that are called alike but for an end's word, as src_ip and dst_ip are; the best first."""
    named, pairs = {plain(name): at for at, name in enumerate(cells.header[:100])}, []
    for name, at in named.items():
        for one, other in END_WORDS:
            twin = named.get(name.replace(one, other, 1)) if one in name else None
            column = cells.columns[at]
            if (
                twin is None
                or holds_dates(column, written=True)
                or (holds_numbers(column) and not name.endswith("id"))
            ):
                continue
            pairs.append((not IDENTIFYING.search(name), at, twin))
    return [(at, twin) for _, at, twin in sorted(pairs)]


def is_id(cells: Cells, at: int) -> bool:
    """Whether a column is called like an id or a row's number, and no value repeats."""
    if not ID_NAME.fullmatch(plain(cells.header[at])):
        return False
    texts = first_texts(cells.columns[at])
    return len(set(texts)) == len(texts) and not holds_fractions(cells.columns[at])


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
    spare = {"target": "weight", "value": "error"}.get(rest[-1] if rest else "")
    if spare and len(free) == len(rest) + 1 and holds_numbers(cells.columns[free[-1]]):
        guess[free[-1]] = spare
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
        return float((steps >= 0).mean() + 0.01 * (steps > 0).mean()) if steps.any() else 0

    last = len(cells.columns) - 1
    candidates = [at for at in range(last, -1, -1) if holds_dates(cells.columns[at])]
    return max(candidates or [last, 0], key=order)
