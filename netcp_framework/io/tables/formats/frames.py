"""Tables whose columns have types: pandas, polars, Arrow and Parquet."""

from collections.abc import Iterator
from typing import IO, Any

import attrs
import numpy as np
import pandas as pd
import pyarrow as pa

from ....errors import DataError
from ..columns import Cells, cell_text, from_arrow, from_values, tidy

BLOCK_CELLS = 1_000_000


def is_frame(source: Any) -> bool:
    """A DataFrame of pandas or polars, or any other table that offers itself to Arrow."""
    if isinstance(source, pd.Series | pa.ChunkedArray):
        return False
    return isinstance(source, pd.DataFrame) or hasattr(source, "__arrow_c_stream__") or _is_lazy(source)


def _is_lazy(source: Any) -> bool:
    return hasattr(source, "collect") and hasattr(source, "collect_schema")


def read_frame(source: Any) -> Cells:
    if isinstance(source, pd.DataFrame):
        return _from_pandas(source, "a DataFrame")
    try:
        table = pa.table(source.collect() if _is_lazy(source) else source)
    except (pa.ArrowException, TypeError) as error:
        raise DataError(
            f"Cannot read a {type(source).__name__} as a table ({error}). Give a DataFrame."
        ) from error
    return from_table(table, "a DataFrame")


def _from_pandas(frame: pd.DataFrame, format: str) -> Cells:
    index, names, columns = frame.index, list(frame.columns), _columns(frame)
    if any(index.names) or index.dtype.kind not in "iu":
        levels = [at for at, name in enumerate(index.names) if name not in frame.columns]
        names = [index.names[at] for at in levels] + names
        columns = [_from_series(pd.Series(index.get_level_values(at))) for at in levels] + columns
    return Cells(
        [tidy(cell_text(name)) for name in names], columns, np.arange(len(frame)), format, typed=True
    )


def _columns(frame: pd.DataFrame) -> list[pa.ChunkedArray]:
    """Plain numbers are converted a type at a time, since a frame may have many thousands of columns."""
    columns: dict[int, pa.ChunkedArray] = {}
    dtypes, n_rows = frame.dtypes.tolist(), len(frame)
    for dtype in {each for each in dtypes if isinstance(each, np.dtype) and each.kind in "iuf"}:
        ats = [at for at, each in enumerate(dtypes) if each == dtype]
        whole = from_arrow(pa.array(frame.iloc[:, ats].to_numpy().ravel("F"), from_pandas=True))
        columns |= {at: whole.slice(k * n_rows, n_rows) for k, at in enumerate(ats)}
    return [columns[at] if at in columns else _from_series(frame.iloc[:, at]) for at in range(len(dtypes))]


def _from_series(series: pd.Series) -> pa.ChunkedArray:
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.start_time
    # Arrow would give a column of mixed objects the type of its first.
    if series.dtype != object or pd.api.types.infer_dtype(series) in (
        "string",
        "integer",
        "floating",
        "boolean",
    ):
        try:
            return from_arrow(pa.array(series, from_pandas=True))
        except (pa.ArrowException, OverflowError, TypeError, UnicodeError):
            pass
    return from_values(series.tolist())


def from_table(table: pa.Table, format: str) -> Cells:
    """The fields of nested records become columns, such as user.id."""
    described = table.schema.pandas_metadata or {}
    if any(isinstance(each, str) or each["name"] for each in described.get("index_columns", ())) or any(
        each["numpy_type"].startswith("period") for each in described.get("columns", ())
    ):
        return _from_pandas(table.to_pandas(), format)
    while any(map(pa.types.is_struct, table.schema.types)):
        table = table.flatten()
    header, columns = list(map(tidy, table.column_names)), list(map(from_arrow, table.columns))
    return Cells(header, columns, np.arange(table.num_rows), format, typed=True)


def read_parquet(stream: IO[bytes], name: str) -> Iterator[Cells]:
    from pyarrow import parquet

    try:
        file, first = parquet.ParquetFile(stream, pre_buffer=False), 0
        schema = file.schema_arrow
        # pandas saves an index of evenly spaced integers as a range, which fits only the whole table.
        indexes = (schema.pandas_metadata or {}).get("index_columns", ())
        if not file.metadata.num_rows or any(isinstance(each, dict) and each["name"] for each in indexes):
            yield from_table(file.read(use_threads=False), "Parquet")
            return
        for batch in file.iter_batches(max(1000, BLOCK_CELLS // len(schema)), use_threads=False):
            cells = from_table(pa.Table.from_batches([batch], schema), "Parquet")
            yield attrs.evolve(cells, lines=first + cells.lines)
            first += batch.num_rows
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise DataError(f"{name} is a damaged Parquet file ({error}). Export it again.") from error
