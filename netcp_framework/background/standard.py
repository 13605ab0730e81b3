"""Columns in units of their own moves, with their odd steps marked."""

from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

from ..numerics.kernels import kernel
from .filter import segment_sums

ODD = 3.6  # standard deviations
CLIP = 3.0
CLIPPED_VARIANCE = 0.995  # of a standard normal that is clipped there
LEAST_TREND = 0.15  # of the variance of the noise


@attrs.frozen(eq=False, slots=False)
class Standard:
    """Arrays of (column, step). `values` are in units of `unit`, and NaN where missing or set aside.

    `noise` is each step's relative variance. `sampling` is the part of a column's variance that is known, below
    which no background may go. `oddness` is how far a step stands out from its neighbours, with its sign.
    """

    values: np.ndarray
    noise: np.ndarray
    gaps: np.ndarray
    centre: np.ndarray
    unit: np.ndarray
    sampling: np.ndarray
    oddness: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, variance: Any, noise: Any, gaps: np.ndarray) -> Self:
        """From arrays of (step, column): the sampling `variance`, and the relative size of any further `noise`."""
        values, variance, noise = (
            np.array(each.T, dtype=float, order="C") for each in np.broadcast_arrays(values, variance, noise)
        )
        values[~(np.isfinite(values) & np.isfinite(variance))] = np.nan
        centre, unit, sampling = np.zeros((3, len(values)))
        oddness = np.zeros_like(values)
        _standardise(values, variance, noise, centre, unit, sampling, oddness)
        return cls(values, noise, np.asarray(gaps, dtype=float), centre, unit, sampling, oddness)

    @property
    def n_steps(self) -> int:
        return self.values.shape[1]

    @property
    def odd(self) -> np.ndarray:
        return np.abs(self.oddness) > ODD

    @cached_property
    def steepness(self) -> np.ndarray:
        """The prior variance of a constant slope: one that would account for all but the column's noise."""
        weights = ~np.isnan(self.values) / self.noise
        values, total = np.nan_to_num(self.values), weights.sum(axis=1).clip(1e-300)
        spread = (weights * values**2).sum(axis=1) / total - ((weights * values).sum(axis=1) / total) ** 2
        return 12 * np.maximum(spread - 1, LEAST_TREND) / self.gaps.sum() ** 2

    def without(self, steps: np.ndarray) -> Self:
        """With these cells, or these steps of all columns, set aside."""
        return attrs.evolve(self, values=np.where(steps, np.nan, self.values))

    def select(self, columns: Any = slice(None), steps: Any = slice(None)) -> Self:
        by_step = [
            np.ascontiguousarray(each[columns][:, steps]) for each in (self.values, self.noise, self.oddness)
        ]
        by_column = [each[columns] for each in (self.centre, self.unit, self.sampling)]
        return type(self)(by_step[0], by_step[1], self.gaps[steps].copy(), *by_column, by_step[2])  # type: ignore[call-arg]

    def sums(self, shapes: np.ndarray, starts: Any, ends: Any) -> np.ndarray:
        """The filter's sums by segment, column and shape. Each segment is read from the end that more of them share."""
        starts, lasts = np.asarray(starts, dtype=np.int64), np.asarray(ends, dtype=np.int64) - 1
        forwards = np.bincount(starts)[starts] >= np.bincount(lasts)[lasts]
        shapes = np.array(np.broadcast_to(shapes, (len(self.values), *shapes.shape[-2:])), order="C")
        bounds = np.where(forwards, starts, lasts), np.where(forwards, lasts, starts)
        return segment_sums(self.values, self.noise, self.gaps, shapes, self.steepness, *bounds)


@kernel
def _spread(moves: np.ndarray) -> float:
    """A variance that a few large moves barely touch. Where most are 0, it is that of the rest at their rate."""
    variance = 0.0
    for move in moves:
        variance += move * move / len(moves)
    for _ in range(40):
        limit, before, variance = CLIP * CLIP * variance, variance, 0.0
        for move in moves:
            variance += min(move * move, limit) / (len(moves) * CLIPPED_VARIANCE)
        if variance > 0.99 * before:
            break
    return variance


@kernel
def _standardise(
    values: np.ndarray,
    variance: np.ndarray,
    noise: np.ndarray,
    centre: np.ndarray,
    unit: np.ndarray,
    sampling: np.ndarray,
    oddness: np.ndarray,
) -> None:
    """Rescale `values`, turn `noise` into each step's whole relative variance, and fill the other arrays."""
    steps, moves = np.empty(values.shape[1], np.int64), np.empty(values.shape[1])
    for c in range(len(values)):
        column, known, relative, n = values[c], variance[c], noise[c], 0
        for t in range(len(column)):
            if not np.isnan(column[t]):
                steps[n] = t
                n += 1
        unit[c], sampling[c] = 1.0, 1.0
        if n < 2:
            continue
        precision = size = 0.0
        finest = np.inf
        for k in range(n):
            precision += 1 / (n * known[steps[k]])
            size = max(size, abs(column[steps[k]]))
        for k in range(n - 1):
            moves[k] = column[steps[k + 1]] - column[steps[k]]
            if abs(moves[k]) > 1e-12 * size:
                finest = min(finest, abs(moves[k]))
        # Values that are rounded or mostly constant vary by at least their own resolution.
        floor = (finest * finest / 100 if finest < np.inf else 1.0) if precision == np.inf else 1 / precision
        excess = max(_spread(moves[: n - 1]) / 2 - floor, 0.0)
        typical = spread = 1.0
        for _ in range(3):  # weigh the moves by their variance, which depends on the excess
            typical = 0.0
            for k in range(n):
                typical += 1 / (n * (max(known[steps[k]], floor / 100) + excess * relative[steps[k]]))
            typical = 1 / typical
            for k in range(n - 1):
                t, u = steps[k], steps[k + 1]
                pair = max(known[t] + known[u], floor / 50) + excess * (relative[t] + relative[u])
                moves[k] = (column[u] - column[t]) * np.sqrt(typical / pair)
            spread = max(_spread(moves[: n - 1]), floor)
            if _ < 2:
                excess = spread - floor
        centre[c], unit[c], sampling[c] = column[steps[0]], np.sqrt(spread), floor / spread
        for t in range(len(column)):
            column[t] = (column[t] - centre[c]) / unit[c]
            own = (max(known[t], floor / 100) + excess * relative[t]) / typical
            relative[t] = 1.0 if np.isnan(column[t]) else own
        _mark_odd(column, relative, steps[:n], oddness[c])


@kernel
def _mark_odd(column: np.ndarray, noise: np.ndarray, steps: np.ndarray, oddness: np.ndarray) -> None:
    """How far each step lies beyond three of its four nearest. One or two steps can be odd, but no shift's edge."""
    for k in range(len(steps) if len(steps) >= 5 else 0):
        first, t = min(max(k - 2, 0), len(steps) - 5), steps[k]
        lowest = low = np.inf
        highest = high = -np.inf
        for u in steps[first : first + 5]:
            if u != t:
                z = (column[t] - column[u]) / np.sqrt((noise[t] + noise[u]) / 2)
                lowest, low = min(lowest, z), min(low, max(lowest, z))
                highest, high = max(highest, z), max(high, min(highest, z))
        oddness[t] = low if low > 0 else min(high, 0.0)
