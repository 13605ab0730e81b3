"""Columns in units of their own moves, with their odd steps marked."""

from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

from .filter import segment_sums
from .moves import loudness_of, oddness_of, ramps_of, scale_of

ODD = 3.6  # standard deviations
DOUBTFUL = 1.8  # a step that stands out by more counts for less, as under heavy tails
LEAST_TREND = 0.15  # of the variance of the noise


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Standard:
    """Arrays of (column, step). `values` are in units of `unit`, and NaN where missing or set aside.
    `with_odd` keeps what was set aside.

    `noise` is each step's relative variance, and `loudness` a factor on all movement in turbulent stretches.
    `oddness` is how far a step stands out from its neighbours, with its sign, and `in_transit` marks the
    steps inside a gradual shift. By column, `sampling` is the part
    of the variance that sampling accounts for, and `known` whether the model states it. `settled` and `lagged` are
    as in `Columns`.
    """

    values: np.ndarray
    with_odd: np.ndarray
    noise: np.ndarray
    loudness: np.ndarray
    oddness: np.ndarray
    in_transit: np.ndarray
    gaps: np.ndarray
    centre: np.ndarray
    unit: np.ndarray
    sampling: np.ndarray
    known: np.ndarray
    settled: np.ndarray
    lagged: np.ndarray

    @classmethod
    def of(
        cls,
        values: np.ndarray,
        variance: Any,
        noise: Any,
        gaps: np.ndarray,
        settled: Any = False,
        finest: float = 0.01,
        lagged: Any = False,
    ) -> Self:
        """From arrays of (step, column): the sampling `variance`, and the relative size of any further `noise`.

        No step's sampling variance counts as less than `finest` times the typical one.
        """
        values, variance, noise = (
            np.array(each.T, dtype=float, order="C") for each in np.broadcast_arrays(values, variance, noise)
        )
        values[~(np.isfinite(values) & np.isfinite(variance))] = np.nan
        centre, unit, sampling = np.zeros((3, len(values)))
        loudness, oddness = np.ones_like(values), np.zeros_like(values)
        in_transit = np.zeros(values.shape, dtype=bool)
        for c, seen in enumerate(~np.isnan(values)):
            column = values[c][seen]
            spread, floor, whole = scale_of(column, variance[c][seen], noise[c][seen], finest)
            centre[c], unit[c], sampling[c] = column[:1].sum(), np.sqrt(spread), floor / spread
            values[c][seen] = column = (column - centre[c]) / unit[c]
            noise[c], noise[c][seen] = 1.0, whole
            loudness[c][seen] = loud = loudness_of(column, whole)
            oddness[c][seen] = oddness_of(column, whole, loud)
            in_transit[c][seen] = ramps_of(column, whole, loud)
        by_step = {
            "values": values,
            "with_odd": values,
            "noise": noise,
            "loudness": loudness,
            "oddness": oddness,
            "in_transit": in_transit,
        }
        by_column = {
            "centre": centre,
            "unit": unit,
            "sampling": sampling,
            "known": (variance > 0).any(axis=1),
        }
        by_column |= {
            "settled": np.broadcast_to(settled, len(unit)),
            "lagged": np.broadcast_to(lagged, len(unit)),
        }
        return cls(**by_step, **by_column, gaps=np.asarray(gaps, dtype=float))

    @cached_property
    def table(self) -> np.ndarray:
        """What the filter reads, by column, step and field."""
        noise = self.noise * self.loudness * np.maximum(1, (self.oddness / DOUBTFUL) ** 2)
        return np.ascontiguousarray(
            np.stack(np.broadcast_arrays(self.values, noise, self.gaps, self.loudness), -1)
        )

    @cached_property
    def least_scale(self) -> np.ndarray:
        """No background is calmer than sampling, nor are turbulent stretches judged by the calmest ones."""
        turbulent = (self.loudness > 2).mean(axis=1) > 0.03
        return np.maximum(self.sampling, np.where(turbulent, 0.8, 1e-3))

    @property
    def n_steps(self) -> int:
        return self.values.shape[1]

    @property
    def odd(self) -> np.ndarray:
        return np.abs(self.oddness) > ODD

    @cached_property
    def spread(self) -> np.ndarray:
        """The variance of each column's values."""
        weights = ~np.isnan(self.values) / self.noise
        values, total = np.nan_to_num(self.values), weights.sum(axis=1).clip(1e-300)
        return (weights * values**2).sum(axis=1) / total - ((weights * values).sum(axis=1) / total) ** 2

    @cached_property
    def steepness(self) -> np.ndarray:
        """The prior variance of a constant slope: one that would account for all but the column's noise."""
        return 12 * np.maximum(self.spread - 1, LEAST_TREND) / self.gaps.sum() ** 2

    def ordinary(self) -> Self:
        """With odd steps set aside, and those in transit."""
        return attrs.evolve(self, values=np.where(self.odd | self.in_transit, np.nan, self.values))

    def select(self, columns: Any = slice(None), steps: Any = slice(None)) -> Self:
        by_step = {
            name: getattr(self, name)[columns][:, steps]
            for name in ("values", "with_odd", "noise", "loudness", "oddness", "in_transit")
        }
        by_column = {
            name: getattr(self, name)[columns]
            for name in ("centre", "unit", "sampling", "known", "settled", "lagged")
        }
        return attrs.evolve(self, **by_step, **by_column, gaps=self.gaps[steps])

    def sums(self, shapes: np.ndarray, starts: Any, ends: Any) -> np.ndarray:
        """The filter's sums by segment, column and shape."""
        starts, lasts = np.asarray(starts, dtype=np.int64), np.asarray(ends, dtype=np.int64) - 1
        shapes = np.array(np.broadcast_to(shapes, (len(self.values), *shapes.shape[-2:])), order="C")
        return segment_sums(self.table, shapes, self.steepness, starts, lasts)
