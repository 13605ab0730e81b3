"""Works out how a text table was saved: its encoding, its delimiter, and where its rows start."""

import codecs
import re
from collections.abc import Iterator
from typing import IO

import attrs

from ...errors import DataError
from ..columns import tidy
from ..files import first_bytes
from ..limits import check_limit
from .header import IsName, Row, count_names, find_header, usual

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
QUOTED = r'"(?:[^"]++|"")*+"'
HEAD_ROWS = 300
HEAD_CHARACTERS = 1 << 18
KONECT = {"sym": {"directed": False}, "asym": {"directed": True}, "bip": {"bipartite": True}}


@attrs.frozen
class Dialect:
    delimiter: str
    width: int
    header: list[str] | None
    skipped: int  # lines before the first row of data
    offset: int  # the same, in bytes
    facts: dict[str, bool]


class Text:
    """A stream in any usual encoding, as pieces of UTF-8 that end with a line."""

    def __init__(self, stream: IO[bytes], name: str) -> None:
        start = first_bytes(stream, 1 << 16)
        self.stream, self.name = stream, name
        self.encoding = next((codec for mark, codec in MARKS.items() if start.startswith(mark)), "utf-8")
        if self.encoding == "utf-8" and 4 * start[:400].count(0) > len(start[:400]):
            self.encoding = "utf-16-le" if start[1:400:2].count(0) > start[:400:2].count(0) else "utf-16-be"
        self.start = start.decode(self.encoding, "replace").lstrip("\ufeff")
        self._decoder = None if self.encoding == "utf-8" else codecs.getincrementaldecoder(self.encoding)()
        self._odd_line_ends = bool(re.match(r"[^\r\n]*\r[^\n]", self.start))
        self._rest, self._is_first = b"", True

    def read(self, size: int) -> bytes:
        """About `size` bytes; none at the end. Only the last piece can lack a line end."""
        content, cut = self._rest, 0
        while not cut and (piece := self.stream.read(size)):
            check_limit("bytes in a row", len(content), self.name)
            content += self._as_utf8(piece)
            cut = content.rfind(b"\n") + 1 or (content.rfind(b"\r", 0, -2) + 1) * self._odd_line_ends
        content, self._rest = (content[:cut], content[cut:]) if cut else (content.rstrip(b"\x1a"), b"")
        if self._is_first:
            content, self._is_first = content.removeprefix(codecs.BOM_UTF8), False
        if b"\0" in content:
            raise DataError(f"{self.name} is not a table of text. Save it as CSV, Excel (.xlsx) or Parquet.")
        if self._odd_line_ends:
            content = re.sub(rb"\r\r?\n|\r", b"\n", content)
        return content if content.isascii() else self._valid(content)

    def _as_utf8(self, piece: bytes) -> bytes:
        try:
            return self._decoder.decode(piece).encode() if self._decoder else piece
        except UnicodeError as error:
            raise self._unknown() from error

    def _valid(self, content: bytes) -> bytes:
        """A line that is not UTF-8 is taken for Windows-1252."""
        try:
            content.decode()
        except UnicodeDecodeError:
            lines = content.split(b"\n")
            if len(lines) > 1:
                return b"\n".join(line if line.isascii() else self._valid(line) for line in lines)
            self.encoding = "Windows-1252"
            try:
                return content.decode("cp1252").encode()
            except UnicodeDecodeError as error:
                raise self._unknown() from error
        return content

    def _unknown(self) -> DataError:
        return DataError(f"{self.name} is not text in a known encoding. Save it as UTF-8 CSV.")


def split_row(text: str, delimiter: str) -> list[str]:
    """The cells of one row. pyarrow splits the regular rows; this serves the first few, and the irregular."""
    if delimiter == " ":
        cells = re.findall(rf"{QUOTED}[^ \t]*|[^ \t]+", text.rstrip("\r\n"))
    elif '"' in text:
        mark = re.escape(delimiter)
        cells = re.findall(rf"((?: *{QUOTED})?[^{mark}]*){mark}", text + delimiter)
    else:
        cells = text.split(delimiter)
    return [_unquoted(cell.strip()) if '"' in cell else cell.strip() for cell in cells]


def _unquoted(cell: str) -> str:
    quoted = re.match(QUOTED, cell)
    return (quoted[0][1:-1].replace('""', '"') + cell[quoted.end() :]).strip() if quoted else cell


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, Row]]:
    """The first rows that are not blank, each with the place where it starts."""
    mark = r" \t" if delimiter == " " else re.escape(delimiter)
    cell = rf"(?: *{QUOTED})?+[^{mark}\n]*+"
    one_row = re.compile(rf'[#%](?![^\n]*[{mark}]")[^\n]*\n?|{cell}(?:[{mark}]{cell})*+\n?')
    all_quoted = re.compile(rf"(?:{QUOTED}[{mark}\r\n]*)+")
    count = 0
    for match in one_row.finditer(text):
        if count >= HEAD_ROWS or (count >= 4 and match.start() > HEAD_CHARACTERS):
            return
        line = match[0]
        if line.strip(' \t\r\n,;"') and not re.fullmatch(r'"?sep=."?\W*', line):
            cells = split_row(line.lstrip("#% ") if line[0] in "#%" else line, delimiter)
            yield match.start(), Row(cells, line[0] in "#%", bool(all_quoted.fullmatch(line)))
            count += 1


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


def sniff(content: bytes, name: str, is_name: IsName) -> Dialect:
    text = content.decode()
    check_limit("columns", max(map(text.partition("\n")[0].count, DELIMITERS)), name)
    tried = {delimiter: list(_rows(text, delimiter)) for delimiter in DELIMITERS}
    fits = {mark: _fit([row for _, row in rows], mark, is_name) for mark, rows in tried.items()}
    delimiter = max(fits, key=lambda mark: fits[mark][:2])
    if delimiter == "\t" and fits[" "][2] > fits["\t"][2] and _only_numbers([row for _, row in tried[" "]]):
        delimiter = " "  # KONECT mixes tabs and spaces
    delimiter, width = (delimiter, fits[delimiter][2]) if fits[delimiter][0] else (",", 1)
    starts, rows = [start for start, _ in tried[delimiter]], [row for _, row in tried[delimiter]]
    count, header = find_header(rows, width, is_name)
    before = text[: starts[count]] if count < len(starts) else text
    if count == len(starts) == HEAD_ROWS:
        raise DataError(f"{name} has no table in its first {HEAD_ROWS} lines. Remove what comes before it.")
    konect = re.match(r"% ?(\w+) \w+", text)
    return Dialect(
        delimiter,
        max(width, len(header or ())),
        None if header is None else [tidy(re.sub(r"\s*\n\s*", " ", cell)) for cell in header],
        before.count("\n"),
        len(before.encode()),
        KONECT.get(konect[1], {}) if konect else {},
    )
