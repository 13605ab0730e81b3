"""An event in the user's units: before, after, and what was expected."""

from collections.abc import Callable, Iterator, Sequence
from typing import Self

import attrs
import numpy as np

from ..data.calendar import whole_cycles
from ..numerics import mean_of
from ..protocols import Measure
from ..thresholds import WINDOW
from .measures import is_mean, shown, summed

NORMAL_95 = 1.96
# From the three ends of two windows to what was expected at each step of the second, and how far below and above
# that their mean may lie.
Forecast = Callable[[int, int, int], tuple[np.ndarray, float, float]]


@attrs.frozen(eq=False, kw_only=True)
class Effect:
    """Plain means of `observed` over `[before_position, position)` and `[position, after_position)`.

    `predicted` is the forecast for the second window, and NaN elsewhere. `margins` reach from its mean down and up
    to the ends of its 95% interval.
    """

    position: int
    before_position: int
    after_position: int
    observed: np.ndarray
    predicted: np.ndarray
    margins: tuple[float, float]
    fitted: tuple[float, float] | None = None  # in place of the means, where single steps say too little

    @classmethod
    def of(cls, measures: Sequence[Measure], forecasts: Sequence[Forecast], *ends: int) -> Self:
        """Of some columns of one measure together, given the three `ends` of the windows."""
        measure, (before, start, after) = summed(measures), ends
        curves, below, above = zip(*(forecast(*ends) for forecast in forecasts), strict=True)
        divisor: float = len(measures) if is_mean(measure) else 1
        predicted = np.full(len(measure.values), np.nan)
        predicted[start:after] = np.nansum(curves, axis=0) / divisor
        if measure.per is not None:
            divisor = divisor * mean_of(measure.per[start:after, 0]) or np.inf
        return cls(
            position=start,
            before_position=before,
            after_position=after,
            observed=shown(measure),
            predicted=shown(measure, predicted),
            margins=(float(np.linalg.norm(below)) / divisor, float(np.linalg.norm(above)) / divisor),
        )

    @property
    def before(self) -> float:
        return self.fitted[0] if self.fitted else mean_of(self.observed[self.before_position : self.position])

    @property
    def after(self) -> float:
        return self.fitted[1] if self.fitted else mean_of(self.observed[self.position : self.after_position])

    @property
    def expected(self) -> float:
        return (
            self.fitted[0]
            if self.fitted
            else mean_of(np.where(np.isnan(self.observed), np.nan, self.predicted))
        )

    @property
    def interval(self) -> tuple[float, float]:
        """That of `after − expected`."""
        effect = self.after - self.expected
        return effect - self.margins[1], effect + self.margins[0]

    def at_its_end(self) -> Self:
        """For a drift: `after` rests on the last steps only, as many as `before` has."""
        last = self.observed[: self.after_position][self.before_position - self.position :]
        margins = self.margins[0] * np.sqrt(2), self.margins[1] * np.sqrt(2)
        return attrs.evolve(self, fitted=(self.before, mean_of(last)), margins=margins)

    def shows(self, sign: float) -> bool:
        """Whether the whole interval lies to that side."""
        return bool(min(np.multiply(self.interval, sign)) > 0)


def windows(
    start: int, end: int | None, room: tuple[int, int], n_steps: int, cycle: int
) -> Iterator[tuple[int, ...]]:
    """The three ends of a pair of windows within `room`, in whole cycles.

    The usual ones come first. A weak move may need longer ones, and a jump amid slow wander shorter ones.
    """
    usual = cycle * max(1, round(min(WINDOW, n_steps / 6) / cycle))
    sizes = [usual, 2 * usual, 4 * usual, n_steps, usual // 2, usual // 4, 2, 1]
    for size in filter(None, sizes):
        after = end or start + whole_cycles(min(size, room[1] - start), cycle)
        yield start - whole_cycles(min(size, start - room[0]), cycle), start, after
