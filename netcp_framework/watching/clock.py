"""The times of a watch: its latest steps, and their places in the cycles."""

from typing import Any, Self

import attrs
import numpy as np
import pandas as pd

from ..data.calendar import DAYS_IN, MIN_YEARS, MONTHS_IN, days_of_turn

RECENT = 400  # the steps whose times are saved
MOST_PHASES = 700
DAY = pd.Timedelta(days=1)
MONTH = DAYS_IN["year"] / 12


@attrs.define(eq=False)
class Clock:
    """`width` is the usual step, in days for dates. `periods` are the cycles' lengths in steps, shortest first.

    `recent` has the labels of the latest steps, of `count` so far. `turns` are the month or the quarter, if
    steps are days.
    """

    origin: Any
    width: float
    periods: list[float]
    recent: pd.Index
    count: int = 0
    turns: list[str] = attrs.field(factory=list)

    @classmethod
    def of(cls, time: pd.Index, period: Any) -> Self:
        dated = isinstance(time, pd.DatetimeIndex)
        gaps = (time[1:] - time[:-1]) / (DAY if dated else 1)
        width = float(np.quantile(gaps, 0.5, method="lower"))
        if dated and width > 27.5 and abs(width / MONTH - round(width / MONTH)) < 0.1:
            width = round(width / MONTH) * MONTH
        periods = [] if period in (None, 1, "auto", *DAYS_IN, *MONTHS_IN) else [float(period)]
        if dated and period in ("auto", *DAYS_IN, *MONTHS_IN):
            has_years = (time[-1] - time[0]) / DAY + width >= MIN_YEARS * DAYS_IN["year"]
            names = ["day"] if period == "day" else ["day", "week"]
            names += ["year"] if period == "year" or (period == "auto" and has_years) else []
            periods = [DAYS_IN[name] / width for name in names if DAYS_IN[name] / width >= 2]
        turns = [name for name in MONTHS_IN if dated and width == 1 and period in ("auto", name)]
        return cls(time[0], width, periods, time[:0], turns=turns)

    @property
    def is_dated(self) -> bool:
        return isinstance(self.recent, pd.DatetimeIndex)

    @property
    def lengths(self) -> list[float]:
        """Of all cycles, in steps: the periods, and then the turns."""
        return [*self.periods, *(MONTHS_IN[name] * MONTH for name in self.turns)]

    @property
    def phases(self) -> list[int]:
        of_turns = [int(MONTHS_IN[name] * MONTH) + 1 for name in self.turns]
        return [min(round(period), MOST_PHASES) for period in self.periods] + of_turns

    def cycles_for(self, shown: list[str]) -> list[int]:
        """The numbers of the cycles to follow, shortest first. The long ones take much room, and must have `shown`."""
        is_year = [self.is_dated and np.isclose(each * self.width, DAYS_IN["year"]) for each in self.periods]
        wanted = [not each or "the year" in shown for each in is_year]
        wanted += [f"the {name}" in shown for name in self.turns]
        return sorted(np.flatnonzero(wanted).tolist(), key=self.lengths.__getitem__)

    @property
    def cycle(self) -> int:
        """The steps that a mean should be a multiple of."""
        return self.phases[0] if self.periods else 1

    def times(self, labels: pd.Index) -> np.ndarray:
        """In steps since the first. Months count as equal."""
        times = np.asarray((labels - self.origin) / (DAY if self.is_dated else 1) / self.width, dtype=float)
        return np.rint(times) if self.is_dated and self.width > 27.5 else times

    def off_grid(self, labels: pd.Index) -> float:
        """How far, in steps, the worst gap between these is from a whole number of steps."""
        gaps = np.diff(self.times(labels))
        return float(np.abs(gaps - np.rint(gaps).clip(1)).max(initial=0))

    def table(self, labels: pd.Index, first: int) -> np.ndarray:
        """A row for each step: its position, its time, and its phase in each cycle."""
        times = self.times(labels)
        phases = [
            np.rint(times / period * n) % n for period, n in zip(self.periods, self.phases, strict=False)
        ]
        phases += [days_of_turn(labels.values, MONTHS_IN[name]) for name in self.turns]
        return np.column_stack([first + np.arange(len(times)), times, *phases])

    def slots(self, table: np.ndarray, cycles: list[int]) -> np.ndarray:
        """The table with just these cycles, whose phases share one numbering."""
        slots = np.ascontiguousarray(table[:, [0, 1, *(2 + k for k in cycles)]])
        slots[:, 2:] += np.cumsum([0, *(self.phases[k] for k in cycles)])[:-1]
        return slots

    def extend(self, labels: pd.Index) -> np.ndarray:
        """Add steps. Returns the table of those and of the `RECENT` before them."""
        self.recent, self.count = self.recent.append(labels), self.count + len(labels)
        latest = self.recent[-(RECENT + len(labels)) :]
        return self.table(latest, self.count - len(latest))

    def local(self, position: int) -> int:
        """Where a step is in `recent`. One that is no longer there counts as the first."""
        return max(0, position - (self.count - len(self.recent)))
