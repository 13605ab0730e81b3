"""How a source writes its values, where one cell cannot tell: the day or the month first, say."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import attrs
import numpy as np


class Unreadable(Exception):
    """The values at these `positions` cannot be read. The table turns this into a message with the first's line."""

    def __init__(self, positions: Any, problem: str) -> None:
        super().__init__(problem)
        self.positions, self.problem = np.atleast_1d(positions), problem


class Unsettled(Unreadable):
    """The values can be read in two ways, and other rows may yet show the `habit`."""

    def __init__(self, positions: Any, problem: str, habit: str) -> None:
        super().__init__(positions, problem)
        self.habit = habit


def refuse(flagged: Any, problem: str) -> None:
    if np.any(flagged):
        raise Unreadable(np.flatnonzero(flagged), problem)


@contextmanager
def of_distinct(codes: np.ndarray) -> Iterator[None]:
    """For work on the distinct values that `codes` number: a fault is that of every row with such a value."""
    try:
        yield
    except Unreadable as error:
        error.positions = np.flatnonzero(np.isin(codes, error.positions))
        raise


@attrs.define
class Habits:
    """What is `settled` holds for every row. What rows have `shown` is compared between the batches of a log."""

    settled: dict[str, Any] = attrs.field(factory=dict)
    shown: dict[str, set[Any]] = attrs.field(factory=dict)

    def show(self, habit: str, *values: Any) -> None:
        self.shown.setdefault(habit, set()).update(values)

    def add(self, other: "Habits") -> None:
        for habit, values in other.shown.items():
            self.show(habit, *values)
