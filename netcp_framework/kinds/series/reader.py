"""`read_series`: values on the nodes of fixed networks."""

import re
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from ... import options
from ...data.series import series_dataset
from ...data.times import time_labels
from ...errors import DataError, listing
from ...tables.columns import Column
from ...tables.dialect import DATA_LIKE
from ...tables.limits import check_limit
from ...tables.numbers import MISSING
from ...tables.roles import plain
from ...tables.table import Reading, Table
from ..netcdf import saved_dataset
from ..nodes import Nodes, as_labels, gather_nodes, union
from ..provenance import as_read, reader_call
from ..roles import reading_for
from ..steps import Steps, to_steps
from .networks import read_networks


@attrs.frozen
class SeriesOptions:
    transform: str | None = options.choice(None, "log1p", "diff", "log-return")
    directed: bool | None = options.flag(None)
    gaps: str | None = options.choice(None, "skip", "empty")


def read_series(
    values: Any,
    network: Any = None,
    *,
    nodes: Any = None,
    transform: str | None = None,
    directed: bool | None = None,
    columns: Any = None,
    gaps: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
) -> xr.Dataset:
    """Read values on nodes.

    `values` is a wide table (`time` and a column a node), a long one (`time, node, value`), or a `(T, K)`
    array. `network` is an edge table, a matrix, a networkx graph, or a dict of these by name; a source
    follows its targets. `transform` is "log1p", "diff" or "log-return". With `gaps="empty"`, a step with
    no row is missing rather than skipped. The other arguments are those of `read_graphs`.
    """
    chosen = SeriesOptions(transform, directed, gaps)
    asked = {"network": network, "nodes": nodes, **attrs.asdict(chosen)}
    asked |= {"columns": columns, "dayfirst": dayfirst, "decimal": decimal}
    if (saved := saved_dataset(values, "series", **asked)) is not None:
        return saved
    reading = reading_for(columns, dayfirst, decimal)
    reading.notes.reader = reader_call("series", values, **asked)
    in_memory = isinstance(values, np.ndarray | xr.DataArray | list | pd.Series)
    cells, time, labels = (_from_array if in_memory else _from_table)(values, chosen, reading)
    cells, time = _transformed(cells, time, labels, transform)
    if transform:
        reading.notes.assumptions.append(f"Values are transformed by {transform}.")
    known = gather_nodes(labels, nodes, reading, add_unseen=False)
    networks = read_networks(network, known, directed, reading)
    return as_read(
        reading.notes, series_dataset(cells, networks, time=time, nodes=labels, attributes=known.attributes)
    )


def _from_array(array: Any, chosen: SeriesOptions, reading: Reading) -> tuple[Any, np.ndarray, np.ndarray]:
    if isinstance(array, pd.Series):
        return _from_table(array.to_frame("value"), chosen, reading)
    if not isinstance(array, xr.DataArray):
        try:
            array = xr.DataArray(np.array(array, dtype=float))
        except (TypeError, ValueError) as error:
            raise DataError(
                f"The values must be real numbers ({error}). Use NaN for a missing one."
            ) from error
    array = array.transpose("time", ...) if "time" in array.dims else array
    array = array.expand_dims("node", -1) if array.ndim == 1 else array
    if array.ndim != 2 or not array.size or array.dtype.kind not in "biuf":
        raise DataError(
            f"The values have the shape {array.shape} and type {array.dtype}. Give (steps, nodes) numbers."
        )
    time, labels = (array.get_index(dim) for dim in array.dims)
    if not labels.is_unique or not time.is_unique:
        raise DataError("The array repeats a time or a node. Give each its own label.")
    times = Table(pd.DataFrame({"time": time}), reading).times(0)
    steps = to_steps(times, None, None, reading.notes, "The array")
    in_order = (np.diff(steps.of_row) > 0).all()
    return (array if in_order else array[np.argsort(steps.of_row)]).data, steps.labels, as_labels(labels)


def _time_column(table: Table) -> int | None:
    """The column named as a time; or else a first column without a name or of dates."""
    if table.has("time"):
        return table.require("time")[0]
    first = table.cells.columns[0]
    nameless = not plain(table.header[0]) or plain(table.header[0]).startswith(("unnamed", "index"))
    dated = first.values.dtype.kind == "M" or bool(
        DATA_LIKE.fullmatch(cell := str(first.cell(0))) and sum(map(cell[1:].count, "-/")) > 1
    )
    return 0 if nameless or dated else None


def _from_table(source: Any, chosen: SeriesOptions, reading: Reading) -> tuple[Any, np.ndarray, np.ndarray]:
    table = Table(source, reading)
    at = _time_column(table)
    if at is None:
        reading.notes.assumptions.append("No column is named time, so the rows are steps 0, 1, 2 …")
    times = Column(np.arange(table.n_rows)) if at is None else table.times(at)
    steps = to_steps(times, None, chosen.gaps or "skip", reading.notes, table.name)
    long = at is not None and table.has("node", "value")
    cells, labels = (_long if long else _wide)(table, at, steps)
    return cells, steps.labels, labels


def _long(table: Table, time_at: Any, steps: Steps) -> tuple[np.ndarray, np.ndarray]:
    node_at, value_at = table.require("node", "value")
    column = table.labels(node_at, "node")
    labels = union(column.values)
    check_limit("cells", len(steps.labels) * len(labels), table.name)
    node = Nodes(labels).positions(column)
    repeats = pd.Index(steps.of_row.astype(np.int64) * len(labels) + node).duplicated()
    table.refuse(time_at, repeats, "comes twice for one node. Keep one row for each time and node")
    cells = np.full((len(steps.labels), len(labels)), np.nan)
    cells[steps.of_row, node] = table.real_numbers(value_at)
    return cells, labels


def _only_words(column: Column) -> bool:
    if column.values.dtype != object or any(re.search(r"\d", text) for text in column.values):
        return False
    return any(text.casefold() not in MISSING for text in column.values)


def _wide(table: Table, time_at: int | None, steps: Steps) -> tuple[np.ndarray, np.ndarray]:
    if time_at is not None:
        problem = (
            "comes twice. Keep one row for each time; a long table needs the columns time, node and value"
        )
        table.refuse(time_at, pd.Index(steps.of_row).duplicated(), problem)
    others = table.others(time_at)
    wordy = {at for at in others if _only_words(table.cells.columns[at])}
    if len(wordy) >= len(others) / 2:  # no table of values with a remark, so let the first word be the error
        wordy = set()
    if wordy:
        left_out = listing(table.header[at] for at in sorted(wordy))
        table.reading.notes.warnings.append(
            f"{table.name}: columns with words and no number are left out: {left_out}."
        )
    ats = [at for at in others if at not in wordy]
    names = pd.Index([table.header[at] for at in ats], dtype=object)
    if not len(ats) or not names.is_unique or "" in names:
        raise DataError(
            f"{table.name} needs a column for each node, each with a name of its own, but has: "
            f"{listing(map(repr, names[names.duplicated()] if names.has_duplicates else names))}. Rename them."
        )
    check_limit("cells", len(steps.labels) * len(ats), table.name)
    cells = np.full((len(steps.labels), len(ats)), np.nan)
    for node, (at, numbers) in enumerate(zip(ats, table.numbers(ats), strict=True)):
        table.refuse(at, numbers.imag != 0, "is not a real number. Mend it")
        cells[steps.of_row, node] = numbers.real
    return cells, names.to_numpy()


def _transformed(
    cells: Any, time: np.ndarray, labels: np.ndarray, transform: str | None
) -> tuple[Any, np.ndarray]:
    if transform is None and not isinstance(cells, np.ndarray):
        return cells, time  # lazy values stay lazy
    cells = np.asarray(cells, dtype=float)
    floor = {"log1p": -1.0, "log-return": 0.0}.get(transform or "", -np.inf)
    if len(bad := np.argwhere((cells <= floor) | (cells == np.inf))):
        step, node = bad[0]
        need = (
            f"{transform} needs values above {floor:g}"
            if np.isfinite(cells[step, node])
            else "values must be finite"
        )
        raise DataError(
            f"Node {str(labels[node])!r} has the value {cells[step, node]:g} at {time_labels(pd.Index(time))[step]}, "
            f"but {need}. Mend or blank it ({len(bad):,} such values)."
        )
    if transform in ("diff", "log-return"):
        return np.diff(np.log(cells) if transform == "log-return" else cells, axis=0), time[1:]
    return np.log1p(cells) if transform else cells, time
