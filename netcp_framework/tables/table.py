"""The one table reader: columns by role, as labels, numbers or times, with errors that name the line."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import attrs
import numpy as np
import pandas as pd

from .. import options
from ..errors import DataError, listing, unknown
from .columns import Cells, Column, read_cells
from .dates import NOT_A_TIME, numeric_times, text_times
from .files import is_path, name_of
from .notes import Notes
from .numbers import Unreadable, parse_numbers
from .roles import Roles, chosen_columns, find_column, plain

CLOCK = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)?\s?([ap]m)?", re.I)


@attrs.frozen
class Reading:
    """The options that settle what a file leaves open, and the notes of one call of a reader."""

    roles: Roles
    columns: dict[str, Any] = attrs.field(default=None, converter=chosen_columns)
    dayfirst: bool | None = options.flag(None)
    decimal: str | None = options.choice(None, ".", ",")
    notes: Notes = attrs.field(factory=Notes)

    def __attrs_post_init__(self) -> None:
        for role in self.columns:
            if role not in self.roles:
                raise unknown("role in columns", role, self.roles)

    def name_test(self) -> Callable[[str], bool]:
        """Tells whether a cell is the name of a column: a usual one, or one that the user gave."""
        usual = {name for ranks in self.roles.values() for name in ranks}
        given = {str(column) for column in self.columns.values() if not str(column).isdecimal()}
        return lambda cell: plain(cell) in usual or cell in given

    def for_side_table(self, *roles: str) -> "Reading":
        return attrs.evolve(
            self, columns={role: self.columns[role] for role in roles if role in self.columns}
        )


@attrs.frozen
class Loaded:
    """A source that has been cut into cells, so that standard input can be looked at and then read."""

    name: str
    cells: Cells
    source: Any

    @classmethod
    def of(cls, source: Any, reading: Reading) -> "Loaded":
        if isinstance(source, cls):
            return source
        if not (is_path(source) or isinstance(source, pd.DataFrame) or hasattr(source, "read")):
            raise DataError(f"Cannot read a {type(source).__name__} as a table. Give a path or a DataFrame.")
        return cls(name_of(source), read_cells(source, reading.name_test()), source)

    def __str__(self) -> str:
        return self.name


class Table:
    def __init__(self, source: Any, reading: Reading, *, may_be_empty: bool = False) -> None:
        loaded = Loaded.of(source, reading)
        self.name, self.cells, self.reading = loaded.name, loaded.cells, reading
        self.header, self.n_rows = self.cells.header, len(self.cells.lines)
        if not self.n_rows and not may_be_empty:
            raise DataError(f"{self.name} has no rows of data. It needs a header and at least one row.")
        reading.notes.steps.append(f"{self.name}: {self.n_rows:,} rows of {self.cells.format}.")
        reading.notes.warnings += self.cells.warnings

    def find(self, role: str) -> int | None:
        return find_column(role, self.reading.roles[role], self.header, self.reading.columns, self.name)

    def has(self, *roles: str) -> bool:
        return all(self.find(role) is not None for role in roles)

    def require(self, *roles: str) -> list[int]:
        found = {role: self.find(role) for role in roles}
        if missing := [role for role, at in found.items() if at is None]:
            if self.cells.headless:
                first = listing(column.cell(0) for column in self.cells.columns)
                way = f"It has no header, and starts with {first}. Say what each column is, in their order, as in "
                way += f"--columns {','.join(roles)} (columns={list(roles)})."
            else:
                way = f"Its columns are {listing(self.header)}. Name the right one, as in "
                way += f"--columns {missing[0]}=NAME (columns={{{missing[0]!r}: NAME}})."
            raise DataError(f"{self.name} has no column for {listing(missing)}. {way}")
        columns = [at for at in found.values() if at is not None]
        played = ", ".join(f"{role} = {self.header[at]!r}" for role, at in zip(roles, columns, strict=True))
        self.reading.notes.steps.append(f"Columns: {played}.")
        return columns

    def others(self, *used: int | None) -> list[int]:
        """The remaining columns, without a saved index and without nameless empty ones."""
        return [at for at in range(len(self.header)) if at not in used and not self.is_padding(at)]

    def is_padding(self, at: int) -> bool:
        column = self.cells.columns[at]
        if not re.fullmatch(r"|unnamed\d*|index", plain(self.header[at])):
            return False
        cells = pd.Index(np.asarray(column.values)[column.codes]).astype(str)
        counted = cells.str.fullmatch(r"\d{1,7}").all() and cells.is_unique
        return bool((cells == "").all() or (at == 0 and counted))

    def fail(self, at: int, row: int, problem: str) -> DataError:
        cell = self.cells.columns[at].cell(row)
        place = "row" if self.cells.format in ("a DataFrame", "Parquet") else "line"
        return DataError(
            f"{self.name}, {place} {self.cells.lines[row]}, column {self.header[at]!r}: "
            f"{repr(str(cell)[:80]) if str(cell) else 'an empty cell'} {problem}."
        )

    def refuse(self, at: int, flagged_rows: np.ndarray, problem: str) -> None:
        if flagged_rows.any():
            raise self.fail(at, int(flagged_rows.argmax()), problem)

    def _used(self, at: int) -> Column:
        """The column without values that only dropped rows had."""
        column = self.cells.columns[at]
        if isinstance(column.codes, slice):
            return column
        used = np.zeros(len(column.values), dtype=bool)
        used[column.codes] = True
        if used.all():
            return column
        return Column(column.values[used], (np.cumsum(used, dtype=np.int32) - 1)[column.codes])

    @contextmanager
    def _naming_the_line(self, columns: dict[int, Column]) -> Iterator[None]:
        try:
            yield
        except Unreadable as error:
            index = error.index
            for at, column in columns.items():
                if index < len(column.values):
                    row = column.first_row(np.arange(len(column.values)) == index)
                    raise self.fail(at, row or 0, error.problem) from None
                index -= len(column.values)

    def texts(self, at: int) -> np.ndarray:
        column = self.cells.columns[at]
        return np.array(["" if pd.isna(v) else str(v) for v in column.values.tolist()], dtype=object)[
            column.codes
        ]

    def labels(self, at: int, what: str) -> Column:
        """Names of `what`: text, or integers where a DataFrame holds integers."""
        column = self._used(at)
        values = np.asarray(column.values)
        blank = values == "" if values.dtype == object else pd.isna(values)
        self.refuse(at, blank[column.codes], f"names no {what}. Fill it in, or remove the row")
        codes, distinct = pd.factorize(values)
        if distinct.dtype.kind == "f" and (distinct == distinct.round()).all():
            distinct = distinct.astype(np.int64)
        elif distinct.dtype.kind not in "iuO":
            distinct = distinct.astype(str).astype(object)
        return Column(distinct, codes.astype(np.int32)[column.codes])

    def numbers(self, ats: Sequence[int]) -> list[np.ndarray]:
        """Columns of numbers, NaN where blank. They are parsed together, as they share a decimal mark."""
        columns = {at: self._used(at) for at in ats}
        texts = {at: column for at, column in columns.items() if column.values.dtype == object}
        with self._naming_the_line(texts):
            joined = np.concatenate([np.zeros(0, object), *(column.values for column in texts.values())])
            parsed = parse_numbers(joined, self.cells.delimiter, self.reading.decimal)
        pieces = dict(
            zip(texts, np.split(parsed, np.cumsum([len(c.values) for c in texts.values()])), strict=False)
        )
        numbers = []
        for at, column in columns.items():
            values = pieces.get(at, column.values)
            if values.dtype.kind == "M":
                raise self.fail(at, 0, "is not a number. Leave that column out")
            numbers.append(values[column.codes].astype(complex if values.dtype.kind == "c" else float))
            self.refuse(at, np.isinf(numbers[-1]), "is infinite. Mend or blank it")
        return numbers

    def real_numbers(self, at: int, *, blank: str | None = None) -> np.ndarray:
        """One column of real numbers. A blank is NaN, or an error that ends with the words in `blank`."""
        (numbers,) = self.numbers([at])
        self.refuse(at, numbers.imag != 0, "is not a real number. Mend it")
        if blank:
            self.refuse(at, np.isnan(numbers), blank)
        return numbers.real

    def times(self, at: int) -> Column:
        column, say = self._with_date(at), self.reading.notes.steps.append
        values = column.values
        blank = np.asarray(values == "" if values.dtype == object else pd.isna(values))
        self.refuse(at, blank[column.codes], "gives no time. Fill it in, or remove the row")
        if isinstance(values, pd.DatetimeIndex):
            return Column(values.tz_localize(None).as_unit("us"), column.codes)
        with self._naming_the_line({at: column}):
            if values.dtype == object:
                if not re.fullmatch(
                    r"[-+−]?[\d\s']*([.,]\d*|(,\d{3})+[\d.]*|(\.\d{3})+[\d,]*)?([eE][-+]?\d+)?", values[0]
                ):
                    return Column(text_times(values, self.reading.dayfirst, say), column.codes)
                values = parse_numbers(values, self.cells.delimiter, self.reading.decimal)
            if values.dtype.kind in "cb" or not np.isfinite(values).all():
                raise Unreadable(int((~np.isfinite(values) | (values.imag != 0)).argmax()), NOT_A_TIME)
            return Column(
                numeric_times(values, plain(self.header[at]) == "date", self.reading.notes), column.codes
            )

    def _with_date(self, at: int) -> Column:
        """A column of clock times is joined to the column of dates beside it."""
        column = self._used(at)
        dates = [
            other for other, name in enumerate(self.header) if plain(name) in ("date", "day") and other != at
        ]
        if not dates or not CLOCK.fullmatch(str(column.values[0])):
            return column
        days = np.array([re.sub(r"[T ]00:00:00$", "", day) for day in self.texts(dates[0])], dtype=object)
        codes, values = pd.factorize(days + " " + self.texts(at))
        return Column(values, codes)
