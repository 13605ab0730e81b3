"""A source of rows, whatever its format and however many files it has."""

import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import attrs
import pyarrow as pa

from ...errors import DataError
from .columns import TEXT, Cells, joined
from .files import ZIP, File, files_of, is_path, is_paths, name_of, read_all
from .formats.delimited import read_delimited
from .formats.frames import is_frame, read_frame, read_parquet
from .formats.graph_files import read_xml
from .formats.records import read_json
from .formats.text import Text
from .formats.workbooks import read_workbook
from .limits import check_limit
from .reading import Reading
from .selection import described, selected

BATCH_CELLS = 4_000_000
OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
Part = File | Cells


@attrs.define(eq=False)
class Source:
    """It can be looked at and then read, even if it is standard input."""

    name: str
    given: Any
    parts: list[Part]
    reading: Reading
    _head: Cells | None = None

    @classmethod
    def of(cls, given: Any, reading: Reading, name: str | None = None) -> "Source":
        """`given` is what `files_of` takes, bytes, or a frame."""
        if isinstance(given, cls):
            return given
        name = name or name_of(given)
        if isinstance(given, Cells) or is_frame(given):
            cells = given if isinstance(given, Cells) else read_frame(given)
            return cls(name, given, [attrs.evolve(cells, files=cells.files or ((0, name),))], reading)
        if isinstance(given, bytes):
            return cls(name, given, [File(name, given)], reading)
        if not (is_path(given) or is_paths(given) or hasattr(given, "read")):
            raise DataError(f"Cannot read a {type(given).__name__} as a table. Give a path or a DataFrame.")
        files = files_of(given)
        filled = [file for file in files if file.size()]
        return cls(name, given, list(filled or files), reading)

    def head(self) -> Cells:
        """The first rows."""
        for at, part in enumerate(self.parts):
            if self._head is not None and len(self._head.lines):
                break
            blocks = _blocks(part, self.reading)
            self._head = first = next(blocks)
            if (second := next(blocks, None)) is None:
                self.parts[at] = first  # that was all of it, so it need not be read again
            elif not len(first.lines):
                self._head = next((each for each in chain([second], blocks) if len(each.lines)), first)
        assert self._head is not None
        return self._head

    def whole(self) -> Cells:
        blocks, n_cells = [], 0
        for part in self.parts:
            for block in _blocks(part, self.reading):
                n_cells += len(block.lines) * len(block.header)
                check_limit("cells", n_cells, self.name)
                blocks.append(block)
        return joined(blocks)

    def describe(self, n_rows: int, format: str) -> str:
        files = f", in {len(self.parts):,} files" if len(self.parts) > 1 else ""
        where = f", where {described(self.reading.where)}" if self.reading.where else ""
        return f"{self.name}: {n_rows:,} rows of {format}{files}{where}."

    def no_rows(self, warnings: Iterable[str] = ()) -> DataError:
        if self.reading.where:
            return DataError(f"{self.name} has no row where {described(self.reading.where)}. Check --where.")
        problem = f"{self.name} has no rows of data. It needs a header and at least one row."
        return DataError(" ".join([problem, *warnings]))

    def __str__(self) -> str:
        return self.name


def batches(part: Part, reading: Reading) -> Iterator[Cells]:
    """The rows of one file, a few million cells at a time."""
    held: list[Cells] = []
    for block in _blocks(part, reading):
        if sum(len(each.lines) * len(each.header) for each in held) >= BATCH_CELLS and len(block.lines) > 1:
            yield joined(held)
            held = []
        held.append(block)
    yield joined(held)


def _blocks(part: Part, reading: Reading) -> Iterator[Cells]:
    if isinstance(part, Cells):
        yield selected(part, reading.where)
        return
    with part.open() as stream:
        for cells in _by_format(stream, part.name, reading):
            keys = {key: value for key, value in part.keys.items() if key not in cells.header}
            repeated = [pa.repeat(pa.scalar(value, TEXT), len(cells.lines)) for value in keys.values()]
            cells = attrs.evolve(
                cells,
                header=[*cells.header, *keys],
                columns=[*cells.columns, *(pa.chunked_array([column]) for column in repeated)],
                files=((0, part.name),),
            )
            yield selected(cells, reading.where)


def _by_format(stream: io.BufferedReader, name: str, reading: Reading) -> Iterable[Cells]:
    start = stream.peek(4)
    if start.startswith(b"PAR1"):
        return read_parquet(stream if stream.seekable() else io.BytesIO(read_all(stream, name)), name)
    if start.startswith((ZIP, OLD_WORKBOOK)):
        return [read_workbook(read_all(stream, name), name, reading.is_name)]
    text, format = Text(stream, name, reading), reading.settled.get("format")
    if re.match(r"\s*<(\?xml|!doctype|!--|gexf|graphml|html)", text.start, re.I) and not format:
        return [read_xml(text.taken + read_all(stream, name), name)]
    if format == "JSON" or (re.match(r'((//|#|```).*\n)*[\s\[]*\{\s*["}]', text.start) and not format):
        return read_json(text)
    return read_delimited(text)
