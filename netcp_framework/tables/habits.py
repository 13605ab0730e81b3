"""How a source writes its values, where one cell cannot tell: the day or the month first, say."""

from typing import Any

import attrs


class Unreadable(Exception):
    """The value at `index` cannot be read. The table turns this into a message with the line."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(problem)
        self.index, self.problem = index, problem


class Unsettled(Unreadable):
    """The value can be read in two ways, and other rows may yet show the `habit`."""

    def __init__(self, index: int, problem: str, habit: str) -> None:
        super().__init__(index, problem)
        self.habit = habit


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
