"""Works out how a text table was saved: its encoding, delimiter, and where its header is."""

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable

import attrs

from ..errors import DataError
from .limits import check_limit
from .roles import plain

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
COMMENT = ("#", "%")
HEAD_LINES = 300
DATA_LIKE = re.compile(r"[-+]?[\d.,]*\d([eE][-+]?\d+)?|\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}.*")


@attrs.frozen
class Dialect:
    delimiter: str
    width: int
    header: list[str] | None
    skipped: int  # lines before the first row of data
    offset: int  # the same, in bytes


def to_utf8(content: bytes, name: str) -> tuple[bytes, str]:
    """The text as UTF-8 with Unix line ends, and the encoding that it had."""
    encoding = next((codec for mark, codec in MARKS.items() if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 4 * content[:400].count(0) > len(content[:400]):
        encoding = "utf-16-le" if content[1:400:2].count(0) > content[:400:2].count(0) else "utf-16-be"
    if not content.isascii() or encoding != "utf-8":
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError as error:
            try:
                text, encoding = content.decode("cp1252"), "Windows-1252"
            except UnicodeDecodeError:
                raise DataError(f"{name} is not text in a known encoding. Save it as UTF-8 CSV.") from error
        # An accent can be stored in two ways, and so can a space: names that look the same must match.
        content = unicodedata.normalize("NFC", text.lstrip("\ufeff").replace("\u00a0", " ")).encode()
    content = content.rstrip(b"\x1a") if content.endswith(b"\x1a") else content  # the end mark of DOS
    if b"\0" in content:
        raise DataError(f"{name} is not a table of text. Save it as CSV, Excel (.xlsx) or Parquet.")
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content, encoding


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        text = line.replace("\t", " ").strip() if delimiter == " " else line
        return [
            cell.strip() for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
        ]
    except csv.Error:
        return [line]


def _known(cells: list[str], is_name: Callable[[str], bool]) -> int:
    return len({plain(cell) for cell in cells if is_name(cell)})


def _delimiter(lines: list[str], is_name: Callable[[str], bool]) -> tuple[str, int]:
    """The delimiter that cuts the most lines into one number of cells, and that number."""
    scored = []
    for delimiter in DELIMITERS:
        rows = [_cells(line, delimiter) for line in lines]
        width, count = max(Counter(map(len, rows)).items(), key=lambda item: item[::-1])
        named = max(_known(row, is_name) for row in rows[:30] if len(row) >= width) if width > 1 else 0
        # Names and timestamps hold spaces, so spaces delimit only where nothing else does.
        share = count / len(rows) * (0.5 if delimiter == " " else 1)
        scored.append(
            (width > 1 and (named > 0 or count > len(rows) / 2), min(named, 2) + share, delimiter, width)
        )
    usable, _, delimiter, width = max(scored, key=lambda score: score[:2])
    lone = (
        delimiter == " "
        and _known([lines[0]], is_name)
        and len(_cells(lines[0], " ")) == 1
        and len(lines) < 3
    )
    return (delimiter, width) if usable and not lone else (",", 1)


def sniff(content: bytes, name: str, is_name: Callable[[str], bool]) -> Dialect:
    """`is_name` tells whether a cell is the name of a column."""
    stream = io.BytesIO(content)
    head: list[bytes] = []
    filled: list[tuple[int, str]] = []
    while len(filled) < HEAD_LINES and stream.tell() < 1 << 22 and (raw := stream.readline()):
        head.append(raw)
        line = raw.decode().rstrip("\n")
        if line.strip(' \t,;"') and not re.fullmatch(r'"?sep=."?\W*', line):
            check_limit("columns", max(map(line.count, DELIMITERS)), name)
            filled.append((len(head), line))
    body = [line for _, line in filled if not line.startswith(COMMENT)] or [line for _, line in filled]
    if not body:
        raise DataError(f"{name} is empty. It needs a header and at least one row.")
    delimiter, width = _delimiter(body, is_name)
    skipped, header = _header([(at, line) for at, line in filled[:100]], delimiter, width, is_name)
    return Dialect(delimiter, max(width, len(header or ())), header, skipped, sum(map(len, head[:skipped])))


def _header(
    lines: list[tuple[int, str]], delimiter: str, width: int, is_name: Callable[[str], bool]
) -> tuple[int, list[str] | None]:
    """The number of lines before the data, and the header if there is one. Titles and comments are passed."""
    rows = [(at, line.startswith(COMMENT), _cells(line.lstrip("#% "), delimiter)) for at, line in lines]
    counts = [sum(map(bool, cells)) for _, comment, cells in rows if not comment]
    usual = max(Counter(counts).items(), key=lambda item: item[::-1])[0] if counts else width
    commented = None
    for k, (at, comment, cells) in enumerate(rows):
        known, filled = _known(cells, is_name), sum(map(bool, cells))
        if comment:
            for split in (" ".join(cells).split(), cells):
                if len(split) == width and _known(split, is_name) >= min(2, width):
                    commented = split
            continue
        later = max((_known(row, is_name) for _, other, row in rows[k + 1 : k + 12] if not other), default=0)
        if filled < min(2, usual) or (known < 2 <= later and (filled < usual or not known)):
            continue
        if known < 2 and filled < usual - 1:
            continue
        numeric = any(DATA_LIKE.fullmatch(cell) for cell in cells)
        long_name = any(len(plain(cell)) > 1 and _known([cell], is_name) for cell in cells)
        if (not numeric and (known or not commented)) or long_name or not cells[0] or plain(cells[0]) == "t":
            return at, cells if len(cells) != width - 1 or known < 1 or not _indexed(rows[k + 1 :]) else [
                "",
                *cells,
            ]
        return at - 1, commented
    return lines[-1][0], commented


def _indexed(rows: list[tuple[int, bool, list[str]]]) -> bool:
    """Whether rows start with a name that their header lacks, as R saves them, and do not just end blank."""
    return all(cells[-1] for *_, cells in rows[:5])
