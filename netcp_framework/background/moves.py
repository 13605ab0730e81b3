"""Measures a column by its moves from one step to the next, which shifts barely touch."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

CLIP = 3.0  # standard deviations
CLIPPED_VARIANCE = 0.995  # of a standard normal that is clipped there
REACH = 12  # moves on each side that say how turbulent a stretch is
RANK = 0.7  # the quantile of their sizes that does so: a ramp of a few steps stays below it
USUAL_SIZE = 1.036  # that quantile for a standard normal
RAMPS = (3, 5, 8, 12)  # the moves that a gradual shift may take
STEEP = 4.5  # standard deviations of such a rise
ABRUPT = 0.6  # the share of it in one move that makes it a plain shift
CHANCE = 1.45  # times the usual size, which a calm stretch rarely passes
SIZES = np.geomspace(0.5, 500, 257)[1:]


def scale_of(
    column: np.ndarray, variance: np.ndarray, noise: np.ndarray, finest: float
) -> tuple[float, float, np.ndarray]:
    """The variance of a typical step, the part of it that is sampling, and each step's relative variance.

    The arguments here and below have only the steps that were seen.
    """
    floor = spread = _least_variance(column, variance)
    whole, moves, sampling = np.ones(len(column)), np.diff(column), np.maximum(variance, finest * floor)
    # The noise beyond sampling, and the weights with which it is measured, depend on each other.
    for attempt in range(4 if len(moves) else 0):
        if attempt:
            whole = sampling + (spread - floor) * noise
            whole *= (1 / whole).sum() / len(whole)
        spread = max(_clipped_variance(moves**2 / (whole[:-1] + whole[1:])), floor)
    return spread, floor, whole


def _least_variance(column: np.ndarray, variance: np.ndarray) -> float:
    """The typical sampling variance. Without one, values that are mostly constant vary by their resolution."""
    if len(variance) and variance.min() > 0:
        return len(variance) / (1 / variance).sum()
    moves = np.abs(np.diff(column))
    moves = moves[moves > 1e-12 * np.abs(column).max(initial=0)]
    # One move in a constant column is a shift, but many of the same size are its noise.
    return moves.min() ** 2 * min(len(moves) / len(column), 1 / 12) if len(moves) else 1.0


def _clipped_variance(squares: np.ndarray) -> float:
    variance = squares.sum() / len(squares)
    for _ in range(60):
        before = variance
        variance = np.minimum(squares, CLIP**2 * before).sum() / (len(squares) * CLIPPED_VARIANCE)
        if variance >= 0.99 * before:
            break
    return variance


def _median_size(values: np.ndarray) -> float:
    """Rounded up, by a few percent at most."""
    middle = (len(values) - 1) // 2
    return SIZES[SIZES[:-1].searchsorted(np.partition(np.abs(values), middle)[middle], side="right")]


def loudness_of(column: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """The variance of the moves around each step, where that is more than chance would make it."""
    size, rank = 2 * REACH + 1, int((1 - RANK) * (2 * REACH + 1)) + 1
    if len(column) <= 2 * size:
        return np.ones(len(column))
    moves = np.abs(np.diff(column)) / np.sqrt(noise[:-1] + noise[1:]) / USUAL_SIZE
    loud = np.flatnonzero(np.convolve(moves > CHANCE, np.ones(size), "valid") >= rank)
    loudness = np.ones(len(moves) - size + 1)
    loudness[loud] += np.partition(sliding_window_view(moves, size)[loud], -rank)[:, -rank] ** 2 - CHANCE**2
    return loudness.take(np.arange(len(column)) - REACH, mode="clip")


def oddness_of(column: np.ndarray, noise: np.ndarray, loudness: np.ndarray) -> np.ndarray:
    """How far each step lies beyond three of its four nearest. One or two steps can be odd, but no shift's edge."""
    if len(column) < 5:
        return np.zeros(len(column))
    steps = np.arange(len(column))
    others = (steps - 2).clip(0, len(column) - 5) + np.arange(4)[:, None]
    others += others >= steps
    a, b, c, d = (column - column[others]) / np.sqrt(loudness * (noise + noise[others]) / 2)
    middle = np.maximum(np.minimum(a, b), np.minimum(c, d)), np.minimum(np.maximum(a, b), np.maximum(c, d))
    return np.maximum(np.minimum(*middle), 0) + np.minimum(np.maximum(*middle), 0)


def ramps_of(column: np.ndarray, noise: np.ndarray, loudness: np.ndarray) -> np.ndarray:
    """Marks the steps inside a shift that takes a few steps. With them set aside, it counts as one move."""
    n = len(column)
    steepness, lengths, in_transit = np.zeros(n), np.zeros(n, np.int64), np.zeros(n, dtype=bool)
    pairs, variances = column[:-1] + column[1:], noise[:-1] + noise[1:]
    for length in (length for length in RAMPS if n - length - 2 > 6 * length):
        count = n - length - 2  # from the two steps up to k + 1, to the two from k + 1 + length on
        variance = (variances[:count] + variances[-count:]) * loudness[1 + length // 2 :][:count]
        rises = np.abs(pairs[-count:] - pairs[:count]) / np.sqrt(variance)
        # A longer ramp must be clearly steeper than the one within it.
        rises *= (1 - length / 100) / max(_median_size(rises) / 0.6745, 1.0)
        at = np.flatnonzero(rises > np.maximum(steepness[1 : count + 1], STEEP))
        steepness[at + 1], lengths[at + 1] = rises[at], length
    steep = np.flatnonzero(steepness)
    for first in steep[np.argsort(-steepness[steep], kind="stable")]:
        if steepness[first]:
            last = first + lengths[first]
            if np.abs(np.diff(column[first : last + 1])).max() < ABRUPT * abs(column[last] - column[first]):
                in_transit[first + 1 : last] = True
            near = np.arange(max(first - RAMPS[-1] - 2, 0), min(last + 2, n))
            steepness[near[near + lengths[near] + 2 > first]] = 0.0
    return in_transit
