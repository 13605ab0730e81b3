"""The one table reader: columns by role, as labels, numbers or times, with errors that name the line."""

import copy
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import attrs
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import DataError, listing
from .columns import (
    MIXED,
    TEXT,
    Cells,
    Column,
    as_text,
    distinct_texts,
    encoded_texts,
    is_blank,
    is_list,
    is_number,
)
from .guesses import NUMBER, first_texts, mirrored_pairs, roles_in_turn
from .habits import Habits, Unreadable, Unsettled, refuse
from .notes import Notes, half_written
from .numbers import REMARKS, parse_numbers
from .reading import Reading
from .roles import by_plain_name, find_column, plain
from .source import Source
from .times.clocks import better_time, whole_time
from .times.dates import NOT_A_TIME, text_times
from .times.epochs import DAY_ZERO, numeric_times
from .times.zones import on_one_clock

ENDS = ("source", "target")
LARGEST = 1e150  # sums of squares must stay finite
NAMELESS = re.compile(r"|unnamed\d*|index")
T = TypeVar("T")


class RowError(DataError):
    """Some rows cannot be used. The message names the first, and `rows` has them all."""

    rows: Cells
    at = 0
    problem = ""

    def message(self, row: int) -> str:
        cell = as_text(self.rows.columns[self.at].slice(row, 1))[0].as_py().strip()
        return (
            f"{self.rows.place(row)}, column {self.rows.header[self.at]!r}: "
            f"{repr(cell[:80]) if cell else 'an empty cell'} {self.problem}."
        )


class UnsettledError(RowError):
    """A value can be read in two ways, and no row of this table shows which."""

    habit = ""


class _LastLineError(RowError):
    """The fault is in a last line that has no line end."""


class Table:
    def __init__(
        self, source: Any, reading: Reading, *, may_be_empty: bool = False, habits: Habits | None = None
    ) -> None:
        """`source` is what `Source.of` takes. `Cells` are taken as they are, and add no note."""
        loaded = Source.of(source, reading)
        self.cells, self.reading = loaded.whole(), reading
        self.name = self.cells.files[0][1] if isinstance(source, Cells) else loaded.name
        self.header, self.n_rows = self.cells.header, len(self.cells.lines)
        self.habits = habits or reading.habits()
        self.used: set[int] = set()
        self._positions = by_plain_name(self.header)
        self._encoded: dict[int, Column] = {}
        self._found: dict[str, int | None] = {}
        reading.notes.warnings += [each for each in self.cells.warnings if each not in reading.notes.warnings]
        if not self.n_rows and not may_be_empty:
            raise loaded.no_rows(self.cells.warnings)
        if not isinstance(source, Cells):
            reading.notes.steps.append(loaded.describe(self.n_rows, self.cells.format))

    def take(self, rows: np.ndarray) -> "Table":
        """The table of these rows: positions in increasing order."""
        table = copy.copy(self)
        table.cells, table.n_rows, table._encoded = self.cells.take(rows), len(rows), {}
        return table

    def frame(self) -> pd.DataFrame:
        """The cells as they stand. Numbers among text become text."""
        columns = [as_text(each) if each.type == MIXED else each for each in self.cells.columns]
        return pa.table(columns, names=self.header).to_pandas()

    def read(self, work: Callable[["Table"], T]) -> T:
        """`work(self)`. If that fails on a last line that has no line end, that line is set aside."""
        if not self.cells.unfinished:
            return work(self)
        notes, last = self.reading.notes, self.n_rows - 1
        before = len(notes.steps), len(notes.assumptions), len(notes.warnings)
        try:
            return work(self)
        except _LastLineError:
            del notes.steps[before[0] :], notes.assumptions[before[1] :], notes.warnings[before[2] :]
            text = self.cells.delimiter.join(self.cell(at, last) for at in range(len(self.header)))
            notes.warnings.append(half_written(self.cells.place(last), text))
            return work(self.take(np.arange(last)))

    def find(self, role: str) -> int | None:
        if role not in self._found:
            chosen = self.reading.columns
            at = find_column(role, self.reading.roles[role], self.header, self._positions, chosen, self.name)
            self._found[role] = (
                better_time(self.cells, at, self.reading.roles[role])
                if role == "time" and role not in chosen
                else at
            )
            if at is None and role in ENDS and role not in chosen:
                self._found[role] = self._mirror_of(ENDS[role == "source"], role)
        return self._found[role]

    def _mirror_of(self, other: str, role: str) -> int | None:
        """One end by the likeness of its name to the other end's."""
        pairs = [dict(zip(ENDS, pair, strict=True)) for pair in mirrored_pairs(self.cells)]
        roles, chosen = self.reading.roles, self.reading.columns
        known = find_column(other, roles[other], self.header, self._positions, chosen, self.name)
        return next((pair[role] for pair in pairs if known in (None, pair[other])), None)

    def has(self, *roles: str) -> bool:
        return all(self.find(role) is not None for role in roles)

    def require(self, *roles: str) -> list[int]:
        """The columns of these roles, which now count as used."""
        found = {role: self.find(role) for role in roles}
        if missing := [role for role, at in found.items() if at is None]:
            way = f"Its columns are {listing(self.header)}. Name the right one, as in "
            way += f"--columns {missing[0]}=NAME (columns={{{missing[0]!r}: NAME}})."
            way = self.headless_hint(roles) if self.cells.headless else way
            raise DataError(f"{self.name} has no column for {listing(missing)}. {way}")
        if self.cells.headless and len(roles) > 1 and 0 < self.reading.n_listed < len(self.header):
            raise DataError(
                f"{self.name} has {len(self.header)} columns, but columns names only {self.reading.n_listed}. "
                + self.headless_hint(list(dict.fromkeys(["time", *roles])))
            )
        columns = [at for at in found.values() if at is not None]
        if not self.used.issuperset(columns):
            played = ", ".join(
                f"{role} = {self.header[at]!r}" for role, at in zip(roles, columns, strict=True)
            )
            self.reading.notes.steps.append(f"Columns: {played}.")
        self.used.update(columns)
        return columns

    def headless_hint(self, roles: Sequence[str]) -> str:
        first = listing(self.cell(at, 0) for at in range(len(self.header)) if self.n_rows)
        if (guess := roles_in_turn(self.cells, roles)) is None:
            return (
                f"It has no header, and starts with {first}. It needs a column for each of {listing(roles)}."
            )
        return (
            f"It has no header, and starts with {first}. Say what each column is, in their order, with _ for one "
            f"to skip. Perhaps --columns {','.join(guess)} (columns={guess})."
        )

    def others(self, *used: int | None) -> list[int]:
        """The remaining columns, without a saved index, nameless empty ones, and those that `where` tests."""
        tested = {name.casefold() for name in self.reading.where}
        taken = {*used, *(at for at, name in enumerate(self.header) if tested and name.casefold() in tested)}
        return [at for at in range(len(self.header)) if at not in taken and not self.is_padding(at)]

    def is_padding(self, at: int) -> bool:
        if not NAMELESS.fullmatch(plain(self.header[at])):
            return False
        texts = first_texts(self.cells.columns[at])
        counted = bool(texts) and all(map(str.isdecimal, texts)) and len(set(texts)) == len(texts)
        return bool((at == 0 and counted and len(texts[0]) < 8) or is_blank(self.cells.columns[at]).all())

    def cell(self, at: int, row: int) -> str:
        return as_text(self.cells.columns[at].slice(row, 1))[0].as_py().strip()

    def fail(self, at: int, rows: Any, problem: str, kind: type[RowError] = RowError) -> RowError:
        """The error for one row or several, in increasing order."""
        rows = np.atleast_1d(rows)
        error = _LastLineError() if self.cells.unfinished and 0 < rows[0] == self.n_rows - 1 else kind()
        error.rows, error.at, error.problem = self.cells.take(rows), at, problem
        error.args = (error.message(0),)
        return error

    def refuse(self, at: int, flagged_rows: np.ndarray, problem: str) -> None:
        self.refuse_cells([at], flagged_rows, problem)

    def refuse_cells(self, ats: Sequence[int], flagged: np.ndarray, problem: str) -> None:
        with self._naming_the_line(ats):
            refuse(flagged, problem)

    @contextmanager
    def _naming_the_line(self, ats: Sequence[int]) -> Iterator[None]:
        """For the values of these columns, one column after another."""
        try:
            yield
        except Unreadable as error:
            column, rows = np.divmod(error.positions, self.n_rows)
            kind = UnsettledError if isinstance(error, Unsettled) else RowError
            failure = self.fail(ats[column[0]], rows[column == column[0]], error.problem, kind)
            if isinstance(error, Unsettled) and isinstance(failure, UnsettledError):
                failure.habit = error.habit
            raise failure from None

    def texts(self, at: int) -> np.ndarray:
        return distinct_texts(self.cells.columns[at]).rows

    def _texts_once(self, at: int) -> Column:
        if at not in self._encoded:
            self._encoded[at] = encoded_texts(self.cells.columns[at])
        return self._encoded[at]

    def is_among(self, at: int, texts: Sequence[str]) -> np.ndarray:
        """Which cells of a column are one of these texts."""
        if is_number(self.cells.columns[at]):
            return is_blank(self.cells.columns[at]) & ("" in texts)
        distinct = self._texts_once(at)
        found = np.asarray(pc.is_in(distinct.values, pa.array(texts, TEXT)))
        return found[distinct.codes] if found.any() else np.zeros(self.n_rows, dtype=bool)

    def labels(self, at: int, what: str) -> Column:
        """Names of `what`: text, or integers where a frame holds integers."""
        labels, aliases = self.arrow_labels(at, what).in_numpy(), self.reading.aliases
        if what != "node" or not any(str(label) in aliases for label in labels.values if aliases):
            return labels
        codes, nodes = pd.factorize(
            np.array([aliases.get(text, text) for text in map(str, labels.values)], object)
        )
        return Column(nodes, codes[labels.codes])

    def arrow_labels(self, at: int, what: str) -> Column:
        column, blank = self.cells.columns[at], f"names no {what}. Fill it in, or remove the row"
        if is_list(column):
            self.refuse(
                at, np.asarray(pc.list_value_length(column).fill_null(0)) > 1, f"lists more than one {what}"
            )
        if self.cells.typed and is_number(column):
            self.refuse(at, is_blank(column), blank)
            codes, values = pd.factorize(np.asarray(column))
            if (values == values.round()).all() and np.abs(values.astype(float)).max(initial=0) < 2**63:
                return Column(pa.array(values.astype(np.int64)), codes.astype(np.int32))
        labels = self._texts_once(at)
        if (empty := is_blank(labels.values)).any():
            self.refuse(at, empty[labels.codes], blank)
        return labels

    def numbers(self, ats: Sequence[int]) -> np.ndarray:
        """A row of numbers for each column, NaN where blank. Texts are parsed together: they share a decimal mark."""
        numbers, texts = np.full((len(ats), self.n_rows), np.nan), {}
        for k, at in enumerate(ats):
            column = self.cells.columns[at]
            if column.type == TEXT:
                texts[k] = column
            elif column.type == MIXED:
                typed = pc.struct_field(column, "number")
                numbers[k], texts[k] = np.asarray(typed), pc.if_else(typed.is_valid(), None, as_text(column))
            elif is_number(column) or pa.types.is_boolean(column.type):
                numbers[k] = column.to_numpy()
            else:
                texts[k] = as_text(column)
        if texts:
            together = pa.chunked_array([chunk for column in texts.values() for chunk in column.chunks], TEXT)
            with self._naming_the_line([ats[k] for k in texts]):
                parsed = parse_numbers(
                    together.combine_chunks().fill_null(""), self.cells.delimiter, self.habits
                )
            self.reading.notes.assumptions += [
                REMARKS[habit] for habit in REMARKS if habit in self.habits.shown
            ]
            parsed, numbers = (
                parsed.reshape(len(texts), self.n_rows),
                numbers.astype(parsed.dtype, copy=False),
            )
            numbers[list(texts)] = np.where(np.isnan(parsed), numbers[list(texts)], parsed)
        self.refuse_cells(ats, np.isinf(numbers), "is infinite. Mend or blank it")
        self.refuse_cells(
            ats, np.abs(numbers) > LARGEST, f"is over the limit of {LARGEST:g}. Mend or blank it"
        )
        return numbers

    def real_numbers(self, at: int, *, blank: str | None = None) -> np.ndarray:
        """One column of real numbers. A blank is NaN, or an error that ends with the words in `blank`."""
        (numbers,) = self.numbers([at])
        if numbers.dtype.kind == "c":
            self.refuse(at, numbers.imag != 0, "is not a real number. Mend it")
        if blank:
            self.refuse(at, np.isnan(numbers), blank)
        return numbers.real

    def row_times(self) -> np.ndarray:
        """The time of each row: numbers, or timestamps without a zone."""
        return self.times(*self.require("time")).values

    def times(self, at: int) -> Column:
        column, parts = whole_time(self.cells, at)
        self.used.update([at, *parts])
        self.refuse(at, is_blank(self.cells.columns[at]), "gives no time. Fill it in, or remove the row")
        self._refuse_cut_time(at)
        with self._naming_the_line([at]):
            times = (
                self._timestamps(column) if pa.types.is_timestamp(column.type) else self._parsed(column, at)
            )
        self.habits.show("dated", times.dtype.kind == "M")
        return Column(times)

    def times_or_blank(self, at: int) -> np.ndarray:
        """Times with NaN or NaT for a blank, and for the words that stand for no end."""
        column = self.cells.columns[at]
        words = pc.utf8_lower(pc.utf8_trim_whitespace(as_text(column)))
        endless = pa.array(
            ["", "na", "nan", "nat", "null", "none", "inf", "-inf", "infinity", "-infinity"], TEXT
        )
        rows = np.flatnonzero(~np.asarray(pc.is_in(words, endless)))
        self.used.add(at)
        if not len(rows):
            return np.full(self.n_rows, np.nan)
        return pd.Series(self.take(rows).times(at).values, rows).reindex(range(self.n_rows)).to_numpy()

    def _refuse_cut_time(self, at: int) -> None:
        """2024-03-1 is a date, but in an unfinished line below longer ones it is rather half of one."""
        if self.cells.unfinished and at == len(self.header) - 1 and self.n_rows > 3:
            *above, last = (len(self.cell(at, row)) for row in range(max(0, self.n_rows - 20), self.n_rows))
            if len(set(above)) == 1 and max(last, 7) < above[0]:
                raise self.fail(at, self.n_rows - 1, NOT_A_TIME)

    def _timestamps(self, column: pa.ChunkedArray) -> np.ndarray:
        utc = np.asarray(column.cast(pa.timestamp(column.type.unit))).astype("M8[us]", copy=False)
        self.habits.show("zoned", column.type.tz is not None)
        if column.type.tz is None:
            return on_one_clock(utc, None, self.habits, self.reading.notes)
        local = column.to_pandas().dt.tz_localize(None).to_numpy().astype("M8[us]")
        return on_one_clock(local, (local - utc) // np.timedelta64(1, "m"), self.habits, self.reading.notes)

    def _parsed(self, column: pa.ChunkedArray, at: int) -> np.ndarray:
        first = [bool(NUMBER.fullmatch(text.strip())) for text in as_text(column.slice(0, 5)).to_pylist()]
        if not self.habits.settled.get("numbers", np.mean(first) > 0.5):
            return text_times(as_text(column), self.habits, self.reading.notes)
        try:  # integers, since floats would round nanoseconds
            column.slice(0, 100).cast(pa.int64())
            numbers = np.asarray(column.cast(pa.int64()))
        except pa.ArrowException:
            numbers = self.real_numbers(at, blank=NOT_A_TIME)
        day_zero = self.cells.facts.get("day_zero", DAY_ZERO)
        return numeric_times(numbers, plain(self.header[at]), day_zero, self.habits, self.reading.notes)


def first_rows(source: Source, reading: Reading) -> Table:
    """Enough of a table to recognise its layout. It leaves no notes."""
    table = Table(source.head(), attrs.evolve(reading, notes=Notes()), may_be_empty=True)
    if not table.n_rows:
        raise source.no_rows(table.cells.warnings)
    return table
