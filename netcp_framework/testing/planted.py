"""Data with strong changes, and a likelihood that has every opt-in a searcher or criterion may need."""

import numpy as np
import xarray as xr

from ..data import graphs_dataset, matches_dataset, series_dataset, signal_dataset
from ..numerics import prefix_sums
from ..protocols import Derivatives, Scores, Simulation

STEPS, NODES = 80, 24


def planted(kind: str) -> Simulation:
    """Halfway, density, communities and counts change; or level and noise; or the ranking; or frequency and size."""
    rng, late = np.random.default_rng(0), np.arange(STEPS) >= STEPS // 2
    if kind == "graphs":
        sides = np.where(late[:, None], np.arange(NODES) % 2, np.arange(NODES) < NODES // 2)
        chance = np.where(sides[:, :, None] == sides[:, None], 0.3, 0.05) * (1 + late)[:, None, None]
        step, source, target = np.nonzero(rng.random(chance.shape) < chance * (1 - np.eye(NODES)))
        data = graphs_dataset(step, source, target, time=STEPS, nodes=NODES, directed=True)
    elif kind == "series":
        values = (1 + late)[:, None] * (3 + rng.normal(size=(STEPS, NODES)))
        data = series_dataset(values, {"network": np.roll(np.eye(NODES), 1, axis=0)})
    elif kind == "matches":
        step, first = np.arange(STEPS).repeat(30), rng.integers(NODES, size=30 * STEPS)
        second = (first + rng.integers(1, NODES, len(first))) % NODES
        won = rng.logistic(size=len(step)) < (first - second) * np.where(late[step], 0.2, -0.2)
        data = matches_dataset(step, first, second, won, time=STEPS, nodes=NODES)
    else:
        data = signal_dataset(
            np.arange(STEPS),
            (1 + late) * np.sin(np.arange(STEPS) * (1 + late)) + 0.1 * rng.normal(size=STEPS),
        )
    return Simulation(data, [STEPS // 2])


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
