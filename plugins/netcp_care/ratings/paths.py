"""Every item's score at each step that it plays, fitted to all contests at once."""

from functools import cached_property
from typing import Self

import attrs
import numpy as np

from netcp_framework.numerics import kernel

from ..contests import Contests, new_effects
from ..mode import Mode, Prior, mode_of
from .pace import Pace

LEAST_MOVE = 1e-9  # a variance


def times_of(time: np.ndarray) -> np.ndarray:
    """From the first step: in days for dates, and else in the data's unit."""
    return (time - time[0]) / (np.timedelta64(1, "D") if time.dtype.kind == "M" else 1.0)


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Paths:
    """A knot is one item at one step. Knots are sorted by item and step, and `knot` has that of each entry.

    `jumps` is what each knot may move by beyond the pace, as a variance.
    """

    contests: Contests
    times: np.ndarray
    pace: Pace
    item: np.ndarray
    step: np.ndarray
    knot: np.ndarray
    jumps: np.ndarray
    start: np.ndarray | None = None

    @classmethod
    def of(cls, contests: Contests, times: np.ndarray, pace: Pace) -> Self:
        keys, knot = np.unique(contests.item * len(times) + contests.step, return_inverse=True)
        item, step = np.divmod(keys, len(times))
        return cls(
            contests=contests, times=times, pace=pace, item=item, step=step, knot=knot, jumps=0.0 * item
        )

    @cached_property
    def is_first(self) -> np.ndarray:
        return np.diff(self.item, prepend=-1) != 0

    @cached_property
    def prior(self) -> Prior:
        gaps = np.where(self.is_first, np.inf, np.diff(self.times[self.step], prepend=0))
        return Prior(self.pace.memory(gaps), np.maximum(self.pace.variance(gaps), LEAST_MOVE) + self.jumps)

    @cached_property
    def mode(self) -> Mode:
        effects = 4 * new_effects(self.contests)[:, 1]
        prior = Prior(np.r_[0 * effects, self.prior.memory], np.r_[effects, self.prior.variance])
        design = self.contests.design(self.knot, len(self.item))
        return mode_of(
            self.contests, design, prior, self.start, tolerance=max(1e-3, 1e-6 * len(self.contests))
        )

    @property
    def effects(self) -> dict[str, float]:
        return dict(zip(self.contests.names, self.mode.theta.tolist(), strict=False))

    @property
    def scores(self) -> np.ndarray:
        return self.mode.theta[len(self.contests.names) :]

    def by_knot(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.knot, values, len(self.item))

    @cached_property
    def sides(self) -> np.ndarray:
        """The rows of `two_sides`, with the other items' scores taken as known."""
        information = self.by_knot(self.mode.hessian.diagonal())
        pull = information * self.scores - self.by_knot(self.mode.gradient)
        return two_sides(self.prior.memory, self.prior.variance, information, pull)

    @cached_property
    def variances(self) -> np.ndarray:
        return 1 / (1 / self.sides[PAST_VARIANCE] + self.sides[FUTURE_INFORMATION])

    def knots_of(self, item: int) -> slice:
        return slice(*np.searchsorted(self.item, [item, item + 1]).tolist())

    def curve(self, item: int, steps: np.ndarray) -> np.ndarray:
        """Its score at its nearest contest; NaN before its first and after its last."""
        knots = self.knots_of(item)
        own = self.step[knots]
        if not len(own):
            return np.full(len(steps), np.nan)
        at = np.searchsorted((self.times[own[1:]] + self.times[own[:-1]]) / 2, self.times[steps])
        is_outside = (steps < own[0]) | (np.r_[-1, steps[:-1]] >= own[-1])
        return np.where(is_outside, np.nan, self.scores[knots][at])


PAST_MEAN, PAST_VARIANCE, FUTURE_PULL, FUTURE_INFORMATION, CARRIED = range(5)


@kernel
def two_sides(
    memory: np.ndarray, variance: np.ndarray, information: np.ndarray, pull: np.ndarray
) -> np.ndarray:
    """For each knot, what the knots before it say of its score, and what it and those after it say.

    A knot alone says `pull / information`. `CARRIED` is the share of an error in its forecast that reaches the next.
    """
    size = len(memory)
    sides = np.zeros((5, size))
    mean = doubt = 0.0
    for k in range(size):
        mean, doubt = memory[k] * mean, memory[k] ** 2 * doubt + variance[k]
        kept = 1 / (1 + doubt * information[k])
        sides[PAST_MEAN, k], sides[PAST_VARIANCE, k] = mean, doubt
        sides[CARRIED, k] = kept * memory[k + 1] if k + 1 < size else 0.0
        mean, doubt = (mean + doubt * pull[k]) * kept, doubt * kept
    later_pull = later = 0.0
    for k in range(size - 1, -1, -1):
        later_pull, later = later_pull + pull[k], later + information[k]
        sides[FUTURE_PULL, k], sides[FUTURE_INFORMATION, k] = later_pull, later
        kept = memory[k] / (1 + variance[k] * later)
        later_pull, later = later_pull * kept, later * kept * memory[k]
    return sides
