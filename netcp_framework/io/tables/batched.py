"""Reads a source a batch at a time, with the result that reading it whole would have."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import Generic, Protocol, Self, TypeVar

import attrs

from ...context import on_workers
from ...errors import DataError
from .columns import Cells, check_same_columns
from .habits import Habits
from .notes import Notes
from .reading import Reading
from .source import Part, Source, batches
from .table import Table, UnsettledError
from .times.epochs import PLAIN
from .times.zones import note_clock_changes, of_one_zone

CONFLICTS = {
    "dayfirst": "Some dates have the day first, and some the month. Use one order",
    "decimal": "Some numbers have a decimal point, and some a comma. Use one mark",
    "zoned": "The times differ in whether and how they give their zone. Give all an offset, or none",
    "dated": "Some times are dates, and some are plain numbers. Write them in one way",
}


class Tally(Protocol):
    """What is kept of the rows."""

    def add(self, table: Table) -> None: ...

    def merge(self, other: Self) -> None: ...


T = TypeVar("T", bound=Tally)


@attrs.define
class _Pass(Generic[T]):
    """What came of reading some files."""

    tally: T
    habits: Habits
    notes: Notes = attrs.field(factory=Notes)
    n_rows: int = 0
    doubts: dict[str, str] = attrs.field(factory=dict)  # for each habit that a batch left open, the message


def tally_rows(source: Source, reading: Reading, start: Callable[[], T], executor: Executor | None) -> T:
    """Each file goes into a tally from `start`, on the executor's workers if there are several.

    A batch that cannot tell how dates or numbers are written waits for the others, and all are read again.
    """
    settled = reading.habits().settled
    while True:
        done = _one_pass(source, reading, start, executor, settled)
        if not (learned := _learned(done)):
            break
        settled = settled | learned
    for habit, problem in CONFLICTS.items():
        if len(done.habits.shown.get(habit, ())) > 1:
            raise DataError(f"{source.name}: {problem}.")
    if done.doubts:
        raise DataError(next(iter(done.doubts.values())))
    if not done.n_rows:
        raise source.no_rows(done.notes.warnings)
    reading.notes.steps.append(source.describe(done.n_rows, source.head().format))
    if "dayfirst" in settled and reading.dayfirst is None:
        done.notes.steps.append(f"Dates are read with the {'day' if settled['dayfirst'] else 'month'} first.")
    note_clock_changes(done.habits, done.notes)
    reading.notes.add(done.notes)
    return done.tally


def _learned(done: _Pass) -> dict[str, object]:
    """What the batches together show, and some did not know."""
    shown, learned = done.habits.shown, {}
    for habit in done.doubts:
        if len(shown.get(habit, ())) == 1:
            (learned[habit],) = shown[habit]
    if False in shown.get("whole days", ()) and not of_one_zone(shown["offsets"]):
        learned["utc"] = True
    if len(shown.get("numbers", ())) > 1 and PLAIN in shown["numbers"]:
        learned["numbers"] = PLAIN
    return {habit: value for habit, value in learned.items() if habit not in done.habits.settled}


def _one_pass(
    source: Source, reading: Reading, start: Callable[[], T], executor: Executor | None, settled: dict
) -> _Pass[T]:
    model = attrs.evolve(source.head(), columns=[], lines=source.head().lines[:0], facts={})
    read = partial(_read_part, reading=reading, start=start, settled=settled, model=model)
    several = executor is not None and len(source.parts) > 1
    passes: Iterator[_Pass[T]] = (
        on_workers(executor, read, source.parts) if several else map(read, source.parts)
    )
    total = next(passes)
    for each in passes:
        total.tally.merge(each.tally)
        total.habits.add(each.habits)
        total.notes.add(each.notes)
        total.n_rows += each.n_rows
        total.doubts = each.doubts | total.doubts
    return total


def _read_part(part: Part, reading: Reading, start: Callable[[], T], settled: dict, model: Cells) -> _Pass[T]:
    done = _Pass(start(), Habits(settled))
    for cells in batches(part, reading):
        check_same_columns(model, cells)
        own = attrs.evolve(reading, notes=Notes())
        table = Table(cells, own, may_be_empty=True, habits=done.habits)
        done.n_rows += table.n_rows
        try:
            if table.n_rows:
                table.read(done.tally.add)
        except UnsettledError as error:
            done.doubts.setdefault(error.habit, str(error))
        done.notes.add(own.notes)
    return done
