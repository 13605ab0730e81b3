"""Levels in white noise. The background takes the place of that noise, unless it is turned off."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

import attrs
import numpy as np
import xarray as xr

from netcp_framework import Columns, Derivatives, Scores, Segment
from netcp_framework.numerics import bare_kernel, mean_of, prefix_sums

from . import predictive


@attrs.frozen(eq=False, slots=False)
class LevelLikelihood:
    """`values` are the nodes' without their rhythm. `scored` are a few columns of variance 1 that stand for them."""

    values: np.ndarray
    nodes: np.ndarray
    scored: Columns
    period: int
    assumptions: Sequence[str]
    warnings: Sequence[str] = ()
    covariates: Sequence[str] = ()
    effects: Any = None
    rhythm: Any = None

    first = 0
    min_size = 3
    split_slack = 0.0
    dispersion_window = 3
    blind_to = ("spread",)
    held_out_likelihood = predictive.held_out_likelihood
    predictive_draws = predictive.predictive_draws
    meanings: ClassVar = {"mean": "The mean value", "slope": "The rise in a step"}

    @property
    def n_steps(self) -> int:
        return len(self.values)

    def columns(self) -> Columns:
        return self.scored

    @cached_property
    def _sums(self) -> list[np.ndarray]:
        """Prefix sums of the columns' weights, and of their weighted values and squares."""
        values, variance = self.scored.values, self.scored.variance
        weights = ~np.isnan(values) * (variance.mean(axis=0) / variance if variance.all() else 1.0)
        return [prefix_sums(weights * np.nan_to_num(values) ** power) for power in range(3)]

    def _moments(self, starts: np.ndarray | int, ends: np.ndarray | int) -> list[np.ndarray]:
        return [sums.take(ends, axis=0) - sums.take(starts, axis=0) for sums in self._sums]

    def score(self, starts: np.ndarray, ends: np.ndarray) -> Scores:
        nll = np.empty(len(starts))
        _misfits(*self._sums, starts, ends, nll)
        return Scores(nll, self._sums[0].shape[1], ends - starts)

    def estimate(self, start: int, end: int) -> np.ndarray:
        count, total, _ = self._moments(start, end)
        return total / np.maximum(count, 1e-300)

    def derivatives(self, starts: np.ndarray, ends: np.ndarray, theta: np.ndarray) -> Derivatives:
        count, total, squares = self._moments(starts, ends)
        nll = ((squares + count * theta**2) / 2 - total * theta).sum(axis=1)
        return Derivatives(nll, count * theta - total, count[:, :, None] * np.eye(theta.shape[1]))

    def contributions(self, before: Segment, after: Segment) -> np.ndarray:
        """The squared t statistic of each node's level, so that neither its unit nor its rhythm ranks it."""
        sides = [self.values[side.start : side.end] for side in (before, after)]
        old, new = (mean_of(side) for side in sides)
        noise = mean_of(np.vstack([sides[0] - old, sides[1] - new]) ** 2)
        spread = sum(1 / np.isfinite(side).sum(axis=0).clip(1) for side in sides)
        # A node that was constant on both sides has no noise to measure its move by.
        return (new - old) ** 2 / (spread * np.maximum(noise, 1e-6 * (new - old) ** 2 + 1e-300))

    def fit(self, start: int, end: int) -> xr.Dataset:
        """`mean` and `slope` are those of the mean over the nodes, and `level` is each node's own mean."""
        values = self.values[start:end]
        level = mean_of(values)
        deviations = mean_of((values - level).T)
        steps = np.flatnonzero(~np.isnan(deviations))
        slope = mean_error = slope_error = np.nan
        if len(steps) > 2:
            time, deviations = steps - steps.mean(), deviations[steps] - deviations[steps].mean()
            slope = time @ deviations / (time @ time)
            noise = np.sqrt(((deviations - slope * time) ** 2).sum() / (len(steps) - 2))
            mean_error, slope_error = noise / np.sqrt(len(steps)), noise / np.sqrt(time @ time)
        estimates, errors = [float(mean_of(level)), slope], [mean_error, slope_error]
        if self.covariates:
            estimates, errors = [*estimates, *self.effects.estimate], [*errors, *self.effects.std_error]
        variables = {
            "estimate": ("param", estimates),
            "std_error": ("param", errors),
            "level": ("node", level),
        }
        variables |= {
            f"effect_of_{name}": ("node", self.effects.by_column[k]) for k, name in enumerate(self.covariates)
        }
        names = np.array(["mean", "slope", *self.covariates], dtype=object)
        return xr.Dataset(variables, {"param": names, "node": self.nodes})


@bare_kernel
def _misfits(
    counts: np.ndarray,
    totals: np.ndarray,
    squares: np.ndarray,
    starts: np.ndarray,
    ends: np.ndarray,
    nll: np.ndarray,
) -> None:
    """Half of each segment's sum of squares about its means, from the prefix sums."""
    for k in range(len(starts)):
        start, end, misfit = np.uint64(starts[k]), np.uint64(ends[k]), 0.0  # unsigned: never from the back
        for c in range(counts.shape[1]):
            total, count = totals[end, c] - totals[start, c], counts[end, c] - counts[start, c]
            misfit += squares[end, c] - squares[start, c] - total * total / max(count, 1e-300)
        nll[k] = misfit / 2
