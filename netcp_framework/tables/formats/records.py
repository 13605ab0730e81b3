"""JSON Lines, and an array of JSON objects."""

import json
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import DataError
from ..columns import EXACT, Cells, cell_text, from_values, tidy
from ..limits import check_limit
from ..notes import half_written
from .dialect import Text
from .frames import from_table

BLOCK_BYTES = 1 << 22


def read_json(text: Text) -> Iterator[Cells]:
    if text.start.lstrip().startswith("["):
        yield _from_array(text)
        return
    first = 1
    while content := text.read(BLOCK_BYTES):
        count = content.count(b"\n")
        cells = _by_arrow(content, count) if content.endswith(b"\n") else None
        if cells is None:
            cells = _line_by_line(content, first, text.name)
        yield attrs.evolve(cells, lines=first + cells.lines, typed=False)
        first += count


def _by_arrow(content: bytes, n_lines: int) -> Cells | None:
    """`None` where Arrow's one type a column would lose something."""
    from pyarrow import json as arrow_json

    def read(schema: pa.Schema | None) -> pa.Table:
        options = arrow_json.ReadOptions(use_threads=False, block_size=len(content) + 1)
        return arrow_json.read_json(
            pa.py_buffer(content), options, arrow_json.ParseOptions(explicit_schema=schema)
        )

    try:
        table = read(None)
        if "timestamp" in str(table.schema.types):  # Arrow would drop the offset, and take names for dates
            table = read(pa.schema([field.with_type(_undated(field.type)) for field in table.schema]))
    except pa.ArrowException:
        return None
    cells = from_table(table, "JSON")
    floats = [column for column in cells.columns if pa.types.is_floating(column.type)]
    rounded = any((pc.max(pc.abs(column)).as_py() or 0) >= EXACT for column in floats)
    return None if rounded or table.num_rows != n_lines else cells


def _undated(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_struct(kind):
        return pa.struct([field.with_type(_undated(field.type)) for field in kind])
    if pa.types.is_list(kind):
        return pa.list_(_undated(kind.value_type))
    return pa.string() if pa.types.is_timestamp(kind) else kind


def _line_by_line(content: bytes, first: int, name: str) -> Cells:
    records, places, warnings = [], [], []
    lines = content.split(b"\n")
    for at, line in enumerate(lines):
        if not line.strip():
            continue
        try:
            records.append(_flat(json.loads(line), f"{name}, line {first + at}"))
            places.append(at)
        except (json.JSONDecodeError, RecursionError) as error:
            if at < len(lines) - 1 or first + at == 1:
                raise DataError(
                    f"{name}, line {first + at}: not JSON ({error}). Write one object a line."
                ) from error
            warnings.append(half_written(f"{name}, line {first + at}", line.decode()))
    return attrs.evolve(_from_records(records, name), lines=np.array(places, int), warnings=tuple(warnings))


def _from_array(text: Text) -> Cells:
    content = bytearray()
    while piece := text.read(BLOCK_BYTES):
        content += piece
        check_limit("bytes", len(content), text.name)
    try:
        records = [_flat(each, f"{text.name}, item {at}") for at, each in enumerate(json.loads(content), 1)]
    except (json.JSONDecodeError, RecursionError) as error:
        raise DataError(f"{text.name} is not JSON ({error}). Write one object a line.") from error
    return attrs.evolve(_from_records(records, text.name), facts={"place": "item"})


def _flat(record: Any, place: str, prefix: str = "") -> dict[str, Any]:
    if not isinstance(record, dict):
        raise DataError(f"{place}: {str(record)[:80]} is not an object. Write one object a row.")
    flat: dict[str, Any] = {}
    for key, value in record.items():
        flat |= _flat(value, place, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def _from_records(records: list[dict[str, Any]], name: str) -> Cells:
    keys = list(dict.fromkeys(key for record in records for key in record))
    check_limit("cells", len(records) * len(keys), name)
    columns = [from_values([record.get(key) for record in records]) for key in keys]
    return Cells([tidy(cell_text(key)) for key in keys], columns, 1 + np.arange(len(records)), "JSON")
