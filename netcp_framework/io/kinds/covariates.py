"""Covariates from tables: by time, by time and node, or by pair of nodes. They become variables of the dataset."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...data.covariates import FOUND, LAYOUT, covariate_names
from ...data.layout import RESERVED
from ...data.times import time_labels
from ...errors import DataError, listing
from ...text import plural
from ..tables.files import is_path
from ..tables.guesses import holds_dates, holds_numbers
from ..tables.limits import check_limit
from ..tables.reading import Reading
from ..tables.table import Table
from .nodes.table import Nodes, attribute_values

COARSER = 1.5  # steps between rows, from which a value holds until the next
MAX_FURTHER = 30
YEARS = np.arange(1500, 2300)  # numbers that stand for their 1 January, where the data have dates


def further_columns(
    table: Table, step: np.ndarray, node: np.ndarray, shape: tuple[int, int], left: Collection[str]
) -> dict[str, xr.Variable]:
    """A long table's unused numeric columns but those `left` out, each along the axes on which it varies."""
    found: dict[str, xr.Variable] = {}
    for at in table.others(*table.used)[:MAX_FURTHER]:
        name = table.header[at]
        if (
            not name
            or name in (*RESERVED, *LAYOUT, *found, *left)
            or not holds_numbers(table.cells.columns[at])
        ):
            continue
        try:
            numbers = table.real_numbers(at)
        except DataError:  # it stays among the columns that are named as unused
            continue
        cells = np.full(shape, np.nan)
        cells[step, node] = numbers
        found[name] = xr.Variable(("time", "node"), cells, {FOUND: 1})
        for axis, kept in ((0, "node"), (1, "time")):
            lowest, highest = np.fmin.reduce(cells, axis), np.fmax.reduce(cells, axis)
            if shape[axis] > 1 and np.array_equal(lowest, highest, equal_nan=True):
                found[name] = xr.Variable(kept, lowest, {FOUND: 1})
                break
        table.used.add(at)
    if found:
        table.reading.notes.assumptions.append(
            f"{table.name}: the columns {listing(map(repr, found))} are kept, but not used unless they are named as "
            "covariates or as an offset, or among the variables."
        )
    return found


def listed_covariates(given: Any) -> list[Any]:
    if isinstance(given, str) and "," in given and not Path(given).exists():
        return [each.strip() for each in given.split(",")]
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]


def with_covariates(data: xr.Dataset, given: Any, reading: Reading) -> xr.Dataset:
    """`given` is a table, the names of further columns of a long table, or a list of either."""
    for each in listed_covariates(given):
        if isinstance(each, str) and each in data.data_vars:
            data[each].attrs.pop(FOUND, None)
        elif is_path(each) and not Path(each).suffix and not Path(each).exists():
            raise DataError(
                f"covariates names {str(each)!r}, which is neither a file nor one of the further numeric columns: "
                f"{listing(covariate_names(data))}."
            )
        else:
            data = data.assign(_of_table(data, each, reading))
    return data


def _of_table(data: xr.Dataset, source: Any, reading: Reading) -> dict[str, Any]:
    side = reading.for_side_table()
    table = Table(source.to_frame() if isinstance(source, pd.Series) else source, side)
    for role, name in reading.columns.items():  # the main table's names hold here too, where they occur
        if role in ("time", "node", "source", "target") and name in table.header:
            side.columns[role] = name
    roles = ["source", "target"] if table.has("source", "target") else ["node"] * table.has("node")
    time_at = _time_column(table, is_needed=len(roles) < 2)
    cell, shape = _cells(table, roles, data)
    names = {at: table.header[at] for at in table.others(*table.used)}
    taken = [
        name
        for name in names.values()
        if not name or name in (*data.variables, *RESERVED, *LAYOUT, "partner")
    ]
    if not names or taken or len(set(names.values())) < len(names):
        raise DataError(
            f"{table.name} needs a column for each covariate, with a name that nothing else in the data has; "
            f"it has {listing(map(repr, taken or names.values()))}. Add or rename one."
        )
    times = np.zeros(table.n_rows) if time_at is None else times_like(table, time_at, data["time"].values)
    repeats = pd.MultiIndex.from_arrays([times, cell]).duplicated() & (cell >= 0)
    table.refuse(
        time_at or 0, repeats, "comes twice. Keep one row for each time, and for each node in a column node"
    )
    check_limit("cells", int(np.prod(shape)) * (1 if time_at is None else data.sizes["time"]), table.name)
    dims, variables = ("node", "partner")[: len(roles)], {}
    for at, name in names.items():
        values = attribute_values(table, at)
        if len(roles) == 2:
            variables[name] = _of_pairs(table, name, values, None if time_at is None else times, cell, data)
            continue
        cells, how = _by_step(times, cell, values, data["time"].values, int(np.prod(shape)))
        if not (pd.notna(cells) & (cells != "")).any():
            first, last = time_labels(data.indexes["time"][[0, -1]])
            raise DataError(f"{table.name} has no value of {name} from {first} to {last}. Check its times.")
        variables[name] = (("time", *dims), cells.reshape(-1, *shape))
        reading.notes.assumptions += [f"The covariate {name} {how}."] if how else []
    reading.notes.steps.append(f"Covariates: {listing(names.values())}.")
    return variables


def _time_column(table: Table, is_needed: bool) -> int | None:
    if (
        not table.has("time")
        and (not table.header[0] or holds_dates(table.cells.columns[0], written=True))
        and is_needed
    ):
        return 0
    return table.require("time")[0] if is_needed or table.has("time") else None


def times_like(table: Table, at: int, labels: np.ndarray) -> np.ndarray:
    """A column of times, which must be of the same sort as the steps' labels."""
    times = table.times(at).values
    if labels.dtype.kind == "M" and times.dtype.kind != "M" and np.isin(times, YEARS).all():
        return (times.astype(int) - 1970).astype("M8[Y]").astype(labels.dtype)
    if (times.dtype.kind == "M") != (labels.dtype.kind == "M"):
        raise DataError(
            f"{table.name} has times such as {table.cell(at, 0)}, and the data such as "
            f"{time_labels(pd.Index(labels[:1]))[0]}. Use dates in both, or numbers in both."
        )
    return times


def _cells(table: Table, roles: list[str], data: xr.Dataset) -> tuple[np.ndarray, tuple[int, ...]]:
    """Each row's node or pair as one number, which is −1 if the data lack it; and the shape that these count."""
    nodes, cell = Nodes(data["node"].values), np.zeros(table.n_rows, dtype=np.int64)
    for at in table.require(*roles):
        position = nodes.positions(table.labels(at, "node"))
        cell = np.where((cell < 0) | (position < 0), -1, cell * len(nodes.labels) + position)
    if (cell < 0).all():
        raise DataError(
            f"{table.name} names none of the data's nodes, such as {listing(nodes.labels, 3)}. Use the same labels."
        )
    if (cell < 0).any():
        rows = plural(int((cell < 0).sum()), "row")
        table.reading.notes.warnings.append(
            f"{table.name}: nodes that the data lack are left out, in {rows}."
        )
    return cell, (len(nodes.labels),) * len(roles)


def _steps_of(times: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each time, the last step that starts at or before it, or −1; and whether it lies within that step."""
    step = np.searchsorted(labels, times, "right") - 1
    if len(labels) < 2:
        return step, step == 0
    gaps = np.diff(labels)
    usual = np.sort(gaps)[len(gaps) // 2]
    widths = np.append(np.where(gaps < COARSER * usual, gaps, usual), usual)
    return step, (step >= 0) & (times < (labels + widths)[step])


def _by_step(
    times: np.ndarray, cell: np.ndarray, values: np.ndarray, labels: np.ndarray, size: int
) -> tuple[np.ndarray, str]:
    """Values by (step, cell), and in words what was done for that."""
    is_text = values.dtype == object
    step, is_within = _steps_of(times, labels)
    rows = pd.DataFrame({"step": step, "cell": cell, "time": times, "value": values, "is_within": is_within})
    rows = rows[rows["cell"] >= 0].sort_values("time", kind="stable")
    spacing = rows.groupby("cell")["time"].diff().median()
    holds = (
        is_text
        or pd.isna(spacing)
        or (len(labels) > 1 and spacing > COARSER * pd.Series(labels).diff().median())
    )
    rows = rows[rows["value"].notna() & (rows["value"] != "")]
    # A row between two steps holds from the next one on.
    rows = rows.assign(step=rows["step"] + ~rows["is_within"]) if holds else rows[rows["is_within"]]
    grouped = rows.groupby(["step", "cell"])["value"]
    table = (
        (grouped.last() if holds else grouped.mean())
        .unstack()
        .reindex(index=range(len(labels)), columns=range(size))
    )
    if is_text:
        return table.astype(object).ffill().fillna("").to_numpy(object), ""
    if holds:
        return table.ffill().to_numpy(float), "keeps each value until its next row"
    return table.to_numpy(float), "is the mean of its rows in each step" if grouped.ngroups < len(
        rows
    ) else ""


def _of_pairs(
    table: Table, name: str, values: np.ndarray, times: np.ndarray | None, cell: np.ndarray, data: xr.Dataset
) -> tuple[tuple[str, ...], np.ndarray]:
    """A pair that is not listed has 0. With times, each step has the latest rows at or before its end."""
    if values.dtype == object or np.isnan(values).any():
        raise DataError(
            f"{table.name}: the covariate {name} of pairs needs a number in every row. Fill it in."
        )
    size, kept = data.sizes["node"], cell >= 0
    version, of_row = (
        (np.zeros(1, int), 0 * cell) if times is None else versions_of(times, data["time"].values)
    )
    kept &= of_row >= 0
    matrices = np.full((version.max() + 1, size, size), np.nan)
    matrices.reshape(len(matrices), -1)[of_row[kept], cell[kept]] = values[kept]
    if not data.attrs.get("directed", 1):
        matrices = np.where(np.isnan(matrices), matrices.swapaxes(1, 2), matrices)
    matrices = np.nan_to_num(matrices)
    table.reading.notes.assumptions.append(
        f"The covariate {name} is 0 for pairs that {table.name} does not list."
    )
    return (
        (("node", "partner"), matrices[0])
        if times is None
        else (("time", "node", "partner"), matrices[version])
    )


def versions_of(times: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows make a version for each step in which they fall, which holds until the next. The first also holds before.

    Returns the version of each step, and that of each row; −1 for a row that is outdated or too late.
    """
    step, is_within = _steps_of(times, labels)
    step = step + ~is_within
    latest = pd.Series(times).groupby(step).transform("max").to_numpy()
    is_used = (is_within | (times == latest)) & (step < len(labels))
    if not is_used.any():
        is_used = times == times.min()
    starts = np.unique(step[is_used])
    return (np.searchsorted(starts, np.arange(len(labels)), "right") - 1).clip(0), np.where(
        is_used, np.searchsorted(starts, step), -1
    )
