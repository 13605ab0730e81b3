"""A source of rows, whatever its format and however many files it has."""

import io
import re
from collections.abc import Iterable, Iterator
from typing import Any

import attrs
import pyarrow as pa

from ..errors import DataError
from .columns import TEXT, Cells, joined
from .files import ZIP, File, files_of, first_bytes, is_path, is_paths, name_of, read_all
from .formats.delimited import read_delimited
from .formats.dialect import Text
from .formats.frames import is_frame, read_frame, read_parquet
from .formats.graph_files import read_xml
from .formats.header import IsName
from .formats.records import read_json
from .formats.workbooks import read_workbook
from .limits import check_limit

BATCH_CELLS = 4_000_000
OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
Part = File | Cells


@attrs.define(eq=False)
class Source:
    """It can be looked at and then read, even if it is standard input."""

    name: str
    given: Any
    parts: list[Part]
    is_name: IsName
    _head: Cells | None = None

    @classmethod
    def of(cls, given: Any, is_name: IsName, name: str | None = None) -> "Source":
        """`given` is what `files_of` takes, bytes, or a frame."""
        if isinstance(given, cls):
            return given
        name = name or name_of(given)
        if isinstance(given, Cells) or is_frame(given):
            cells = given if isinstance(given, Cells) else read_frame(given)
            return cls(name, given, [attrs.evolve(cells, files=cells.files or ((0, name),))], is_name)
        if isinstance(given, bytes):
            return cls(name, given, [File(name, given)], is_name)
        if not (is_path(given) or is_paths(given) or hasattr(given, "read")):
            raise DataError(f"Cannot read a {type(given).__name__} as a table. Give a path or a DataFrame.")
        files = files_of(given)
        filled = [file for file in files if not file.is_empty()]
        return cls(name, given, list(filled or files), is_name)

    def head(self) -> Cells:
        """The first rows."""
        if self._head is None:
            for at, part in enumerate(self.parts):
                blocks = _blocks(part, self.is_name)
                self._head = next(blocks)
                if isinstance(part, File) and next(blocks, None) is None:
                    self.parts[at] = self._head  # that was all of it, so it need not be read again
                if len(self._head.lines):
                    break
        assert self._head is not None
        return self._head

    def whole(self) -> Cells:
        blocks, n_cells = [], 0
        for part in self.parts:
            for block in _blocks(part, self.is_name):
                n_cells += len(block.lines) * len(block.header)
                check_limit("cells", n_cells, self.name)
                blocks.append(block)
        return joined(blocks)

    def describe(self, n_rows: int, format: str) -> str:
        files = f", in {len(self.parts):,} files" if len(self.parts) > 1 else ""
        return f"{self.name}: {n_rows:,} rows of {format}{files}."

    def __str__(self) -> str:
        return self.name


def batches(part: Part, is_name: IsName) -> Iterator[Cells]:
    """The rows of one file, a few million cells at a time."""
    held: list[Cells] = []
    for block in _blocks(part, is_name):
        if sum(len(each.lines) * len(each.header) for each in held) >= BATCH_CELLS and len(block.lines) > 1:
            yield joined(held)
            held = []
        held.append(block)
    yield joined(held)


def _blocks(part: Part, is_name: IsName) -> Iterator[Cells]:
    if isinstance(part, Cells):
        yield part
        return
    with part.open() as stream:
        for cells in _by_format(stream, part.name, is_name):
            keys = {key: value for key, value in part.keys.items() if key not in cells.header}
            repeated = [pa.repeat(pa.scalar(value, TEXT), len(cells.lines)) for value in keys.values()]
            yield attrs.evolve(
                cells,
                header=[*cells.header, *keys],
                columns=[*cells.columns, *(pa.chunked_array([column]) for column in repeated)],
                files=((0, part.name),),
            )


def _by_format(stream: Any, name: str, is_name: IsName) -> Iterable[Cells]:
    start = first_bytes(stream)
    if start.startswith(b"PAR1"):
        can_seek = isinstance(stream, io.BufferedReader | io.BytesIO)
        return read_parquet(stream if can_seek else io.BytesIO(read_all(stream, name)), name)
    if start.startswith((ZIP, OLD_WORKBOOK)):
        return [read_workbook(read_all(stream, name), name, is_name)]
    text = Text(stream, name)
    if re.match(r"\s*<(\?xml|!doctype|!--|gexf|graphml|html)", text.start, re.I):
        return [read_xml(read_all(stream, name), name)]
    if re.match(r'[\s\[]*\{\s*["}]', text.start):
        return read_json(text)
    return read_delimited(text, is_name)
