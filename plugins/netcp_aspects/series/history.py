"""The values on nodes in all steps, as a survey sees them."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np
import xarray as xr
from scipy.ndimage import uniform_filter1d

from netcp_framework import Inquiry
from netcp_framework.data import values_of
from netcp_framework.numerics import NoiseLaw, follows_level, mean_of
from netcp_framework.thresholds import SLIGHT

from ..expectation import FEWEST_OTHERS, common_factor, common_term, median_of, noise_of
from ..grouping import Grouping
from ..scratch import once
from .values import NodeValues

LOCAL_STEPS = 21


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Series(NodeValues):
    inquiry: Inquiry

    @classmethod
    def of(cls, data: xr.Dataset, inquiry: Inquiry) -> Self:
        return once(
            "series", data, inquiry, lambda: cls.of_values(values_of(data, 0, data.sizes["time"]), inquiry)
        )

    @classmethod
    def of_values(cls, values: np.ndarray, inquiry: Inquiry) -> Self:
        values, scale = np.where(np.isfinite(values), values, np.nan), "values"
        if follows_level(values, inquiry.calendar.cycle):
            is_gauge = inquiry.variable and not inquiry.noun  # its whole numbers do not add up over nodes
            scale = "amounts" if is_gauge or np.nan_to_num(values % 1).any() else "counts"
        one = inquiry.noun or inquiry.variable or "value"
        one = f"{inquiry.noun or 'counts'} {inquiry.each}" if scale == "counts" else one
        many = f"mean {one}" if scale != "counts" and values.shape[1] > 1 else one
        return cls(values=values, scale=scale, names={"one": one, "many": many}, inquiry=inquiry)

    @cached_property
    def law(self) -> NoiseLaw:
        return NoiseLaw.of(self.values, self.inquiry.calendar.cycle)

    @cached_property
    def expected(self) -> np.ndarray | None:
        return common_term(self.values) if self.scale == "values" else common_factor(self.values)

    @cached_property
    def moves(self) -> np.ndarray:
        values = self.values
        steadied = values if self.scale == "values" else self.law.steadied(values.clip(0))
        moves = np.diff(steadied - self.inquiry.calendar.rhythm(steadied).effects, axis=0, prepend=np.nan)
        law = None if self.scale == "values" else self.law
        return in_own_unit(moves, np.roll(values, 1, axis=0), values, mean_of(values), law)

    @property
    def move_scale(self) -> np.ndarray:
        return noise_of(self.moves)

    @cached_property
    def standard_moves(self) -> np.ndarray:
        known = np.nan_to_num(self.moves - median_of(self.moves, 0))
        local = uniform_filter1d(np.abs(known), LOCAL_STEPS, axis=0)
        return known / np.maximum(local, 1e-6 * np.abs(known).mean(axis=0) + 1e-300) + 0 * self.moves

    def expected_sizes(self, sizes: np.ndarray) -> Any:
        return common_factor(uniform_filter1d(np.nan_to_num(sizes), LOCAL_STEPS // 4, axis=0).clip(0))

    @property
    def groupings(self) -> Iterable[Grouping]:
        return Grouping.of_survey(self.inquiry)

    def baseline(self, grouping: Grouping, means: np.ndarray, against_others: bool) -> Any:
        expected, usual = self.expected if against_others else None, mean_of(self.values)
        if self.scale != "values":
            usual = usual * (1.0 if expected is None else expected)
            return grouping.sums(usual + 0 * self.values) / self.counts(grouping)
        residuals = self.values - usual - (0.0 if expected is None else expected)
        moves = [_shared_move(residuals[:, nodes], self.values[:, nodes]) for nodes in grouping.members or ()]
        return means - np.column_stack(moves)


def in_own_unit(
    moves: np.ndarray, before: np.ndarray, after: np.ndarray, mean: Any, law: NoiseLaw | None
) -> Any:
    """The moves of steadied values, from `before` to `after`. One that sticks has no rhythm to allow for."""
    moves = np.where(after == before, 0 * moves, moves)
    if law is None:
        return moves
    # Next to nothing cannot move, and the level tells of that.
    unit = mean / law.slope(np.maximum(mean, 1e-300)).clip(1e-300)
    return np.where(np.fmin(before, after) > SLIGHT * mean, moves * unit, np.nan)


def _shared_move(residuals: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The nodes count by their own noise, so that the one with the largest unit does not speak for all."""
    noise = noise_of(values)
    standard = residuals / noise
    if len(noise) >= FEWEST_OTHERS:  # and one node's jump is its own affair
        apart = np.nan_to_num(standard - median_of(standard, 1)[:, None])
        reach = 4 * np.sqrt((apart**2).mean(axis=0)).clip(1)
        standard = standard - apart + apart.clip(-reach, reach)
    return mean_of(standard.T) * noise.mean()
