"""Cells as Arrow columns, whatever their source. Text stays text here, and typed cells keep their type."""

import datetime
import numbers
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import chain, repeat
from typing import Any

import attrs
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import DataError, listing
from .limits import check_limit

TEXT = pa.large_string()
# Numbers among text. Every cell has its text, and a typed number has its value too.
MIXED = pa.struct({"text": TEXT, "number": pa.float64()})
PLAIN_TYPES = {str: TEXT, int: pa.int64(), float: pa.float64()}
DEEPEST = 20  # levels of nested records that become columns
EXACT = 2**53  # floats hold every integer below this


@attrs.frozen(eq=False)
class Column:
    """The cells `values[codes]`: a value that repeats is held once."""

    values: Any
    codes: Any = slice(None)

    @property
    def rows(self) -> np.ndarray:
        return np.asarray(self.values)[self.codes]

    def in_numpy(self) -> "Column":
        return Column(np.asarray(self.values), self.codes)


@attrs.frozen(eq=False)
class Cells:
    header: list[str]
    columns: list[pa.ChunkedArray]
    lines: np.ndarray  # where each row stands in its file
    format: str
    delimiter: str = ","
    headless: bool = False
    typed: bool = False  # integers are labels as they are, and `lines` counts rows from 0
    unfinished: bool = False  # the last row has no line end, so its writer may not be done
    warnings: tuple[str, ...] = ()
    facts: dict[str, Any] = attrs.field(factory=dict)  # what the format states, such as "directed"
    files: tuple[tuple[int, str], ...] = ()  # the first row and the name of each

    def take(self, rows: np.ndarray) -> "Cells":
        """These rows, in increasing order."""
        return attrs.evolve(
            self,
            columns=[column.take(rows) for column in self.columns],
            lines=self.lines[rows],
            unfinished=self.unfinished and len(self.lines) - 1 in rows[-1:],
            files=tuple((int(np.searchsorted(rows, first)), name) for first, name in self.files),
        )

    def without_blank_rows(self) -> "Cells":
        blank = np.arange(len(self.lines))
        for at, column in enumerate(self.columns):
            if not len(blank):
                return self
            blank = blank[is_blank(column.take(blank) if at else column)]
        return self.take(np.delete(np.arange(len(self.lines)), blank)) if len(blank) else self

    def origins(self) -> pd.MultiIndex:
        """The file and the line of each row."""
        firsts, names = zip(*self.files, strict=True)
        files = np.repeat(np.array(names, dtype=object), np.diff([*firsts, len(self.lines)]))
        return pd.MultiIndex.from_arrays([files, self.lines])

    def place(self, row: int) -> str:
        name = next(name for first, name in reversed(self.files) if first <= row)
        return f"{name}, {self.facts.get('place', 'row' if self.typed else 'line')} {self.lines[row]}"


def is_number(column: Any) -> bool:
    return pa.types.is_integer(column.type) or pa.types.is_floating(column.type)


def is_list(column: Any) -> bool:
    return pa.types.is_large_list(column.type)


def flags(found: Any) -> np.ndarray:
    return np.asarray(found.fill_null(False), dtype=bool)


def is_blank(column: Any) -> np.ndarray:
    if column.type == MIXED:
        return is_blank(pc.struct_field(column, "text"))
    if column.type != TEXT:
        return flags(pc.is_null(column, nan_is_null=True))
    if not column.null_count and all(map(_all_start_visibly, getattr(column, "chunks", [column]))):
        return np.zeros(len(column), dtype=bool)
    return flags(pc.or_(pc.equal(pc.binary_length(column), 0), pc.utf8_is_space(column)).fill_null(True))


def _all_start_visibly(texts: pa.Array) -> bool:
    """Whether each text starts with a visible ASCII character. This is quick, and true of most columns."""
    _, offsets, content = texts.buffers()
    if not len(texts) or not content:
        return not len(texts)
    starts = np.frombuffer(offsets, np.int64, len(texts) + 1, 8 * texts.offset)
    return bool(
        (starts[1:] > starts[:-1]).all() and np.frombuffer(content, np.int8).take(starts[:-1]).min() > 32
    )


def tidy(text: str) -> str:
    """An accent can be stored in two ways, and so can a space: names that look the same must match."""
    return (text if text.isascii() else unicodedata.normalize("NFC", text.replace("\u00a0", " "))).strip()


def cell_text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell if cell.isascii() else cell.encode(errors="replace").decode()
    if cell is None or cell is pd.NaT or cell is pd.NA or cell is np.ma.masked:
        return ""
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace")
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".removesuffix(".000000")
    if isinstance(cell, pd.Period):
        cell = cell.start_time
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat().removesuffix("T00:00:00")
    if isinstance(cell, float | np.floating):
        whole = cell.is_integer() and abs(float(cell)) < EXACT
        return "" if np.isnan(cell) else str(int(cell) if whole else cell)
    return str(cell)


def as_text(column: Any) -> Any:
    """Any column as text, with "" for a blank."""
    if column.type == MIXED:
        column = pc.struct_field(column, "text")
    elif pa.types.is_integer(column.type):
        column = column.cast(TEXT)
    elif is_list(column):
        column = pa.chunked_array(
            [["; ".join(filter(None, cell or ())) for cell in column.to_pylist()]], TEXT
        )
    elif column.type != TEXT:
        codes, distinct = pd.factorize(column.to_pandas(), use_na_sentinel=False)
        column = pa.chunked_array([pa.array(map(cell_text, distinct), TEXT).take(codes)])
    return column.fill_null("") if column.null_count else column


def encoded_texts(column: Any) -> Column:
    """A column's tidy texts, each once, as an Arrow array."""
    found = encoded(as_text(column))
    texts = found.values
    if not _may_be_untidy(texts):
        return found
    merged = encoded(
        pa.chunked_array([[tidy(text).replace("\r\n", "\n") for text in texts.to_pylist()]], TEXT)
    )
    return Column(merged.values, merged.codes[found.codes])


def encoded(column: pa.ChunkedArray) -> Column:
    """By grouping, which Arrow does a third faster than dictionary_encode, but only for texts with short offsets."""
    keys = column.cast(pa.string()) if column.type == TEXT else column
    table = pa.table({"key": keys, "row": np.arange(len(column), dtype=np.int32)})
    groups = table.group_by("key", use_threads=False).aggregate([("row", "list")])
    rows, codes = groups["row_list"].combine_chunks(), np.empty(len(column), dtype=np.int32)
    codes[rows.flatten().to_numpy()] = np.repeat(np.arange(len(rows), dtype=np.int32), np.diff(rows.offsets))
    return Column(groups["key"].cast(column.type).combine_chunks(), codes)


def _may_be_untidy(texts: pa.Array) -> bool:
    plain = pc.and_(pc.ascii_is_printable(texts), pc.equal(pc.ascii_trim_whitespace(texts), texts))
    return pc.all(plain).as_py() is False


def distinct_texts(column: Any) -> Column:
    return encoded_texts(column).in_numpy()


def _is_real(cell: Any) -> bool:
    return isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool)


def from_values(cells: Sequence[Any], types: set[type] | None = None) -> pa.ChunkedArray:
    """A column from Python's objects, each of which may have a type of its own. `types` are these, if known."""
    kinds = (types or set(map(type, cells))) - {type(None)}
    if len(kinds) == 1 and kinds <= PLAIN_TYPES.keys():
        with suppress(OverflowError, UnicodeError):
            return pa.chunked_array([pa.array(cells, PLAIN_TYPES[next(iter(kinds))])])
    if any(issubclass(kind, list | set | frozenset | np.ndarray) for kind in kinds):
        return pa.chunked_array([list(map(_listed, cells))], pa.large_list(TEXT))
    texts = pa.array(map(cell_text, cells), TEXT)
    if not any(issubclass(kind, numbers.Real | Decimal) and kind is not bool for kind in kinds):
        return pa.chunked_array([texts])
    values = pa.array(
        [float(cell) if _is_real(cell) and abs(cell) < 1e308 else None for cell in cells], pa.float64()
    )
    return pa.chunked_array([pa.StructArray.from_arrays([texts, values], fields=list(MIXED))])


def from_records(records: Sequence[Any], source: str, prefix: str = "") -> dict[str, pa.ChunkedArray]:
    """A column for each key of some dicts. Those nested in them give such as user.id, and lists of them lists."""
    keys = records[0] if records else {}
    if len(set().union(*records)) > len(keys):
        keys = dict.fromkeys(chain.from_iterable(records))
    check_limit("cells", len(records) * len(keys), source)
    columns: dict[str, pa.ChunkedArray] = {}
    for key in keys:
        name, cells = prefix + tidy(cell_text(key)), list(map(dict.get, records, repeat(key)))
        kinds = set(map(type, cells))
        if kinds & {list, np.ndarray}:
            cells = [_transposed(cell) for cell in cells]
            kinds = set(map(type, cells))
        if dict in kinds and name.count(".") < DEEPEST:
            columns |= from_records(
                [cell if type(cell) is dict else {} for cell in cells], source, f"{name}."
            )
            cells = [None if type(cell) is dict or _is_empty_list(cell) else cell for cell in cells]
            if all(cell is None for cell in cells):
                continue
            kinds = set(map(type, cells))
        columns[name] = from_values(cells, kinds)
    return columns


def _is_empty_list(cell: Any) -> bool:
    return isinstance(cell, list | np.ndarray) and not len(cell)


def _transposed(cell: Any) -> Any:
    """A list of dicts as a dict of lists."""
    if not isinstance(cell, list | np.ndarray) or set(map(type, cell)) != {dict}:
        return cell
    return {key: [each.get(key) for each in cell] for key in dict.fromkeys(chain.from_iterable(cell))}


def _listed(cell: Any) -> list[str]:
    return list(
        map(cell_text, cell if isinstance(cell, list | tuple | set | frozenset | np.ndarray) else [cell])
    )


def from_arrow(column: Any) -> pa.ChunkedArray:
    """A column of any Arrow type as text, lists of text, numbers, truth values or timestamps."""
    column, kind = pa.chunked_array([column]) if isinstance(column, pa.Array) else column, column.type
    if pa.types.is_dictionary(kind):
        return from_arrow(pa.chunked_array([_decoded(chunk) for chunk in column.chunks] or [pa.nulls(0)]))
    if pa.types.is_integer(kind) or pa.types.is_boolean(kind) or pa.types.is_timestamp(kind):
        return column
    if pa.types.is_floating(kind):
        return column.cast(pa.float64())
    if pa.types.is_date(kind):
        return column.cast(pa.timestamp("us"))
    if pa.types.is_duration(kind):
        return pa.chunked_array([pa.array(column.to_pandas().dt.total_seconds(), pa.float64())])
    if not pa.types.is_decimal(kind) and not isinstance(kind, pa.BaseExtensionType):
        try:
            return column.cast(pa.large_list(TEXT) if pa.types.is_nested(kind) else TEXT)
        except pa.ArrowException:
            pass  # such as bytes that are no text
    return from_values(column.to_pylist())


def _decoded(chunk: pa.DictionaryArray) -> pa.Array:
    return from_arrow(chunk.dictionary).combine_chunks().take(chunk.indices)


def joined(blocks: Sequence[Cells]) -> Cells:
    """The rows of all blocks, with columns matched by name."""
    first = blocks[0]
    if len(blocks) == 1:
        return first
    header, pieces = first.header, [block.columns for block in blocks]
    if any(block.header != header for block in blocks):
        for block in blocks:
            check_same_columns(first, block)
        header = list(dict.fromkeys(name for block in blocks for name in block.header))
        pieces = [in_order(block, header) for block in blocks]
    starts = np.cumsum([0, *(len(block.lines) for block in blocks)]).tolist()
    return attrs.evolve(
        first,
        header=header,
        columns=[_stacked(column) for column in zip(*pieces, strict=True)],
        lines=np.concatenate([block.lines for block in blocks]),
        unfinished=blocks[-1].unfinished,
        warnings=tuple(sentence for block in blocks for sentence in block.warnings),
        files=tuple(
            (start + row, name)
            for start, block in zip(starts, blocks, strict=False)
            for row, name in block.files
        ),
    )


def check_same_columns(one: Cells, other: Cells) -> None:
    """Records in JSON may leave out a key. Other files must agree."""
    if one.header == other.header or one.format == other.format == "JSON":
        return
    if sorted(one.header) != sorted(other.header) or len(set(one.header)) < len(one.header):
        raise DataError(
            f"{other.files[0][1]} has the columns {listing(other.header)}, but {one.files[0][1]} has "
            f"{listing(one.header)}. Files are read as one table, so name only those with the same columns."
        )


def in_order(block: Cells, header: Iterable[str]) -> list[pa.ChunkedArray]:
    named = dict(zip(block.header, block.columns, strict=True))
    return [named.get(name, pa.chunked_array([pa.nulls(len(block.lines), TEXT)])) for name in header]


def _stacked(pieces: Sequence[pa.ChunkedArray]) -> pa.ChunkedArray:
    filled = [piece for piece in pieces if piece.null_count < len(piece)] or pieces
    kind = filled[0].type
    pieces = [
        each if each.null_count < len(each) else pa.chunked_array([pa.nulls(len(each), kind)])
        for each in pieces
    ]
    if any(piece.type != kind for piece in filled):
        return from_values([_plain(cell) for piece in pieces for cell in piece.to_pylist()])
    return pa.chunked_array([chunk for piece in pieces for chunk in piece.chunks], kind)


def _plain(cell: Any) -> Any:
    if not isinstance(cell, dict):
        return cell
    return cell["text"] if cell["number"] is None or abs(cell["number"]) >= EXACT else cell["number"]
