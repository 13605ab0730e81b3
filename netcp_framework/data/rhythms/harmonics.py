"""Measures each column's harmonics in its moves from step to step, where a shift is just one odd move."""

from collections.abc import Iterable

import attrs
import numpy as np
from scipy import fft
from scipy.special import gammaincc

OUTLYING = 6.0  # typical sizes, which is 4 standard deviations
NEIGHBOURS = 8  # the fewest frequencies that a harmonic's noise is measured at
STEEPEST_TILT = 0.9
TINY = 1e-100


@attrs.frozen(eq=False)
class Harmonics:
    """By (column, harmonic): the Fourier `coefficient` of the mean move in each phase, and its `variance`.

    Each variance rests on `support` frequencies. By column, there are `n_moves` moves, and `n_nonzero` are not 0.
    """

    length: int
    coefficient: np.ndarray
    variance: np.ndarray
    support: np.ndarray
    n_moves: np.ndarray
    n_nonzero: np.ndarray

    @classmethod
    def of(cls, blocks: Iterable[np.ndarray]) -> tuple["Harmonics", "Harmonics"]:
        """Of the columns in (column, turn, phase) blocks, and of their mean in units of their typical moves."""
        parts, total, count = [], np.zeros((1, 1)), np.zeros((1, 1))
        for block in blocks:
            moves, seen, typical = _ordinary_moves(block)
            parts.append(_measured(moves, seen))
            total = total + np.tensordot(1 / np.where(typical > 0, typical, np.inf), moves, 1)
            count = count + seen.sum(axis=0)
        mean = _measured((total / np.maximum(count, 1))[None], count[None] > 0)
        return cls(total.shape[1], *map(np.concatenate, zip(*parts, strict=True))), cls(total.shape[1], *mean)

    @property
    def gain(self) -> np.ndarray:
        """What each harmonic adds to the log-likelihood: 1 on average where there is none."""
        return np.abs(self.coefficient) ** 2 / self.variance

    def p_values(self, smooth: bool) -> np.ndarray:
        """By column, against no rhythm. A `smooth` one lies in the first few harmonics; another in one or all."""
        evidence = self.support * np.log1p(
            self.gain / self.support
        )  # from an F distribution to an exponential
        count = np.arange(1, evidence.shape[1] + 1)
        # Neighbours share their noise, which widens a sum. A few events prove nothing, however well they align.
        width = np.minimum((self.n_moves / np.maximum(self.n_moves - self.length, 1))[:, None], count)
        sums = np.minimum(np.cumsum(evidence, axis=1), self.n_nonzero[:, None])
        if smooth:
            return (gammaincc(count / width, sums / width) * count * (count + 1)).min(axis=1)
        in_all = gammaincc(count[-1] / width[:, -1], sums[:, -1] / width[:, -1])
        in_one = count[-1] * np.exp(-np.minimum(evidence.max(axis=1), self.n_nonzero))
        return 2 * np.minimum(in_all, in_one)


def _measured(moves: np.ndarray, seen: np.ndarray) -> tuple[np.ndarray, ...]:
    """The arrays of `Harmonics`."""
    n_columns, turns, length = moves.shape
    counts = np.maximum(seen.sum(axis=1), 1)
    means, n_moves = moves.sum(axis=1) / counts, counts.sum(axis=1)
    rest = ((moves - means[:, None]) * seen).reshape(n_columns, -1)
    turns, freedom = max(turns, 2), np.maximum(n_moves - length, TINY)[:, None]
    power, bins = _power_beside(rest, turns, length)
    variance = power * (1 - 1 / turns) / freedom * (1 / counts).sum(axis=1, keepdims=True)
    variance[:, -1] *= 2 - length % 2  # the last harmonic of an even length is one number and not two
    floor = 1e-12 * (means**2).sum(axis=1, keepdims=True) + TINY
    support, n_nonzero = bins * freedom / (length * (turns - 1)), np.count_nonzero(moves, axis=(1, 2))
    support = np.minimum(support, n_nonzero[:, None] / 2).clip(TINY)
    return fft.rfft(means)[:, 1:], np.maximum(variance, floor), support, n_moves, n_nonzero


def _power_beside(rest: np.ndarray, turns: int, length: int) -> tuple[np.ndarray, np.ndarray]:
    """The noise at each harmonic, from the frequencies beside it, so that any wander is allowed for; their number.

    White noise tilts the spectrum of the moves, by as much as it makes one move undo the last.
    """
    spectrum = fft.rfft(rest, turns * length)
    power, frequency = spectrum.real**2 + spectrum.imag**2, np.arange(spectrum.shape[1])
    centre, reach = turns * np.arange(1, length // 2 + 1), NEIGHBOURS * turns // (2 * turns - 2) + 1
    low, high = ((centre + side * max(reach, turns // 2)).clip(0, frequency[-1]) for side in (-1, 1))
    cosine, free = np.cos(2 * np.pi * frequency / (turns * length)), frequency % turns > 0

    def in_window(each: np.ndarray) -> np.ndarray:
        sums = np.cumsum(each, axis=-1)
        return sums[..., high] - sums[..., low]

    bins = np.maximum(in_window(free), 1)
    tilt = (2 * (power @ cosine) / np.maximum(power.sum(axis=1), TINY)).clip(-STEEPEST_TILT, 0)[:, None]
    return in_window(power) * (1 + tilt * cosine[centre]) / (bins + tilt * in_window(free * cosine)), bins


def typical_size(sizes: np.ndarray) -> np.ndarray:
    """The median of each row's positive entries, so that mostly constant columns have one."""
    count = np.count_nonzero(sizes, axis=1)
    return np.sort(sizes, axis=1)[np.arange(len(sizes)), -1 - count // 2]


def _median_move(moves: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """By phase. Of two middle moves it takes the smaller, so that even with two turns a jump is no rhythm."""
    ordered, count = np.sort(moves, axis=1), seen.sum(axis=1, keepdims=True)
    low, high = (np.take_along_axis(ordered, at, axis=1) for at in ((count - 1) // 2, count // 2))
    return np.where(count > 0, np.clip(0.0, low, high), 0.0)


def _moves(rows: np.ndarray, first: float) -> np.ndarray:
    moves = np.full(rows.shape, first)
    np.subtract(rows[:, 1:], rows[:, :-1], out=moves[:, 1:])
    return moves


def carried(rows: np.ndarray) -> np.ndarray:
    """Each missing step takes the last known value."""
    if (known := ~np.isnan(rows)).all():
        return rows
    return np.take_along_axis(rows, np.maximum.accumulate(known * np.arange(known.shape[1]), axis=1), axis=1)


def _steadied(rows: np.ndarray, limit: np.ndarray) -> np.ndarray:
    """Odd steps become the median of three. The level is carried across a gap, so that the moves still add up."""
    rows = carried(rows)
    before, here, after = rows[:, :-2], rows[:, 1:-1], rows[:, 2:]
    middle = np.minimum(np.maximum(here, np.minimum(before, after)), np.maximum(before, after))
    inner = np.where(np.abs(here - middle) > limit, middle, here)
    return np.hstack([rows[:, :1], inner, rows[:, 1:][:, -1:]])


def without_odd_steps(rows: np.ndarray) -> np.ndarray:
    """For (column, time) values with no short cycle, before they are averaged."""
    limit = OUTLYING * typical_size(np.fmax(np.abs(_moves(rows, 0.0)), 0.0))[:, None]
    return np.where(np.isnan(rows), np.nan, _steadied(rows, limit))


def _ordinary_moves(block: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The moves, with odd steps and jumps replaced by what is usual; where there are any; their typical size."""
    rows = block.reshape(len(block), -1)
    moves, known = _moves(rows, np.nan), ~np.isnan(rows)
    seen = ~np.isnan(moves)
    median = _median_move(moves.reshape(block.shape), seen.reshape(block.shape))
    usual = np.tile(median[:, 0], block.shape[1])
    typical = typical_size(np.where(seen & (moves != 0), np.abs(moves - usual), 0.0))
    limit = OUTLYING * typical[:, None]
    rest = _steadied(rows - np.cumsum(usual, axis=1), limit)
    surprise = _moves(rest, np.nan)
    seen = known & ~np.isnan(surprise)
    moves = (usual + np.where(np.abs(surprise) <= limit, surprise, 0.0)) * seen
    return moves.reshape(block.shape), seen.reshape(block.shape), typical
