"""The three tables of a series: a column a node, a row a value, and a column a date."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from ....errors import DataError, OptionError, listing
from ...tables.columns import TEXT, Cells, Column, from_values, is_blank
from ...tables.guesses import first_texts, holds_dates, holds_numbers, is_id
from ...tables.limits import check_limit
from ...tables.numbers import MISSING, NOT_A_NUMBER
from ...tables.roles import plain
from ...tables.table import RowError, Table
from ...tables.times.dates import dated_names
from ...tables.unused import note_unused
from ..covariates import further_columns
from ..hints import ends_option, long_option, where_option
from ..nodes.table import Nodes, attribute_values, union
from ..steps.bins import Steps, to_steps
from ..steps.clock_changes import in_repeated_hour
from ..steps.strays import without_strays
from .meaning import with_absent_rows
from .variables import name_of, node_column, variable_columns

MOST_TEXT_COLUMNS, MOSTLY = 30, 0.8
FLOORS = {"log1p": -1.0, "log-return": 0.0}  # that a transform's values must lie above


@attrs.frozen(eq=False)
class Values:
    cells: Any  # by step and node
    time: np.ndarray
    labels: np.ndarray
    attributes: dict[str, np.ndarray] = attrs.field(factory=dict)
    further: dict[str, Any] = attrs.field(factory=dict)  # variables from the other columns of a long table
    name: str = ""  # of the column that the cells are from, unless it is only such as "value"
    variables: dict[str, np.ndarray] = attrs.field(factory=dict)  # the cells of further columns


def from_table(
    table: Table,
    gaps: str | None,
    transform: str | None,
    variables: Any = None,
    covariates: Sequence[Any] = (),
) -> Values:
    """`variables` is the reader's option. Columns that are named among the `covariates` are none."""
    if dated := dated_columns(table):
        if variables is not None:
            raise OptionError(
                f"{table.name} has a column for each date, so one variable. Leave out variables."
            )
        return _by_date(table, dated, gaps, transform)
    at, notes = time_column(table), table.reading.notes
    if at is None:
        notes.assumptions.append("No column is named time, so the rows are steps 0, 1, 2 …")
    times = np.arange(table.n_rows) if at is None else table.times(at).values
    if gaps != "skip":
        table, times = without_strays(
            table, times, 'Mend the date, or keep it with gaps="skip" (--gaps skip)'
        )
    steps = to_steps(Column(times), None, gaps or "skip", notes, table.name)
    node_at = None if at is None else node_column(table, times)
    if at is not None and (node_at is not None or variables is not None):
        ats, left = variable_columns(table, node_at, variables, covariates)
        if ats:
            return _long(table, at, node_at, ats, left, steps, transform, may_fill=gaps != "skip")
    elif variables is not None:
        raise OptionError(
            f"variables needs a column of times, but {table.name} has none. Name it: --columns time=NAME."
        )
    cells, labels = _wide(table, at, steps, transform)
    return Values(cells, steps.labels, labels)


def dated_columns(table: Table) -> list[int]:
    """The columns that are named by dates, if each row is a node."""
    if table.cells.headless or "time" in table.reading.columns or not (dated := dated_names(table.header)):
        return []
    first = table.cells.columns[0]
    counted = (
        not plain(table.header[0]) and holds_numbers(first) and all(map(str.isdecimal, table.header[1:]))
    )
    if holds_numbers(first) and len(table.header[dated[0]]) == 5:  # rather postcodes than day numbers
        return []
    return (
        [] if table.has("time") or holds_dates(first, written=True) or (counted and dated[0] == 1) else dated
    )


def time_column(table: Table) -> int | None:
    """The column named as a time; or else a first column without a name or of dates."""
    if table.has("time"):
        return table.require("time")[0]
    name, first = plain(table.header[0]), table.cells.columns[0]
    nameless = (not name or name.startswith(("unnamed", "index"))) and not _only_words(table, 0)
    return 0 if nameless or holds_dates(first, written=True) else None


def _long(
    table: Table,
    time_at: int,
    node_at: int | None,
    ats: list[int],
    left: dict[str, str],
    steps: Steps,
    transform: str | None,
    may_fill: bool,
) -> Values:
    """`ats` are the columns of values. With no `node_at` there is one node."""
    column = Column(np.array(["all"], dtype=object), np.zeros(table.n_rows, dtype=int))
    if node_at is not None:
        column = table.arrow_labels(node_at, "node").in_numpy()  # aliases are merged later, with their values
    labels, notes = union(column.values), table.reading.notes
    check_limit("cells", len(steps.labels) * len(labels) * len(ats), table.name)
    node = Nodes(labels).positions(column)
    place = steps.of_row.astype(np.int64) * len(labels) + node
    _refuse_repeats(
        table, time_at, steps, place, lambda: f"comes twice for one node. {_way_to_one(table, place)}"
    )
    values = _real(table, ats, transform).T
    placed = _placed(values, place, len(steps.labels) * len(labels)).T
    cells, *others = (np.ascontiguousarray(each).reshape(-1, len(labels)) for each in placed)
    has_row = np.zeros(cells.shape, dtype=bool)
    has_row[steps.of_row, node] = True
    may_fill &= transform in (None, "log1p") and not others
    names = [table.header[at] for at in ats]
    cells = with_absent_rows(cells, has_row, names[0], may_fill, (steps.labels, labels), notes)
    if others:
        notes.assumptions.append(f"Variables (variables): {listing(names, len(names))}.")
    if others or not table.has("node", "value"):
        node_name = "" if node_at is None else table.header[node_at]
        notes.reader["taken"] = {"variables": names, "node": node_name}
    further = further_columns(table, steps.of_row, node, cells.shape, left)
    note_unused(table, reasons=left)
    name = names[0] if others else name_of(table, ats[0])
    return Values(cells, steps.labels, labels, {}, further, name, dict(zip(names[1:], others, strict=True)))


def _only_words(table: Table, at: int) -> bool:
    column = table.cells.columns[at]
    if column.type != TEXT or re.search(r"\d", column[0].as_py() or ""):
        return False
    texts = set(table.texts(at))
    return not any(re.search(r"\d", text) for text in texts) and any(
        text.casefold() not in MISSING for text in texts
    )


def _way_to_one(table: Table, keys: np.ndarray) -> str:
    option = where_option(table, keys)
    return f"Choose among its rows, as with {option}" if option else "Keep one row for each time and node"


def _way_to_long(table: Table, steps: np.ndarray) -> str:
    if option := long_option(table, steps):
        return f"for a long table, name its columns, perhaps {option}"
    if option := ends_option(table):
        return f"for a log of edges, name its columns, perhaps {option}"
    return "a long table needs the columns time, node and value"


def _real(table: Table, ats: list[int], transform: str | None) -> np.ndarray:
    numbers = table.numbers(ats)
    if numbers.dtype.kind == "c":
        table.refuse_cells(ats, numbers.imag != 0, "is not a real number. Mend it")
    if (floor := FLOORS.get(transform or "")) is not None:
        table.refuse_cells(
            ats,
            numbers.real <= floor,
            f"is too low: {transform} needs values above {floor:g}. Mend or blank it",
        )
    return numbers.real


def _refuse_repeats(
    table: Table, time_at: int, steps: Steps, place: np.ndarray, problem: Callable[[], str]
) -> None:
    """Each row has a `place` of its own, but for a second value in the hour that the clock repeats in autumn."""
    if pd.Index(place).is_unique:
        return
    copy, times, notes = (
        pd.Series(place).groupby(place).cumcount().to_numpy(),
        steps.labels[steps.of_row],
        table.reading.notes,
    )
    changes = notes.reader.get("clock_changes", ())
    is_zoned = bool(changes or table.reading.timezone)
    is_hourly = times.dtype.kind == "M" and (steps.labels != steps.labels.astype("M8[D]")).any()
    twice = (copy == 1) & in_repeated_hour(times, changes, is_zoned) & is_hourly
    if (faulty := (copy > 0) & ~twice).any():
        table.refuse(time_at, faulty, problem())
    days = listing(np.unique(times[twice].astype("M8[D]")), 3)
    notes.assumptions.append(
        f"The clock went back on {days}, so an hour came twice. Its values are averaged."
    )


def _placed(values: np.ndarray, place: np.ndarray, size: int) -> np.ndarray:
    """The rows of `values` at their places. Two at one place are averaged, and whole numbers stay whole."""
    cells, is_second = np.full((size, values.shape[1]), np.nan), pd.Index(place).duplicated()
    cells[place[~is_second]] = values[~is_second] if is_second.any() else values
    first, second = cells[place[is_second]], values[is_second]
    means = np.where(np.isnan(first + second), np.fmax(first, second), (first + second) / 2)
    cells[place[is_second]] = np.where((first % 1 == 0) & (second % 1 == 0), means.round(), means)
    return cells


def _wide(
    table: Table, time_at: int | None, steps: Steps, transform: str | None
) -> tuple[np.ndarray, np.ndarray]:
    if time_at is not None:
        _refuse_repeats(
            table,
            time_at,
            steps,
            steps.of_row,
            lambda: f"comes twice. Keep one row for each time; {_way_to_long(table, steps.of_row)}",
        )
    others = table.others(*table.used)
    chosen = table.require("value") if table.reading.columns.get("value", "") != "" else None
    ats = chosen or [at for at in others if not is_id(table.cells, at)] or others
    check_limit("cells", len(steps.labels) * len(ats), table.name)
    ats, numbers = _columns_of_numbers(table, ats, transform)
    names = pd.Index([table.header[at] for at in ats], dtype=object)
    if not len(ats) or not names.is_unique or "" in names:
        raise DataError(
            f"{table.name} needs a column for each node, each with a name of its own, but has: "
            f"{listing(map(repr, names[names.duplicated()] if names.has_duplicates else names))}. Rename them."
        )
    if unused := [table.header[at] for at in sorted(set(others) - set(ats))]:
        notes = table.reading.notes
        notes.reader["unused"] = unused
        told = notes.assumptions if chosen else notes.warnings
        told.append(
            f"{table.name}: columns of {'other values' if chosen else 'words or ids'} are left out: {listing(unused)}."
        )
    return _placed(numbers.T, steps.of_row, len(steps.labels)), names.to_numpy()


def _columns_of_numbers(table: Table, ats: list[int], transform: str | None) -> tuple[list[int], np.ndarray]:
    """A column in which nearly no cell is a number is text, such as a remark or an id. A few such cells are faults."""
    # With no time either, a table that is half text is no series.
    fewest = max(1 if table.used else len(ats) // 2 + 1, len(ats) - MOST_TEXT_COLUMNS)
    while True:
        try:
            return ats, _real(table, ats, transform)
        except RowError as error:
            n_filled = (~is_blank(table.cells.columns[error.at])).sum()
            is_text = error.problem.startswith(NOT_A_NUMBER) and len(error.rows.lines) >= MOSTLY * n_filled
            if not is_text or len(ats) <= fewest or table.cells.headless:
                raise
            if option := ends_option(table):
                raise DataError(
                    f"{table.name} seems to be a log of edges. Name its columns, perhaps {option}."
                ) from None
            ats = [at for at in ats if at != error.at]


def _by_date(table: Table, dated: list[int], gaps: str | None, transform: str | None) -> Values:
    """The other columns name the nodes, or are their attributes."""
    names = from_values([table.header[at].removeprefix("X") for at in dated])
    place = {"place": "header cell"}
    header = Cells(["date"], [names], 1 + np.array(dated), "", facts=place, files=((0, table.name),))
    times = Table(header, table.reading.for_side_table()).times(0)
    steps = to_steps(times, None, gaps or "skip", table.reading.notes, table.name)
    if (repeats := pd.Index(steps.of_row).duplicated()).any():
        raise DataError(
            f"{table.name} has two columns for {table.header[dated[repeats.argmax()]]}. Keep one."
        )
    check_limit("cells", len(steps.labels) * table.n_rows, table.name)
    cells = np.full((len(steps.labels), table.n_rows), np.nan)
    cells[steps.of_row] = _real(table, dated, transform)
    others = table.others(*dated) or [0]
    naming, labels = _node_names(table, others)
    by = listing(repr(table.header[at]) if table.header[at] else "the index" for at in naming)
    table.reading.notes.assumptions.append(f"Each row is a node, named by {by}, and each date a step.")
    described = [at for at in others if [at] != naming]
    attributes = {table.header[at] or f"column_{at}": attribute_values(table, at) for at in described}
    return Values(cells, steps.labels, labels, attributes)


def _node_names(table: Table, others: list[int]) -> tuple[list[int], np.ndarray]:
    """The column that names the nodes; or else the first few that together tell them apart."""
    candidates = [table.require("node")] if table.has("node") else []
    if "node" not in table.reading.columns:
        worded = [at for at in others if first_texts(table.cells.columns[at])]
        worded = [at for at in worded if not holds_numbers(table.cells.columns[at])] or others[:1]
        worded = [at for at in worded if len(set(table.texts(at))) > 1] or worded
        candidates += [[at] for at in worded] + [worded[:count] for count in range(2, len(worded) + 1)]
    for ats in candidates:
        labels = [", ".join(filter(None, parts)) for parts in zip(*map(table.texts, ats), strict=True)]
        if all(labels) and len(set(labels)) == len(labels):
            return ats, np.array(labels, dtype=object)
    flagged = pd.Index(labels).duplicated() | (np.array(labels) == "")
    problem = (
        "is no name of one row only. Keep one row for each node, or name another column: --columns node=NAME"
    )
    raise table.fail(ats[0], int(flagged.argmax()), problem)
