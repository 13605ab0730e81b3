"""Splits delimited text into columns, in chunks, without a string for every cell."""

import contextlib
import io
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..errors import DataError
from .dialect import COMMENT, Dialect

CHUNK_CELLS = 3_000_000
SHORT = np.dtype("S32")
SPARE_COLUMNS = 2  # to see rows that are longer than the header
Coded = tuple[np.ndarray, np.ndarray]  # a column's texts, and for each row the position of its own


def split_columns(content: bytes, dialect: Dialect, name: str) -> list[Coded]:
    rows, width = _rows(content, dialect), dialect.width + SPARE_COLUMNS
    with contextlib.suppress(OverflowError):
        return _gather(_chunks(rows, dialect, name, SHORT), width, _factorize_short)
    return _gather(_chunks(rows, dialect, name, object), width, pd.factorize)


class _Joined(io.RawIOBase):
    """Reads one part after another, as joining them would copy a large file."""

    def __init__(self, *parts: memoryview) -> None:
        self.parts = list(parts)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        first, *rest = [part for part in self.parts if len(part)] or self.parts
        size = min(len(buffer), len(first))
        buffer[:size] = first[:size]
        self.parts = [first[size:], *rest]
        return size


def _rows(content: bytes, dialect: Dialect) -> memoryview:
    """The rows, with comment lines blanked. A row that starts with a name like #tag is no comment."""
    marks, start = tuple(mark for mark in map(str.encode, COMMENT) if mark in content), dialect.offset
    if not content.startswith(marks, start) and all(content.find(b"\n" + mark, start) < 0 for mark in marks):
        return memoryview(content)[start:]

    def is_comment(line: bytes) -> bool:
        if not line.startswith(marks):
            return False
        if dialect.delimiter == " ":
            return line[1:2] in b" \t#%" or len(line.split()) != dialect.width
        return line.count(dialect.delimiter.encode()) < max(1, dialect.width - 1)

    lines = content[start:].split(b"\n")
    return memoryview(b"\n".join(b"" if is_comment(line) else line for line in lines))


def _chunks(rows: memoryview, dialect: Dialect, name: str, dtype: Any) -> Iterator[pd.DataFrame]:
    width = dialect.width + SPARE_COLUMNS
    # A first row of full width fixes the number of columns, whatever the rows below it hold.
    ruler = dialect.delimiter.join("x" * width).encode() + b"\n"
    try:
        with pd.read_csv(
            io.BufferedReader(_Joined(memoryview(ruler), rows)),
            sep=r"\s+" if dialect.delimiter == " " else dialect.delimiter,
            header=0,
            names=range(width),
            index_col=False,
            dtype=dtype,
            na_filter=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
            chunksize=max(100, CHUNK_CELLS // width),
        ) as reader:
            yield from reader
    except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
        raise DataError(
            f"{name} has a row that does not fit the others ({str(error).split('error: ')[-1].strip()}, counted "
            f"from line {dialect.skipped}). Close every quote, and quote values that hold the delimiter."
        ) from error


def _factorize_short(cells: np.ndarray) -> tuple[np.ndarray, Iterable[str]]:
    """Tells cells apart by their bytes, eight at a time, so that only the distinct ones become strings."""
    cells = np.ascontiguousarray(cells, SHORT)
    if cells.view(np.uint8)[SHORT.itemsize - 1 :: SHORT.itemsize].any():
        raise OverflowError("A cell may have been cut short.")
    codes, count = np.zeros(len(cells), np.int64), min(1, len(cells))
    for word in itertools.takewhile(np.any, cells.view(np.uint64).reshape(-1, SHORT.itemsize // 8).T):
        numbers, distinct = pd.factorize(np.ascontiguousarray(word))
        codes, distinct = pd.factorize(codes * len(distinct) + numbers) if count > 1 else (numbers, distinct)
        count = len(distinct)
    rows = np.empty(count, np.int64)
    rows[codes] = np.arange(len(cells))
    return codes, map(bytes.decode, cells[rows].tolist())


def _gather(chunks: Iterable[pd.DataFrame], width: int, factorize: Callable[..., Any]) -> list[Coded]:
    codes: list[list[np.ndarray]] = [[np.zeros(0, np.int32)] for _ in range(width)]
    values: list[list[str]] = [[] for _ in range(width)]
    seen: dict[str, str] = {}
    for chunk in chunks:
        for at, cells in chunk.items():
            numbers, distinct = factorize(cells.to_numpy())
            codes[at].append((numbers + len(values[at])).astype(np.int32))
            texts = list(map(str.strip, distinct))
            # Names come back in every chunk, and are held once. Timestamps do not.
            values[at] += map(seen.setdefault, texts, texts) if 2 * len(texts) < len(cells) else texts
    return [(np.array(values.pop(0), dtype=object), np.concatenate(codes.pop(0))) for _ in range(width)]
