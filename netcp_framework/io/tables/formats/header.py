"""Finds the header among the first rows of a text file or a sheet."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import attrs

from ..roles import plain
from ..times.dates import dated_names

DATA_LIKE = re.compile(r"[-+]?[\d.,]*\d([eE][-+]?\d+)?|\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}.*")
IsName = Callable[[str], bool]  # whether a cell is the name of a column
KEYWORDS = ("fields", "columns")  # before the names in a comment, as in the logs of Zeek and IIS
ENOUGH_CELLS = 200  # to tell a header by


@attrs.frozen
class Row:
    cells: list[str]
    is_comment: bool = False
    is_quoted: bool = False  # every cell of it


def usual(counts: Iterable[int]) -> int:
    """The most frequent count, and of several the largest."""
    return max(Counter(counts).items(), key=lambda item: item[::-1], default=(0, 0))[0]


def count_names(cells: Sequence[str], is_name: IsName) -> int:
    return len({plain(cell) for cell in cells[:ENOUGH_CELLS] if is_name(cell)})


def find_header(rows: Sequence[Row], width: int, is_name: IsName) -> tuple[int, list[str] | None]:
    """How many rows come before the data, and the header if there is one. Titles and comments are passed."""
    full = usual(sum(map(bool, row.cells)) for row in rows if not row.is_comment) or width
    commented = declared = None
    for at, row in enumerate(rows):
        cells = row.cells
        if row.is_comment:
            for split in (cells, " ".join(cells).split()):
                if len(split) == width + 1 and plain(split[0]) in KEYWORDS:
                    declared = split[1:]
                elif len(split) == width and count_names(split, is_name) >= min(2, width):
                    commented = split
            commented = declared or commented
            continue
        below = [other.cells for other in rows[at + 1 : at + 12] if not other.is_comment]
        if not (row.is_quoted and _counts_rows(below)) and _is_title(cells, below, full, is_name):
            continue
        if _lacks_row_names(row, below, width):
            return at + 1, ["", *cells]
        if not declared and _is_header(cells, below, commented is not None, is_name):
            return at + 1, cells
        return at, commented
    return len(rows), commented


def _is_title(cells: list[str], below: list[list[str]], full: int, is_name: IsName) -> bool:
    known, filled = count_names(cells, is_name), sum(map(bool, cells))
    if filled < min(2, full - 1) or (
        filled < min(2, full) and not known and not _over_row_names(cells, below)
    ):
        return True
    if known >= 2:
        return False
    later = max((count_names(other, is_name) for other in below), default=0)
    return filled < full - 1 or (later >= 2 and (filled < full or not known))


def _over_row_names(cells: list[str], below: list[list[str]]) -> bool:
    """A lone name above an index and one column of numbers."""
    return bool(below) and len(cells) == 2 and not cells[0] and bool(DATA_LIKE.fullmatch(below[0][-1]))


def _lacks_row_names(row: Row, below: list[list[str]], width: int) -> bool:
    """R's write.table starts each row with a name that has no cell in the header."""
    if len(row.cells) != width - 1 or not below or not all(len(each) == width and each[-1] for each in below):
        return False
    return row.is_quoted or not any(map(DATA_LIKE.fullmatch, row.cells)) or _counts_rows(below)


def _counts_rows(rows: list[list[str]]) -> bool:
    return bool(rows) and [cells[0] for cells in rows] == [str(at) for at in range(1, len(rows) + 1)]


def _is_header(cells: list[str], below: list[list[str]], has_comment: bool, is_name: IsName) -> bool:
    some = cells[:ENOUGH_CELLS]
    if not cells[0] or plain(cells[0]) == "t" or any(len(plain(cell)) > 1 and is_name(cell) for cell in some):
        return True
    if not any(map(DATA_LIKE.fullmatch, some)):
        return not has_comment or count_names(cells, is_name) > 0
    dated = dated_names(some)
    return bool(dated) and not any(dated_names(other[:ENOUGH_CELLS]) for other in itertools.islice(below, 1))
