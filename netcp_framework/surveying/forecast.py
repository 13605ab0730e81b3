"""What one column's background expects of a window, given the window before."""

import attrs
import numpy as np

from ..background.shapes import MEMORY, NOISE, WANDER
from ..events.effects import NORMAL_95
from ..numerics import NoiseLaw
from .search import PACE, PRECISION


@attrs.frozen(eq=False)
class ColumnForecast:
    """A `Forecast`. `usual` is the baseline with rhythm and trend, and the `shapes` have these `chances`.

    `steps` are what the search read, one for every `width` of the values. What is expected stays within `bounds`.
    """

    values: np.ndarray
    usual: np.ndarray
    law: NoiseLaw | None
    unit: float
    steps: np.ndarray
    width: int
    shapes: np.ndarray
    chances: np.ndarray
    bounds: tuple[float, np.ndarray]

    def __call__(self, before: int, start: int, after: int) -> tuple[np.ndarray, float, float]:
        values, usual = self.values[before:after], self.usual[before:after]
        seen, is_later = ~np.isnan(values + usual), np.arange(before, after) >= start
        weights = np.where(seen, usual if self.law else 1.0, 0.0)
        earlier, later = weights * ~is_later, weights * is_later
        if not earlier.any() or not later.any():
            return np.full(after - start, np.nan), np.nan, np.nan
        given = seen & ~is_later
        margin = (
            NORMAL_95 * self.unit * self._deviation(later / later.sum() - earlier / earlier.sum(), before)
        )
        if self.law:
            predicted = usual[is_later] * (values[given].sum() / usual[given].sum())
        else:
            predicted = usual[is_later] + (values - usual)[given].mean()
        predicted = predicted.clip(self.bounds[0], self.bounds[1][start:after])
        mean = predicted[seen[is_later]].mean()
        low, high = mean - margin, mean + margin
        if self.law:
            reach = margin * self.law.slope(usual[seen & is_later].mean())
            low, high = self.law.restored(self.law.steadied(max(mean, 0)) + np.array([-reach, reach]))
        return (
            predicted,
            mean - max(low, self.bounds[0]),
            min(high, self.bounds[1][start:after][seen[is_later]].mean()) - mean,
        )

    def _deviation(self, contrast: np.ndarray, first: int) -> float:
        """The standard deviation of a contrast of the steps from `first` on."""
        at = ((first + np.arange(len(contrast))) // self.width).clip(max=len(self.steps) - 1)
        contrast, steps = np.bincount(at - at[0], contrast), self.steps[at[0] : at[-1] + 1]
        contrast = contrast * np.sqrt(steps[:, PACE])
        noise = (contrast**2 / np.where(steps[:, PRECISION] > 0, steps[:, PRECISION], 1)).sum()
        by_lag = np.fft.irfft(np.abs(np.fft.rfft(contrast, 2 * len(contrast))) ** 2)[: len(contrast)]
        shapes, chances = self.shapes[self.chances > 0.01], self.chances[self.chances > 0.01]
        wander = 2 * shapes[:, MEMORY, None] ** np.arange(len(by_lag)) @ by_lag - by_lag[0]
        return float(np.sqrt(chances @ (shapes[:, NOISE] * noise + shapes[:, WANDER] * wander)))
