"""Works out how a text table was saved: its delimiter, its header, and where its rows start."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress

import attrs

from ....errors import DataError
from ..columns import tidy
from ..limits import check_limit
from ..reading import Reading
from ..roles import plain
from .header import DATA_LIKE, IsName, Row, count_names, find_header, usual

DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
HEAD_ROWS = 300
TITLES_SOUGHT = 10_000  # lines, to tell that the header lies past the limit
HEAD_CHARACTERS = 1 << 18
KONECT = {"sym": {"directed": False}, "asym": {"directed": True}, "bip": {"bipartite": True}}


@attrs.frozen
class Dialect:
    delimiter: str
    width: int
    header: list[str] | None
    skipped: int  # lines before the first row of data
    facts: dict[str, bool] = attrs.field(factory=dict)
    has_comments: bool = False  # among those lines


def single_spaces(content: bytes) -> bytes:
    """Outside quotes: one space between cells, and none at the ends of a line."""
    parts = content.split(b'"')
    bare = b'"'.join(parts[::2]).replace(b"\t", b" ")
    while b"  " in bare:
        bare = bare.replace(b"  ", b" ")
    parts[::2] = bare.replace(b"\n ", b"\n").replace(b" \n", b"\n").removeprefix(b" ").split(b'"')
    return b'"'.join(parts)


def is_comment(line: str, delimiter: str) -> bool:
    """A row may start with a name like #tag too. It then has all its cells, which is for the caller to see."""
    return line.startswith(("#", "%")) and (line[1:2] == " " or f'{delimiter}"' not in line)


def _rows(lines: list[str], delimiter: str) -> Iterator[tuple[int, Row]]:
    """The first rows that are not blank, each with the number of lines above it."""
    at = size = count = 0
    with suppress(csv.Error):  # a cell of over 128 KiB: these are not the file's marks
        while at < len(lines) and count < HEAD_ROWS and (count < 4 or size < HEAD_CHARACTERS):
            line, commented = lines[at], is_comment(lines[at], delimiter)
            own = iter([line.lstrip("#% ")]) if commented else (lines[k] for k in range(at, len(lines)))
            own = (each.replace("\t", " ").strip() if delimiter == " " else each for each in own)
            reader = csv.reader((each + "\n" for each in own), delimiter=delimiter, skipinitialspace=True)
            cells = next(reader)
            if any(cell.strip(' \t\n,;"') for cell in cells) and not re.fullmatch(r'"?sep=."?\W*', line):
                is_quoted = line.rstrip() == delimiter.join(f'"{cell}"' for cell in cells)
                yield at, Row([cell.strip() for cell in cells] or [""], commented, is_quoted)
                count += 1
            at, size = at + reader.line_num, size + len(line)


def _fit(rows: list[Row], delimiter: str, is_name: IsName) -> tuple[bool, float, int]:
    """Whether a delimiter cuts these rows into a table, how well, and into how many columns."""
    body = [row.cells for row in rows if not row.is_comment] or [row.cells for row in rows]
    width = usual(map(len, body))
    if width < 2:
        return False, 0, width
    share = sum(len(cells) == width for cells in body) / len(body)
    named = max(count_names(cells, is_name) for cells in body[:30] if len(cells) >= width)
    if delimiter != " ":
        return named > 0 or share > 0.5, min(named, 2) + share, width
    # Names and timestamps hold spaces, so spaces delimit only where nothing else does.
    lone = len(body) < 3 and len(body[0]) == 1 and count_names(body[0], is_name)
    cut_by_another = any(mark in cell for cell in body[0] for mark in ",;|") and not rows[0].is_quoted
    score = (0 if cut_by_another else min(named, 2)) + share / 2
    return (named > 0 or share > 0.5 or rows[0].is_quoted) and not lone, score, width


def _only_numbers(rows: list[Row]) -> bool:
    body = [row.cells for row in rows if not row.is_comment]
    is_regular = len(set(map(len, body))) == 1
    return is_regular and all(re.fullmatch(r"[-+.\deE]+", cell) for cells in body for cell in cells[:30])


def sniff(content: bytes, name: str, reading: Reading) -> Dialect:
    """The later rows of a growing log may come without its header, and be too few or too faulty to show a table."""
    lines = content.decode().split("\n", TITLES_SOUGHT)[:TITLES_SOUGHT]
    check_limit("columns", max(map(lines[0].count, DELIMITERS)), name)
    if not (known := reading.settled.get("header")):
        return _dialect(lines, name, reading.is_name)
    delimiter, header = reading.settled["delimiter"], None if reading.settled["headless"] else known
    for mark in (delimiter, *DELIMITERS) if header else ():
        for at, row in _rows(lines, mark):
            names, below = _names(row.cells), at + 1 + "".join(row.cells).count("\n")
            if sorted(names[-len(known) :] if row.is_comment else names) == sorted(known):
                return Dialect(mark, len(known), names[-len(known) :], below, {}, row.is_comment)
            if len(names) >= len(known) and not row.is_comment and any(map(DATA_LIKE.fullmatch, names)):
                break  # the rows have begun
    found = _dialect(lines[:HEAD_ROWS], name, reading.is_name)  # a later header is that of a rotated log
    names = found.header or []
    is_other_header = any(plain(each) in reading.roles["time"] for each in names if len(each) > 1)
    if is_other_header and names != known and not any(map(DATA_LIKE.match, names)):
        return found
    return Dialect(delimiter, len(known), header, 0, {}, has_comments=True)


def _names(cells: list[str]) -> list[str]:
    return [tidy(re.sub(r"\s*\n\s*", " ", cell)) for cell in cells]


def _dialect(lines: list[str], name: str, is_name: IsName) -> Dialect:
    start = "".join(lines[: 2 * HEAD_ROWS])
    tried = {mark: list(_rows(lines, mark)) if mark in start or mark in ", " else [] for mark in DELIMITERS}
    fits = {mark: _fit([row for _, row in rows], mark, is_name) for mark, rows in tried.items()}
    delimiter = max(fits, key=lambda mark: fits[mark][:2])
    if fits["\t"][0] and fits["\t"][2] > fits[delimiter][2]:
        delimiter = "\t"  # a cell may hold commas, but hardly tabs
    if delimiter == "\t" and fits[" "][2] > fits["\t"][2] and _only_numbers([row for _, row in tried[" "]]):
        delimiter = " "  # KONECT mixes tabs and spaces
    delimiter, width = (delimiter, fits[delimiter][2]) if fits[delimiter][0] else (",", 1)
    starts, rows = [start for start, _ in tried[delimiter]], [row for _, row in tried[delimiter]]
    count, header = find_header(rows, width, is_name)
    if len(starts) == HEAD_ROWS and (
        count == HEAD_ROWS or _has_later_header(lines[starts[-1] :], header, is_name)
    ):
        raise DataError(
            f"{name} has no table within the limit of {HEAD_ROWS} lines before the header. Remove what comes before it."
        )
    konect = re.match(r"% ?(\w+) \w+", lines[0])
    return Dialect(
        delimiter,
        max(width, len(header or ())),
        header and _names(header),
        starts[count] if count < len(starts) else len(lines),
        KONECT.get(konect[1], {}) if konect else {},
        any(row.is_comment for row in rows[:count]),
    )


def _has_later_header(lines: list[str], header: list[str] | None, is_name: IsName) -> bool:
    """Whether the first rows were only titles: they name no column, and a later line does."""
    if count_names(header or (), is_name):
        return False
    cut = (re.split("[,;|\t]", line) for line in lines if not re.search(r"\d\d", line))
    return any(len(cells) > 1 and is_name(cells[0]) and len(cells[0]) > 1 for cells in cut)
