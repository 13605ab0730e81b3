"""Data with strong changes, and a likelihood that has every opt-in a searcher or criterion may need."""

import numpy as np
import xarray as xr

from ..errors import OptionError
from ..io.kinds import kind_named
from ..numerics import prefix_sums
from ..protocols import Derivatives, Scores, Simulation


def planted(kind: str) -> Simulation:
    example = kind_named(kind).planted()
    if example is None:
        raise OptionError(f"The kind {kind} has no planted example. Give the check a simulation of your own.")
    return example


class Levels:
    """Five nodes of variance 1 around one mean, which rises at step 50 and again at 110."""

    first, min_size, n_steps, split_slack = 1, 5, 150, 0.0
    changes = (50, 110)

    def __init__(self) -> None:
        level = 3.0 * np.searchsorted(self.changes, np.arange(self.n_steps), "right")
        self._values = level[:, None] + np.random.default_rng(0).normal(size=(self.n_steps, 5))
        self._sums = prefix_sums(np.column_stack([(self._values**power).sum(axis=1) for power in range(3)]))

    def score(self, starts: np.ndarray, ends: np.ndarray) -> Scores:
        count, total, squares = (self._sums[ends] - self._sums[starts]).T
        return Scores((squares - total**2 / count) / 2, 1, count)

    def fit(self, start: int, end: int) -> xr.Dataset:
        return xr.Dataset({"mean": self._values[start:end].mean()})

    def estimate(self, start: int, end: int) -> np.ndarray:
        return np.array([self._values[start:end].mean()])

    def derivatives(self, starts: np.ndarray, ends: np.ndarray, theta: np.ndarray) -> Derivatives:
        (count, total, squares), mean = (self._sums[ends] - self._sums[starts]).T, theta[:, 0]
        return Derivatives(
            (squares + count * mean**2) / 2 - total * mean,
            (count * mean - total)[:, None],
            count[:, None, None],
        )

    def residuals(self, start: int, end: int, theta: np.ndarray) -> np.ndarray:
        return self._values[start:end] - theta
