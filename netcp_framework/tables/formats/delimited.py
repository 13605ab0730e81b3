"""Delimited text, parsed by pyarrow a block at a time. Rows that it finds irregular are looked at one by one."""

import re
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from ...errors import DataError
from ...text import plural
from ..columns import TEXT, Cells
from ..limits import check_limit
from ..notes import half_written
from .dialect import DELIMITERS, QUOTED, Dialect, Text, sniff, split_row
from .header import IsName

BLOCK_BYTES = 1 << 21
BYTES_A_COLUMN = 2048  # so that a block of a wide table has many rows


def read_delimited(text: Text, is_name: IsName) -> Iterator[Cells]:
    content = text.read(BLOCK_BYTES)
    while content.count(b"\n") < 4 and (more := text.read(BLOCK_BYTES)):
        content += more
    if not content.strip(b' \t\r\n,;"'):
        raise DataError(f"{text.name} is empty. It needs a header and at least one row.")
    dialect = sniff(content, text.name, is_name)
    parser = _Parser(dialect, text.name)
    size = max(BLOCK_BYTES, BYTES_A_COLUMN * dialect.width)
    content = content[dialect.offset :] + (text.read(size) if size > BLOCK_BYTES else b"")
    while True:
        more = text.read(size) if content.endswith(b"\n") or not content else b""
        if more and not more.endswith(b"\n"):
            content, more = content + more, b""
        cells, open_row = parser.parse(content, is_last=not more)
        yield attrs.evolve(cells, format=f"{text.encoding} text, {cells.format}")
        if not more:
            return
        check_limit("bytes in a row", len(open_row), text.name)
        content = open_row + more


class _Parser:
    def __init__(self, dialect: Dialect, name: str) -> None:
        self.dialect, self.name, self.line = dialect, name, dialect.skipped + 1
        self.names = [str(at) for at in range(dialect.width)]
        self.convert = csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(self.names, TEXT))
        self.has_short_rows = False

    def parse(self, content: bytes, is_last: bool) -> tuple[Cells, bytes]:
        """The rows of a block, and the bytes of a last one whose quote is still open."""
        unfinished = bool(content) and not content.endswith((b"\n", b"\r"))
        content += b"\n" if content and not content.endswith(b"\n") else b""
        regular, comments = self._regular(content)
        columns, irregular, heights = self._split(regular)
        lines = self.line + np.cumsum(heights) - heights
        self.line, n_open = int(lines[-1]), int(heights[-1]) - 1
        open_row = b"\n".join(content.rsplit(b"\n", n_open + 1)[-n_open - 1 :]) if n_open else b""
        warnings = self._check_quotes(regular, lines, heights) if (heights[:-1] > 1).any() else []
        if open_row and is_last and not (unfinished and n_open == 1):
            raise DataError(f"{self.name}, line {self.line}: a quote opens and never closes. Close it.")
        last = len(lines) - 2
        if open_row and is_last:
            warnings.append(half_written(f"{self.name}, line {self.line}", open_row.decode()))
        elif unfinished and self._is_cut_short(irregular, last):
            warnings.append(half_written(f"{self.name}, line {lines[last]}", irregular[last]))
            irregular[last] = ""
        if comments:
            warnings.append(
                f"{self.name}: among the rows, {plural(len(comments), 'line')} like {comments[0][:40]!r} "
                "read as comments."
            )
        columns = self._merged(columns, irregular, lines)
        cells = self._cells(columns, lines[:-1], unfinished and not open_row, warnings)
        return cells.without_blank_rows(), open_row

    def _regular(self, content: bytes) -> tuple[bytes, list[str]]:
        """The same lines, without comments and without spaces that pyarrow would take for part of a cell."""
        delimiter, width = self.dialect.delimiter, self.dialect.width
        has_comments = any(mark in content and b"\n" + mark in b"\n" + content for mark in (b"#", b"%"))
        has_quotes = b'"' in content
        if delimiter == " " and not has_quotes and not has_comments:
            return _single_spaces(content), []
        if (
            delimiter != " "
            and not has_comments
            and not (has_quotes and f'{delimiter} "'.encode() in content)
        ):
            return content, []
        mark = r" \t" if delimiter == " " else re.escape(delimiter)
        comments = []

        def rewritten(match: re.Match) -> str:
            if match["comment"]:
                comments.append(match[0].strip())
            return match["quoted"] or (" " if match.groupdict().get("gap") else "")

        # A row that starts with a name like #tag has all its cells, or a quoted one. A comment has not.
        few = rf"[^{mark}\n]*+(?:[{mark}][^{mark}\n]*+){{0,{max(0, width - 2)}}}"
        if delimiter == " ":
            few = rf"[ \t#%][^\n]*|(?!\S*+(?:[ \t]++\S++){{{width - 1}}}\s*$)[^\n]*"
        comment = rf'(?P<comment>^[#%](?:(?= )|(?![^\n]*[{mark}]"))(?:{few})$)'
        pattern = rf'{comment}|(?<![^{mark}\n]) *+(?P<quoted>{QUOTED}|"[\s\S]*)'
        if delimiter == " ":
            pattern += r"|^[ \t]+|[ \t]+(?=\r?$)|(?P<gap>[ \t]+)"
        return re.sub(pattern, rewritten, content.decode(), flags=re.M).encode(), comments

    def _split(self, content: bytes) -> tuple[list[Any], dict[int, str], np.ndarray]:
        """The regular rows as columns, the others by position, and the number of lines of each.

        A row is added at the end. It comes back alone, unless a quote is open.
        """
        irregular: dict[int, str] = {}

        def set_aside(row: Any) -> str:
            irregular[row.number - 1] = row.text
            return "skip"

        content += b"x" + self.dialect.delimiter.encode() * (self.dialect.width - 1)
        table = csv.read_csv(
            pa.py_buffer(content),
            csv.ReadOptions(use_threads=False, block_size=len(content) + 1, column_names=self.names),
            csv.ParseOptions(
                delimiter=self.dialect.delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            self.convert,
        )
        heights = np.ones(table.num_rows + len(irregular), dtype=np.int64)
        if b'"' in content and np.count_nonzero(np.frombuffer(content, np.uint8) == 10) != len(heights) - 1:
            regular = np.delete(np.arange(len(heights)), list(irregular))
            heights[regular] += sum(np.asarray(pc.count_substring(column, "\n")) for column in table.columns)
            for at, text in irregular.items():
                heights[at] += text.count("\n")
        if irregular.pop(len(heights) - 1, None) is None:
            table = table.slice(0, table.num_rows - 1)
        return table.columns, irregular, heights

    def _check_quotes(self, content: bytes, lines: np.ndarray, heights: np.ndarray) -> list[str]:
        """A quote that was meant as a character takes the rows up to the next one into its cell."""
        delimiter, texts = self.dialect.delimiter, content.decode().split("\n")
        mark = re.escape(delimiter)
        cell = rf'(?:{QUOTED} *|(?!")[^{mark}\n]*+)'
        well_formed, warnings = re.compile(rf"{cell}(?:{mark}{cell})*+\r?"), []
        for row in np.flatnonzero(heights[:-1] > 1):
            own = texts[lines[row] - lines[0] : lines[row + 1] - lines[0]]
            problem = f"{self.name}, line {lines[row]}: a quote opens a cell that takes in {len(own)} lines"
            if not any(text.count(delimiter) >= self.dialect.width - 1 for text in own[1:]):
                continue
            if not well_formed.fullmatch("\n".join(own)):
                raise DataError(f"{problem}. If it is a character, double it and put its cell in quotes.")
            if all(text.count(delimiter) == self.dialect.width - 1 for text in own):
                warnings.append(f"{problem}, which look like rows. If they are, remove that quote.")
        return warnings[:1]

    def _is_cut_short(self, irregular: dict[int, str], last: int) -> bool:
        short = [
            at
            for at, text in irregular.items()
            if text.strip() and len(split_row(text, self.dialect.delimiter)) < self.dialect.width
        ]
        return short == [last] and not self.has_short_rows

    def _merged(self, columns: list[Any], irregular: dict[int, str], lines: np.ndarray) -> list[Any]:
        """With the irregular rows in their places. A short one is filled up with blanks."""
        if not irregular:
            return columns
        width, delimiter = self.dialect.width, self.dialect.delimiter
        rows = []
        for at, text in irregular.items():
            cells = split_row(text, delimiter)
            if extra := next(filter(None, cells[width:]), None):
                raise DataError(
                    f"{self.name}, line {lines[at]}: more than the {width} cells of the other rows "
                    f"({extra[:80]!r}). Put a value that holds {DELIMITERS[delimiter]} in quotes."
                )
            self.has_short_rows |= len(cells) < width and any(cells)
            rows.append(cells[:width] + [""] * (width - len(cells)))
        order = np.argsort(np.append(np.delete(np.arange(len(lines) - 1), list(irregular)), list(irregular)))
        return [
            pa.chunked_array([*column.chunks, pa.array(more, TEXT)]).take(order)
            for column, more in zip(columns, zip(*rows, strict=True), strict=True)
        ]

    def _cells(self, columns: list[Any], lines: np.ndarray, unfinished: bool, warnings: list[str]) -> Cells:
        dialect = self.dialect
        header = self.names if dialect.header is None else dialect.header
        format = f"delimited by {DELIMITERS[dialect.delimiter]}, with data from line {dialect.skipped + 1}"
        return Cells(
            header + [""] * (dialect.width - len(header)),
            columns,
            lines,
            format + (" and no header" if dialect.header is None else ""),
            dialect.delimiter,
            headless=dialect.header is None,
            unfinished=unfinished,
            warnings=tuple(warnings),
            facts=dialect.facts,
        )


def _single_spaces(content: bytes) -> bytes:
    """One space between cells, and none at the ends of a line."""
    content = content.replace(b"\t", b" ").replace(b"\r", b" ")
    while b"  " in content:
        content = content.replace(b"  ", b" ")
    return content.replace(b"\n ", b"\n").replace(b" \n", b"\n").removeprefix(b" ")
