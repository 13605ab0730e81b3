"""The mean scores of some units over time, and how far a box of that time stands out if rows are independent."""

from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any, Self

import attrs
import numpy as np
from scipy.special import kl_div

from .scores import POWER, SQUARES, SUMS, WEIGHT

TINY = 1e-12
ARRAYS = ("size", "mean", "expected", "variance")
TRUSTED = 5.0  # the events, or the rows of a measure, from which the move of the other rows counts by half
SPANS = 16  # that the time is cut into, to see whether a column wanders


def means_of(tally: np.ndarray, dispersion: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """The number of rows that the weights count for (Kish 1965), and the mean of each score."""
    weight, squares = tally[..., WEIGHT, None], tally[..., SQUARES, None]
    is_there = (weight > TINY) & (squares > TINY**2)
    weight = np.where(is_there, weight, np.inf)
    return np.where(is_there, weight, 0) ** 2 / squares.clip(TINY**2) / dispersion, tally[..., SUMS:] / weight


def deviance(size: Any, total: Any, expected: Any) -> np.ndarray:
    """Half the binomial one, of a `total` among `size` rows."""
    total, expected = np.clip(total, 0, size), np.clip(expected, TINY * size, (1 - TINY) * size)
    return kl_div(total, expected) + kl_div(size - total, size - expected)


@cache
def boxes_of(n_blocks: int) -> tuple[np.ndarray, np.ndarray]:
    """The starts and ends of all shifts, and of episodes whose lengths double."""
    lengths = [2**power for power in range(max(1, int(np.log2(n_blocks))))]
    starts = [np.arange(1, n_blocks - length, max(1, length // 3)) for length in lengths]
    ends = [own + length for own, length in zip(starts, lengths, strict=True)]
    return np.concatenate([np.arange(1, n_blocks), *starts]), np.concatenate(
        [np.full(n_blocks - 1, n_blocks), *ends]
    )


@attrs.frozen(eq=False, slots=False)
class Cells:
    """Arrays by block of steps and column. `size` counts the rows, and `variance` is that of one."""

    size: np.ndarray
    mean: np.ndarray
    expected: np.ndarray
    variance: np.ndarray
    are_shares: bool

    @classmethod
    def of(cls, own: np.ndarray, rest: np.ndarray, are_shares: bool, dispersion: float) -> Self:
        """From tallies by block and unit: its `own`, and that of the `rest` of the rows, which it should move with.

        The columns are each unit's scores in turn.
        """
        (size, mean), (others, theirs) = means_of(own, dispersion), means_of(rest, dispersion)
        level, usual = _level(mean, size), _level(theirs, others)
        if are_shares:
            others = others * np.maximum(usual * (1 - usual), theirs * (1 - theirs))
        moved = (theirs - usual) * others / (others + TRUSTED)
        if are_shares:
            expected = _with_odds((usual + moved).clip(TINY, 1 - TINY), usual, level)
            expected = _with_odds(expected, _level(expected, size), level)
            variance = expected * (1 - expected)
        else:
            expected = level + moved - _level(moved, size)
            power = own[..., POWER, None].sum(axis=0) / own[..., WEIGHT, None].sum(axis=0).clip(TINY)
            variance = np.broadcast_to((power - level**2).clip(0), mean.shape)
        arrays = (np.broadcast_to(size, mean.shape), mean, expected, variance)
        size, mean, expected, variance = (each.reshape(len(own), -1) for each in arrays)
        return cls(size, mean, expected, variance, are_shares)

    @classmethod
    def side_by_side(cls, parts: Sequence[Self]) -> Self:
        arrays: dict[str, Any] = {name: np.hstack([getattr(each, name) for each in parts]) for name in ARRAYS}
        return attrs.evolve(parts[0], **arrays)

    def __getitem__(self, columns: Any) -> Self:
        return attrs.evolve(self, **{name: getattr(self, name)[:, columns] for name in ARRAYS})

    @cached_property
    def _noise(self) -> np.ndarray:
        return self.size * self.variance

    @cached_property
    def _excess(self) -> np.ndarray:
        """It adds up to 0."""
        excess = self.size * (self.mean - self.expected)
        return excess - self._noise * excess.sum(axis=0) / self._noise.sum(axis=0).clip(TINY)

    @cached_property
    def _sums(self) -> list[np.ndarray]:
        terms = (self._excess, self._noise, self.size, self.size * self.mean)
        return [np.cumsum(np.pad(each, ((1, 0), (0, 0))), axis=0) for each in terms]

    def penalty(self, ends: np.ndarray) -> np.ndarray:
        """The log of the number of such boxes that are as good as independent."""
        n_blocks = len(self.size)
        return np.where(ends == n_blocks, np.log(4 * np.log(n_blocks)), 1 + np.log(n_blocks))

    def gain(self, starts: np.ndarray, ends: np.ndarray, columns: Any) -> np.ndarray:
        """The log of the likelihood ratio of a box in each of the `columns`."""
        excess, noise, size, total = (each[ends, columns] - each[starts, columns] for each in self._sums)
        _, all_noise, all_size, all_total = (each[-1, columns] for each in self._sums)
        if not self.are_shares:
            return excess**2 / (2 * noise * (1 - noise / all_noise.clip(TINY))).clip(TINY**0.5)
        outside = all_total - total
        return deviance(size, total, total - excess) + deviance(
            (all_size - size).clip(0), outside, outside + excess
        )

    def direction(self, start: int, end: int, column: int) -> float:
        return float(np.sign(self._sums[0][end, column] - self._sums[0][start, column]))

    def best(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By column, the start and the end of the best box, and its gain less its penalty."""
        (starts, ends), columns = boxes_of(len(self.size)), np.arange(self.size.shape[1])
        excess, noise = (each.astype(np.float32) for each in self._sums[:2])
        excess, inside = np.abs(excess[ends] - excess[starts]), noise[ends] - noise[starts]
        inside *= 1 - inside / noise[-1].clip(TINY)
        # Bernstein's bound is near the deviance, also where a few rare events would inflate a χ².
        rough = np.square(excess) / (2 * np.abs(inside) + excess * np.float32(2 / 3 * self.are_shares) + 1e-6)
        at = (rough - self.penalty(ends).astype(np.float32)[:, None]).argmax(axis=0)
        return starts[at], ends[at], self.gain(starts[at], ends[at], columns) - self.penalty(ends[at])

    def wander(self, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By column, Pearson's χ² of long spans and its degrees of freedom, after the fit of a box, if any."""
        block = np.arange(len(self.size))[:, None]
        is_inside, excess = (starts <= block) & (block < ends), self._excess.copy()
        for side in (is_inside, ~is_inside):
            noise = self._noise * side
            excess -= noise * (self._excess * side).sum(axis=0) / noise.sum(axis=0).clip(TINY)
        firsts = np.unique(np.arange(SPANS) * len(block) // SPANS)
        excess, noise = (np.add.reduceat(each, firsts) for each in (excess, self._noise))
        return (excess**2 / noise.clip(TINY**0.5)).sum(axis=0), (
            (noise > TINY**0.5).sum(axis=0) - 1 - (starts < ends)
        ).clip(0)


def _level(means: np.ndarray, size: np.ndarray) -> np.ndarray:
    return (size * means).sum(axis=0) / size.sum(axis=0).clip(TINY)


def _with_odds(shares: np.ndarray, old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """With their odds times the factor that takes `old` to `new`."""
    old, new = old.clip(TINY, 1 - TINY), new.clip(0, 1)
    ayes = shares * (new / old)
    return ayes / (ayes + (1 - shares) * ((1 - new) / (1 - old))).clip(1e-300)
