"""A background that has been fitted: one shape and one scale for each column."""

from typing import Any, Self

import attrs
import numpy as np

from .filter import COUNT, LOG_VARIANCE, SQUARES
from .standard import Standard


def code_of(sums: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """The negative log-likelihood that the filter's sums stand for, at these scales."""
    return (sums[..., LOG_VARIANCE] + sums[..., COUNT] * np.log(scales) + sums[..., SQUARES] / scales) / 2


@attrs.frozen(eq=False)
class Background:
    columns: Standard
    shapes: np.ndarray
    scales: np.ndarray

    def select(self, columns: Any) -> Self:
        return type(self)(self.columns.select(columns), self.shapes[columns], self.scales[columns])

    def codes(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """The code of each segment in nats, by column."""
        return code_of(self.columns.sums(self.shapes[:, None], starts, ends)[:, :, 0], self.scales)

    def shift_errors(self, start: int, position: int, end: int) -> np.ndarray:
        """By column, the standard error of a shift at `position`, in the columns' first units."""
        step = 0 * self.columns.values + 1e-6 * (np.arange(self.columns.n_steps) >= position)
        sums = attrs.evolve(self.columns, values=step).sums(self.shapes[:, None], [start], [end])[0, :, 0]
        return self.columns.unit * np.sqrt(self.scales / np.maximum(1e12 * sums[:, SQUARES], 1e-300))
