"""JSON Lines, and an array of JSON objects."""

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from ....errors import DataError
from ..columns import Cells, from_records
from ..limits import check_limit
from ..notes import half_written
from .text import Text

BLOCK_BYTES = 1 << 18  # small enough for its objects to stay in the processor's cache


def read_json(text: Text) -> Iterator[Cells]:
    if text.start.lstrip().startswith("["):
        yield _from_array(text)
        return
    first = 1
    yield from [] if text.start else [_cells([], np.zeros(0, dtype=int), text.name)]
    while content := text.read(BLOCK_BYTES):
        lines = content.decode().split("\n")
        yield _from_lines(lines, first, text)
        first += len(lines) - 1


def _from_lines(lines: list[str], first: int, text: Text) -> Cells:
    """The last of the `lines` has no line end."""
    with suppress(ValueError, RecursionError):  # one call is three times as fast, but cannot name a line
        records = json.loads(f"[{','.join(lines[:-1])}]")
        if not lines[-1] and len(records) == len(lines) - 1 and set(map(type, records)) == {dict}:
            return _cells(records, first + np.arange(len(records)), text.name)
    found, warnings = {}, []
    for number, line in enumerate(lines, first):
        try:
            if line.strip():
                found[number] = _record(json.loads(line))
        except (ValueError, RecursionError) as error:
            if 1 < number == first + len(lines) - 1:
                warnings.append(half_written(f"{text.name}, line {number}", line))
            else:
                text.refuse(number, f"not JSON ({error}). Write one object a line")
    cells = _cells(list(found.values()), np.array(list(found), dtype=int), text.name)
    return attrs.evolve(cells, warnings=tuple(warnings))


def _from_array(text: Text) -> Cells:
    content = bytearray()
    while piece := text.read(BLOCK_BYTES):
        content += piece
        check_limit("bytes", len(content), text.name)
    try:
        records = list(map(_record, json.loads(content)))
    except (ValueError, RecursionError) as error:
        raise DataError(f"{text.name} is not JSON ({error}). Write one object a line.") from error
    return attrs.evolve(_cells(records, 1 + np.arange(len(records)), text.name), facts={"place": "item"})


def _record(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError(f"{str(value)[:80]} is no object")
    return value


def _cells(records: list[dict[str, Any]], lines: np.ndarray, name: str) -> Cells:
    columns = from_records(records, name)
    return Cells(list(columns), list(columns.values()), lines, "JSON")
