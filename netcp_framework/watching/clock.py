"""The times of a watch: its latest steps, and their places in the cycles."""

from typing import Any, Self

import attrs
import numpy as np
import pandas as pd

from ..data.calendar import DAYS_IN, MIN_YEARS

RECENT = 400  # the steps whose times are saved
MOST_PHASES = 700
DAY = pd.Timedelta(days=1)
MONTH = DAYS_IN["year"] / 12


@attrs.define(eq=False)
class Clock:
    """`width` is the usual step, in days for dates. `periods` are the cycles' lengths in steps, shortest first.

    `recent` has the labels of the latest steps, of `count` so far.
    """

    origin: Any
    width: float
    periods: list[float]
    recent: pd.Index
    count: int = 0

    @classmethod
    def of(cls, time: pd.Index, period: Any) -> Self:
        dated = isinstance(time, pd.DatetimeIndex)
        gaps = (time[1:] - time[:-1]) / (DAY if dated else 1)
        width = float(np.quantile(gaps, 0.5, method="lower"))
        if dated and width > 27.5 and abs(width / MONTH - round(width / MONTH)) < 0.1:
            width = round(width / MONTH) * MONTH
        periods = [] if period in (None, 1, "auto", *DAYS_IN) else [float(period)]
        if dated and period in ("auto", *DAYS_IN):
            has_years = (time[-1] - time[0]) / DAY + width >= MIN_YEARS * DAYS_IN["year"]
            names = ["day"] if period == "day" else ["day", "week"]
            names += ["year"] if period == "year" or (period == "auto" and has_years) else []
            periods = [DAYS_IN[name] / width for name in names if DAYS_IN[name] / width >= 2]
        return cls(time[0], width, periods, time[:0])

    @property
    def is_dated(self) -> bool:
        return isinstance(self.recent, pd.DatetimeIndex)

    @property
    def has_year(self) -> bool:
        return self.is_dated and bool(
            np.isclose(np.multiply(self.periods, self.width), DAYS_IN["year"]).any()
        )

    @property
    def phases(self) -> list[int]:
        return [min(round(period), MOST_PHASES) for period in self.periods]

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
        """A row for each step: its position, its time, and its slot in each cycle. All cycles share one numbering."""
        times, starts = self.times(labels), np.cumsum([0, *self.phases])
        slots = [
            start + np.rint(times / period * phases) % phases
            for start, period, phases in zip(starts, self.periods, self.phases, strict=False)
        ]
        return np.column_stack([first + np.arange(len(times)), times, *slots])

    def extend(self, labels: pd.Index) -> np.ndarray:
        """Add steps. Returns the table of those and of the `RECENT` before them."""
        self.recent, self.count = self.recent.append(labels), self.count + len(labels)
        latest = self.recent[-(RECENT + len(labels)) :]
        return self.table(latest, self.count - len(latest))

    def local(self, position: int) -> int:
        """Where a step is in `recent`. One that is no longer there counts as the first."""
        return max(0, position - (self.count - len(self.recent)))
