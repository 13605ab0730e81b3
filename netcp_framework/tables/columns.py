"""Cuts a source into named columns, whatever its format. Text stays text here."""

import csv
import datetime
import importlib
import io
import json
import warnings
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
import pandas as pd

from ..errors import DataError, listing
from .delimited import split_columns
from .dialect import DELIMITERS, sniff, to_utf8
from .files import name_of, read_bytes
from .limits import check_limit


@attrs.frozen(eq=False)
class Column:
    """The cells `values[codes]`: a value that repeats is parsed and held once."""

    values: Any
    codes: Any = slice(None)

    def first_row(self, flagged: np.ndarray) -> int | None:
        """The first row whose value is flagged."""
        rows = flagged[self.codes]
        return int(rows.argmax()) if rows.any() else None

    def cell(self, row: int) -> Any:
        return self.values[row if isinstance(self.codes, slice) else self.codes[row]]


@attrs.frozen(eq=False)
class Cells:
    header: list[str]
    columns: list[Column]
    lines: np.ndarray  # where each row stands in the source
    format: str
    delimiter: str = ","
    headless: bool = False
    warnings: tuple[str, ...] = ()


def read_cells(source: Any, is_name: Callable[[str], bool]) -> Cells:
    """`is_name` tells whether a cell is the name of a column."""
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, "a DataFrame")
    name, content = name_of(source), read_bytes(source)
    if content.startswith(b"PAR1"):
        return _from_parquet(content, name)
    if content.startswith(b"PK\x03\x04"):
        return _from_workbook(content, name, is_name)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError(f"{name} is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    content, encoding = to_utf8(content, name)
    if content[:200].lstrip().lstrip(b"[ \n\t").startswith(b"{"):
        return _from_json(content, name)
    return _from_text(content, name, is_name, encoding)


def _needs(module: str, extra: str, name: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise DataError(f"Reading {name} needs {module}. Install netcp's extra [{extra}].") from error


def _from_frame(frame: pd.DataFrame, format: str) -> Cells:
    if any(frame.index.names) or isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex):
        kept = [name for name in frame.index.names if name not in frame.columns]
        frame = frame.reset_index(kept if frame.index.nlevels > 1 else None, drop=not kept)
    columns = []
    for _, series in frame.items():
        if series.dtype.kind in "iufcbM" and not (series.dtype.kind in "ib" and series.hasnans):
            columns.append(
                Column(pd.DatetimeIndex(series) if series.dtype.kind == "M" else series.to_numpy())
            )
        else:
            codes, values = pd.factorize(
                series.astype(object).map(_text) if series.dtype == object else series
            )
            columns.append(Column(np.array([*map(_text, values), ""], dtype=object), codes))
    return Cells([str(name).strip() for name in frame.columns], columns, np.arange(len(frame)), format)


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.strip()
    if cell is None or cell is pd.NaT or cell is pd.NA or (isinstance(cell, float) and np.isnan(cell)):
        return ""
    if isinstance(cell, pd.Period):
        cell = cell.start_time
    if isinstance(cell, datetime.date):
        return cell.isoformat()
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else str(cell)


def _from_parquet(content: bytes, name: str) -> Cells:
    parquet = _needs("pyarrow.parquet", "parquet", name)
    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        check_limit("cells", file.metadata.num_rows * file.metadata.num_columns, name)
        return _from_frame(file.read().to_pandas(), "Parquet")
    except DataError:
        raise
    except Exception as error:  # the library has no one base class for a bad file
        raise DataError(f"{name} is a damaged Parquet file ({error}). Export it again.") from error


def _from_workbook(content: bytes, name: str, is_name: Callable[[str], bool]) -> Cells:
    openpyxl = _needs("openpyxl", "excel", name)
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            texts = {sheet.title: _sheet_as_csv(sheet, name) for sheet in book.worksheets}
        title = max(texts, key=lambda title: len(texts[title]))
    except DataError:
        raise
    except Exception as error:  # the library has no one base class for a bad file
        raise DataError(f"{name} is no readable Excel workbook ({error}). Save it again as .xlsx.") from error
    others = [other for other, text in texts.items() if other != title and text.strip(b",\n")]
    notes = (f"{name}: read the largest sheet, {title!r}, and not {listing(others)}.",) if others else ()
    return attrs.evolve(_from_text(texts[title], name, is_name, ""), format="Excel", warnings=notes)


def _sheet_as_csv(sheet: Any, name: str) -> bytes:
    sheet.reset_dimensions()  # the stated size of a sheet is often wrong
    text, n_cells = io.StringIO(), 0
    writer = csv.writer(text, lineterminator="\n")
    for row in sheet.iter_rows(values_only=True):
        n_cells += len(row) + 1
        check_limit("cells", n_cells, name)
        writer.writerow(map(_text, row))
    return text.getvalue().encode()


def _from_json(content: bytes, name: str) -> Cells:
    lines = [content] if content.lstrip().startswith(b"[") else content.split(b"\n")
    records, places = [], []
    for at, line in enumerate(lines, 1):
        try:  # numbers stay text, as in any other table
            parsed = json.loads(line, parse_int=str, parse_float=str) if line.strip() else []
        except (ValueError, RecursionError) as error:
            raise DataError(f"{name}, line {at}: not JSON ({error}). Write one object a line.") from error
        for record in parsed if isinstance(parsed, list) else [parsed]:
            if not isinstance(record, dict):
                raise DataError(f"{name}, line {at}: {record!r} is not an object. Write one object a row.")
            records.append(record)
            places.append(at)
    check_limit("cells", len(records) * len({key for record in records for key in record}), name)
    return attrs.evolve(_from_frame(pd.DataFrame(records, dtype=object), "JSON"), lines=np.array(places))


def _from_text(content: bytes, name: str, is_name: Callable[[str], bool], encoding: str) -> Cells:
    dialect = sniff(content, name, is_name)
    check_limit("cells", content.count(b"\n") * dialect.width, name)
    columns = [Column(*column) for column in split_columns(content, dialect, name)]
    kept = np.zeros(len(columns[0].codes), dtype=bool)
    for column in columns:
        kept |= (column.values != "")[column.codes]
    lines = dialect.skipped + 1 + np.arange(len(kept), dtype=np.int32)[kept]
    columns = columns if kept.all() else [Column(column.values, column.codes[kept]) for column in columns]
    for column in columns[dialect.width :]:
        if (row := column.first_row(column.values != "")) is not None:
            raise DataError(
                f"{name}, line {lines[row]}: more than the {dialect.width} cells of the other rows "
                f"({column.cell(row)!r}). Put a value that holds {DELIMITERS[dialect.delimiter]} in quotes."
            )
    header = dialect.header or [str(at) for at in range(dialect.width)]
    header = header + [""] * (dialect.width - len(header))
    format = f"{encoding} text, delimited by {DELIMITERS[dialect.delimiter]}"
    format += f", with data from line {dialect.skipped + 1}" + ("" if dialect.header else " and no header")
    return Cells(header, columns[: dialect.width], lines, format, dialect.delimiter, not dialect.header)
