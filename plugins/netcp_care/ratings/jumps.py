"""Jumps in one score against the smooth background: a quick scan of every knot, and then a likelihood ratio."""

from collections.abc import Iterator
from functools import cached_property
from typing import Self

import attrs
import numpy as np
from scipy import sparse
from scipy.special import ndtr

from ..mode import Prior, mode_of
from .paths import CARRIED, FUTURE_INFORMATION, FUTURE_PULL, PAST_MEAN, PAST_VARIANCE, Paths

FEWEST_CONTESTS = 8  # contests on each side of a jump
FREE = 25.0  # the variance of a jump
SLACK = 1.0  # standard deviations by which the scan may fall short of the likelihood ratio
ROUNDS = 4
MOST_TRIED = 300  # in a round


@attrs.frozen(eq=False, slots=False)
class Scan:
    """By knot, the `size` of a jump into it and that size's `precision`, which is 0 where no jump is sought."""

    size: np.ndarray
    precision: np.ndarray
    carried: np.ndarray

    @classmethod
    def of(cls, sides: np.ndarray, played: np.ndarray, starts: np.ndarray) -> Self:
        """`played` counts the contests of each knot, and `starts` marks the knots that a stretch begins with."""
        stretch, so_far = np.cumsum(starts) - 1, np.cumsum(played) - played
        before = so_far - so_far[starts][stretch]
        sought = (before >= FEWEST_CONTESTS) & (
            np.bincount(stretch, played)[stretch] - before >= FEWEST_CONTESTS
        )
        later = sides[FUTURE_INFORMATION].clip(1e-300)
        size = sides[FUTURE_PULL] / later - sides[PAST_MEAN]
        return cls(size * sought, sought / (sides[PAST_VARIANCE] + 1 / later), sides[CARRIED])

    @cached_property
    def depth(self) -> np.ndarray:
        return self.size * np.sqrt(self.precision)

    @cached_property
    def _novelty(self) -> tuple[np.ndarray, np.ndarray]:
        """A histogram of 1 less the correlation of each knot's statistic with the one before."""
        previous, sought = np.r_[0.0, self.precision[:-1]], self.precision > 0
        ratio = np.divide(self.precision, previous, out=np.zeros(len(previous)), where=previous > 0)
        novelty = (1 - np.r_[0.0, self.carried[:-1]] * np.sqrt(ratio))[sought].clip(1e-9, 1)
        counts, edges = np.histogram(np.log(novelty), 200)
        return np.exp((edges[1:] + edges[:-1]) / 2), counts

    def p_value(self, depth: float) -> float:
        """The chance that any knot's statistic is as far out, from the expected crossings (Siegmund 1985)."""
        (novelty, counts), depth = self._novelty, max(abs(depth), 1.0)
        half = depth * np.sqrt(novelty / 2)
        overshoot = (ndtr(half) - 0.5) / half / (half * ndtr(half) + _density(half))
        crossings = np.minimum(depth * _density(depth) * novelty * overshoot, ndtr(-depth))
        return float(-np.expm1(-2 * counts @ np.where(novelty > 0.9, ndtr(-depth), crossings)))

    def limit(self, chance: float) -> float:
        return next((depth for depth in np.arange(1, 12, 0.02) if self.p_value(depth) <= chance), np.inf)


def _density(x: np.ndarray | float) -> np.ndarray:
    return np.exp(-np.square(x) / 2) / np.sqrt(2 * np.pi)


def scan_of(paths: Paths) -> Scan:
    return Scan.of(paths.sides, paths.by_knot(paths.contests.played), paths.is_first | (paths.jumps > 0))


@attrs.frozen
class Jump:
    """Knots: the first after it, and the ends of that one's 95% interval."""

    knot: int
    lower: int
    upper: int
    p_value: float


def jumps_of(paths: Paths, chance: float) -> tuple[list[Jump], Paths]:
    """The jumps that chance would not give, and the paths with them. A round finds one at most for each item."""
    found, first = list[Jump](), scan_of(paths)
    limit, scan = first.limit(chance), first
    for _ in range(ROUNDS):
        new = []
        for knot in _deepest(paths, scan, limit - SLACK):
            places, depth = _tested(paths, scan, knot)
            if depth > limit:
                new.append(Jump(*places, first.p_value(depth)))
        if not new:
            break
        found += new
        jumps = np.bincount([each.knot for each in found], minlength=len(paths.item)) * FREE
        paths = attrs.evolve(paths, jumps=jumps, start=paths.mode.theta)
        scan = scan_of(paths)
    return found, paths


def _deepest(paths: Paths, scan: Scan, least: float) -> Iterator[int]:
    knots = np.flatnonzero(np.abs(scan.depth) > least)
    knots = knots[np.argsort(-np.abs(scan.depth[knots]), kind="stable")]
    yield from knots[np.sort(np.unique(paths.item[knots], return_index=True)[1])][:MOST_TRIED].tolist()


def _tested(paths: Paths, scan: Scan, knot: int) -> tuple[tuple[int, int, int], float]:
    """Refit one item with the others held. Returns the jump's place and interval, and the root of twice its gain."""
    own = paths.knots_of(int(paths.item[knot]))
    mine = np.flatnonzero((paths.knot >= own.start) & (paths.knot < own.stop))
    contests, entries = paths.contests.take(paths.contests.contest[mine])
    rows, columns = np.searchsorted(entries, mine), paths.knot[mine] - own.start
    design = sparse.csr_array((np.ones(len(rows)), (rows, columns)), (len(entries), own.stop - own.start))
    smooth, memory, variance = paths.scores[own], paths.prior.memory[own], paths.prior.variance[own]
    offset, places = paths.mode.strength[entries] - design @ smooth, np.arange(len(smooth))
    without = mode_of(contests, design, Prior(memory, variance), smooth, offset)
    at, gain = knot - own.start, 0.0
    for _ in range(3):
        fit = mode_of(contests, design, Prior(memory, variance + FREE * (places == at)), smooth, offset)
        # Had it jumped elsewhere, the contests between would have been played at the other side's level.
        size = fit.theta[at] - memory[at] * fit.theta[at - 1]
        swapped = contests.expand(fit.strength + design @ np.where(places < at, size, -size))[0]
        costs = np.bincount(columns, swapped - fit.nll, len(places)) * np.where(places < at, -1, 1)
        costs = np.where(scan.precision[own] > 0, np.cumsum(costs) - costs, np.inf)
        odds = np.cumsum(np.exp(costs.min() - costs))
        lower, middle, upper = np.searchsorted(odds, odds[-1] * np.array([0.025, 0.5, 0.975])).tolist()
        gain, is_settled, at = max(gain, without.value - fit.value), middle == at, middle
        if is_settled:
            break
    return (own.start + at, own.start + lower, own.start + upper), float(np.sqrt(2 * gain))
