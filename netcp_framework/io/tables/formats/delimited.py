"""Delimited text, parsed by pyarrow a block at a time."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from ....errors import DataError
from ....text import plural
from ..columns import TEXT, Cells, flags, is_blank
from ..limits import check_limit
from ..notes import half_written
from .dialect import DELIMITERS, Dialect, is_comment, single_spaces, sniff
from .text import Text, count_lines

BLOCK_BYTES = 1 << 21
BYTES_A_COLUMN = 2048  # so that a block of a wide table has many rows
Ragged = dict[int, Any]  # the rows with too few or too many cells, by position


class _StrayQuote(Exception):
    """A quote that was meant as a character would take in the rows after it. The arguments are line and problem."""


def read_delimited(text: Text) -> Iterator[Cells]:
    content = text.read(BLOCK_BYTES)
    while count_lines(content) < 4 and (more := text.read(BLOCK_BYTES)):
        content += more
    if not content.strip(b' \t\n,;"') and not text.reading.settled.get("header"):
        raise DataError(f"{text.name} is empty. It needs a header and at least one row.")
    dialect = sniff(content, text.name, text.reading)
    parser = _Parser(dialect, text)
    size = max(BLOCK_BYTES, BYTES_A_COLUMN * dialect.width)
    content = b"".join(content.split(b"\n", dialect.skipped)[dialect.skipped :])
    content += text.read(size) if size > BLOCK_BYTES else b""
    while True:
        more = text.read(size) if content.endswith(b"\n") or not content else b""
        if more and not more.endswith(b"\n"):
            content, more = content + more, b""
        cells, open_row = parser.parse(content, is_last=not more)
        yield _with_key_split(_without_header_again(cells))
        if not more:
            return
        check_limit("bytes in a row", len(open_row), text.name)
        content = open_row + more


def _without_header_again(cells: Cells) -> Cells:
    """It comes again where files were joined, or a log was rotated."""
    if cells.headless or len(cells.header) < 2:
        return cells
    rows = np.flatnonzero(flags(pc.equal(cells.columns[0], cells.header[0])))
    for name, column in zip(cells.header, cells.columns, strict=True):
        if not len(rows):
            return cells
        rows = rows[flags(pc.equal(column.take(rows), name))]
    return cells.take(np.delete(np.arange(len(cells.lines)), rows))


def _with_key_split(cells: Cells) -> Cells:
    """A first column such as `unit,geo\\time` holds several, before a backslash and the name of the other axis."""
    key, backslash, _ = cells.header[0].partition("\\")
    names, parts = key.split(","), pc.split_pattern(cells.columns[0], ",") if backslash else None
    if parts is None or (np.asarray(pc.list_value_length(parts)) != len(names)).any():
        return cells
    columns = [pc.list_element(parts, at) for at in range(len(names))]
    return attrs.evolve(cells, header=[*names, *cells.header[1:]], columns=[*columns, *cells.columns[1:]])


class _Parser:
    def __init__(self, dialect: Dialect, text: Text) -> None:
        self.dialect, self.text, self.line = dialect, text, dialect.skipped + 1
        self.has_short_rows = False

    def parse(self, content: bytes, is_last: bool) -> tuple[Cells, bytes]:
        """The rows of a block, and the bytes of a last one whose quote is still open."""
        while True:
            try:
                return self._parse(content, is_last)
            except _StrayQuote as fault:
                self.text.refuse(*fault.args)
                lines = content.split(b"\n")
                lines[fault.args[0] - self.line] = b""
                content = b"\n".join(lines)

    def _parse(self, content: bytes, is_last: bool) -> tuple[Cells, bytes]:
        unfinished = bool(content) and not content.endswith(b"\n")
        content += b"\n" * unfinished
        unpadded, name = self._unpadded(content), self.text.name
        regular, ragged, heights = self._split(unpadded)
        lines, n_open = self.line + np.cumsum(heights) - heights, int(heights[-1]) - 1
        open_row = b"\n".join(content.rsplit(b"\n", n_open + 1)[-n_open - 1 :]) if n_open else b""
        warnings = self._check_quotes(unpadded, lines, heights) if (heights[:-1] > 1).any() else []
        if open_row and is_last and not (unfinished and n_open == 1):
            raise _StrayQuote(int(lines[-1]), "a quote opens and never closes. Close it")
        comments = [ragged.pop(at).text for at, row in list(ragged.items()) if self._is_comment(row)]
        if comments and not self.dialect.has_comments:
            count = plural(len(comments), "line")
            warnings.append(f"{name}: among the rows, {count} like {comments[0][:40]!r} read as comments.")
        last = len(lines) - 2
        short = [
            at for at, row in ragged.items() if row.actual_columns < self.dialect.width and row.text.strip()
        ]
        if open_row and is_last:
            warnings.append(half_written(f"{name}, line {lines[-1]}", open_row.decode()))
        elif unfinished and short == [last] and not self.has_short_rows:
            warnings.append(half_written(f"{name}, line {lines[last]}", ragged.pop(last).text))
            unfinished = False
        self.has_short_rows |= bool(short)
        columns, rows = self._with_ragged(*regular, ragged, lines)
        self.line, unfinished = int(lines[-1]), unfinished and not open_row and last in rows[-1:]
        return self._cells(columns, lines[rows], unfinished, warnings).without_blank_rows(), open_row

    def _is_comment(self, row: Any) -> bool:
        return "\n" not in row.text and is_comment(row.text, self.dialect.delimiter)

    def _unpadded(self, content: bytes) -> bytes:
        """The same lines, without spaces that pyarrow would take for part of a cell."""
        mark = self.dialect.delimiter.encode()
        if mark == b" ":
            has_marks = b"#" in content or b"%" in content
            return single_spaces(re.sub(rb"(?m)^([#%])[ \t#%].*", rb"\1", content) if has_marks else content)
        if b'"' not in content or mark + b" " not in content:
            return content
        return re.sub(rb'%s +"(?!["\n%s])' % (re.escape(mark), re.escape(mark)), mark + b'"', content)

    def _table(self, content: bytes, width: int, on_ragged: Any = None) -> pa.Table:
        names = [str(at) for at in range(width)]
        return csv.read_csv(
            pa.py_buffer(content),
            csv.ReadOptions(use_threads=False, block_size=len(content) + 1, column_names=names),
            csv.ParseOptions(
                delimiter=self.dialect.delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=on_ragged,
            ),
            csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, TEXT)),
        )

    def _split(self, content: bytes) -> tuple[tuple[list[Any], np.ndarray], Ragged, np.ndarray]:
        """The columns and positions of the regular rows, the ragged rows, and the number of lines of each row.

        A row is added at the end. It comes back alone, unless a quote is open.
        """
        ragged: Ragged = {}

        def set_aside(row: Any) -> str:
            ragged[row.number - 1] = row
            return "skip"

        width = self.dialect.width
        table = self._table(content + b"x" + self.dialect.delimiter.encode() * (width - 1), width, set_aside)
        heights = np.ones(table.num_rows + len(ragged), dtype=np.int64)
        regular = np.delete(np.arange(len(heights)), list(ragged))
        if b'"' in content and count_lines(content) != len(heights) - 1:
            heights[regular] += sum(np.asarray(pc.count_substring(column, "\n")) for column in table.columns)
            for at, row in ragged.items():
                heights[at] += row.text.count("\n")
        if ragged.pop(len(heights) - 1, None) is None:
            table, regular = table.slice(0, table.num_rows - 1), regular[:-1]
        return (table.columns, regular), ragged, heights

    def _check_quotes(self, content: bytes, lines: np.ndarray, heights: np.ndarray) -> list[str]:
        """A cell of several lines that look like rows is suspect, and surely wrong if text follows its last quote."""
        mark, n_marks, texts = self.dialect.delimiter, self.dialect.width - 1, content.decode().split("\n")
        warnings = []
        for row in np.flatnonzero(heights[:-1] > 1):
            own = texts[lines[row] - lines[0] : lines[row + 1] - lines[0]]
            if not any(text.count(mark) >= n_marks for text in own[1:]):
                continue
            problem = f"a quote opens a cell that takes in {len(own)} lines"
            after_quote = own[-1].replace('""', "").partition('"')[2].lstrip(" " * (mark != " "))
            are_rows = all(text.count(mark) == n_marks for text in own)
            if after_quote[:1] not in ("", mark) or (are_rows and self.text.reading.bad_lines is not None):
                way_out = "If it is a character, double it and put its cell in quotes"
                raise _StrayQuote(int(lines[row]), f"{problem}. {way_out}")
            if are_rows:
                place = f"{self.text.name}, line {lines[row]}"
                warnings.append(f"{place}: {problem}, which look like rows. If they are, remove that quote.")
        return warnings[:1]

    def _with_ragged(
        self, columns: list[Any], rows: np.ndarray, ragged: Ragged, lines: np.ndarray
    ) -> tuple[list[Any], np.ndarray]:
        """A short row is filled up with blanks, and a long one may end in blanks."""
        width, mark, by_width = self.dialect.width, self.dialect.delimiter, defaultdict(list)
        for at, row in ragged.items():
            by_width[max(width, row.actual_columns)].append(at)
        for size, ats in by_width.items():
            padded = (f"{ragged[at].text}{mark * (size - ragged[at].actual_columns)}\n" for at in ats)
            more, fits = self._table("".join(padded).encode(), size).columns, np.ones(len(ats), dtype=bool)
            for extra in more[width:]:
                for k in np.flatnonzero(fits & ~is_blank(extra)):
                    fits[k] = False
                    self.text.refuse(
                        lines[ats[k]],
                        f"more than the {width} cells of the other rows ({extra[k].as_py()[:80]!r}). "
                        f"Put a value that holds {DELIMITERS[mark]} in quotes",
                    )
            columns = [
                pa.chunked_array([*column.chunks, *added.filter(fits).chunks], TEXT)
                for column, added in zip(columns, more, strict=False)
            ]
            rows = np.append(rows, np.array(ats)[fits])
        if not ragged:
            return columns, rows
        order = np.argsort(rows)
        return [column.take(order) for column in columns], rows[order]

    def _cells(self, columns: list[Any], lines: np.ndarray, unfinished: bool, warnings: list[str]) -> Cells:
        dialect = self.dialect
        header = [str(at) for at in range(dialect.width)] if dialect.header is None else dialect.header
        format = (
            f"{self.text.encoding} text, delimited by {DELIMITERS[dialect.delimiter]}, with data from line "
        )
        return Cells(
            header + [""] * (dialect.width - len(header)),
            columns,
            lines,
            f"{format}{dialect.skipped + 1}{' and no header' if dialect.header is None else ''}",
            dialect.delimiter,
            headless=dialect.header is None,
            unfinished=unfinished,
            warnings=tuple(warnings),
            facts=dialect.facts | {"is_delimited": True},
        )
