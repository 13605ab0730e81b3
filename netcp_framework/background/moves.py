"""Kernels that measure a column by its moves from one step to the next, which shifts barely touch."""

import numpy as np

from ..numerics.kernels import kernel

CLIP = 3.0  # standard deviations
CLIPPED_VARIANCE = 0.995  # of a standard normal that is clipped there
REACH = 12  # moves on each side that say how turbulent a stretch is
RANK = 0.7  # the quantile of their sizes that does so: a ramp of a few steps stays below it
USUAL_SIZE = 1.036  # that quantile for a standard normal
RAMPS = (3, 5, 8, 12)  # the moves that a gradual shift may take
STEEP = 4.5  # standard deviations of such a rise
ABRUPT = 0.6  # the share of it in one move that makes it a plain shift
CHANCE = 1.45  # times the usual size, which a calm stretch rarely passes


@kernel
def standardise(
    values: np.ndarray,
    variance: np.ndarray,
    noise: np.ndarray,
    finest: float,
    centre: np.ndarray,
    unit: np.ndarray,
    sampling: np.ndarray,
    loudness: np.ndarray,
    oddness: np.ndarray,
    in_transit: np.ndarray,
) -> None:
    """Rescale `values`, turn `noise` into each step's whole relative variance, and fill the other arrays."""
    n_steps = values.shape[1]
    steps, moves, whole = np.empty(n_steps, np.int64), np.empty(n_steps), np.empty(n_steps)
    for c in range(len(values)):
        column, n = values[c], 0
        for t in range(n_steps):
            whole[t] = 1.0
            if not np.isnan(column[t]):
                steps[n] = t
                n += 1
        floor = spread = _least_variance(column, variance[c], steps[:n])
        # The noise beyond sampling, and the weights with which it is measured, depend on each other.
        for attempt in range(4 if n > 1 else 0):
            precision = 0.0
            for t in steps[:n]:
                if attempt:
                    whole[t] = max(variance[c, t], finest * floor) + (spread - floor) * noise[c, t]
                precision += 1 / (n * whole[t])
            for t in steps[:n]:
                whole[t] *= precision
            for k in range(n - 1):
                t, u = steps[k], steps[k + 1]
                moves[k] = (column[u] - column[t]) / np.sqrt(whole[t] + whole[u])
            spread = max(_clipped_variance(moves[: n - 1]), floor)
        centre[c], unit[c], sampling[c] = column[steps[0]] if n else 0.0, np.sqrt(spread), floor / spread
        for t in range(n_steps):
            column[t], noise[c, t] = (column[t] - centre[c]) / unit[c], whole[t]
        _mark_loud(moves[: max(n - 1, 0)], unit[c], steps, loudness[c])
        _mark_odd(column, noise[c], loudness[c], steps[:n], oddness[c])
        _mark_ramps(column, noise[c], loudness[c], steps[:n], in_transit[c])


@kernel
def _least_variance(column: np.ndarray, variance: np.ndarray, steps: np.ndarray) -> float:
    """The typical sampling variance. Without one, values that are mostly constant vary by their resolution."""
    precision = size = 0.0
    for t in steps:
        precision += 1 / (len(steps) * variance[t])
        size = max(size, abs(column[t]))
    if 0 < precision < np.inf:
        return 1 / precision
    finest, n_moves = np.inf, 0
    for k in range(len(steps) - 1):
        move = abs(column[steps[k + 1]] - column[steps[k]])
        if move > 1e-12 * size:
            finest, n_moves = min(finest, move), n_moves + 1
    # One move in a constant column is a shift, but many of the same size are its noise.
    return finest * finest * min(n_moves / len(steps), 1 / 12) if n_moves else 1.0


@kernel
def _clipped_variance(moves: np.ndarray) -> float:
    variance = 0.0
    for move in moves:
        variance += move * move / len(moves)
    for _ in range(60):
        limit, before, variance = CLIP * CLIP * variance, variance, 0.0
        for move in moves:
            variance += min(move * move, limit) / (len(moves) * CLIPPED_VARIANCE)
        if variance > 0.99 * before:
            break
    return variance


@kernel
def _median_size(values: np.ndarray) -> float:
    """By bisection, to within a few percent."""
    low, high = 0.5, 500.0
    for _ in range(8):
        middle, below = np.sqrt(low * high), 0
        for value in values:
            below += abs(value) < middle
        low, high = (middle, high) if 2 * below < len(values) else (low, middle)
    return high


@kernel
def _mark_loud(moves: np.ndarray, unit: float, steps: np.ndarray, loudness: np.ndarray) -> None:
    """The variance of the moves around each step, where that is more than chance would make it."""
    size, usual = 2 * REACH + 1, USUAL_SIZE * unit
    largest = np.empty(int((1 - RANK) * size) + 1)
    for k in range(len(moves) + 1 if len(moves) >= 2 * size else 0):
        first = min(max(k - REACH, 0), len(moves) - size)
        for rank in range(len(largest)):
            largest[rank] = CHANCE * usual
        for at in range(first, first + size):
            move = abs(moves[at])
            for rank in range(len(largest) if move > largest[-1] else 0):
                move, largest[rank] = min(move, largest[rank]), max(move, largest[rank])
        loudness[steps[k]] = 1 + (largest[-1] ** 2 - (CHANCE * usual) ** 2) / usual**2


@kernel
def _mark_odd(
    column: np.ndarray, noise: np.ndarray, loudness: np.ndarray, steps: np.ndarray, oddness: np.ndarray
) -> None:
    """How far each step lies beyond three of its four nearest. One or two steps can be odd, but no shift's edge."""
    for k in range(len(steps) if len(steps) >= 5 else 0):
        first, t = min(max(k - 2, 0), len(steps) - 5), steps[k]
        lowest = low = np.inf
        highest = high = -np.inf
        for u in steps[first : first + 5]:
            if u != t:
                z = (column[t] - column[u]) / np.sqrt(loudness[t] * (noise[t] + noise[u]) / 2)
                lowest, low = min(lowest, z), min(low, max(lowest, z))
                highest, high = max(highest, z), max(high, min(highest, z))
        oddness[t] = low if low > 0 else min(high, 0.0)


@kernel
def _mark_ramps(
    column: np.ndarray, noise: np.ndarray, loudness: np.ndarray, steps: np.ndarray, in_transit: np.ndarray
) -> None:
    """Mark the steps inside a shift that takes a few steps. With them set aside, it counts as one move."""
    n = len(steps)
    steepness, lengths, rises = np.zeros(n), np.zeros(n, np.int64), np.empty(n)
    for length in RAMPS:
        count = n - length - 2
        for k in range(count):  # from the two steps up to k + 1, to the two from k + 1 + length on
            before, after = steps[k : k + 2], steps[k + 1 + length : k + 3 + length]
            variance = noise[before[0]] + noise[before[1]] + noise[after[0]] + noise[after[1]]
            rise = column[after[0]] + column[after[1]] - column[before[0]] - column[before[1]]
            rises[k] = rise / np.sqrt(variance * loudness[steps[k + 1 + length // 2]])
        usual = max(_median_size(rises[: max(count, 0)]) / 0.6745, 1.0)
        for k in range(count if count > 6 * length else 0):
            # A longer ramp must be clearly steeper than the one within it.
            if abs(rises[k]) / usual * (1 - length / 100) > steepness[k + 1]:
                steepness[k + 1], lengths[k + 1] = abs(rises[k]) / usual * (1 - length / 100), length
    for _ in range(n):
        first = 0
        for k in range(n):
            first = k if steepness[k] > steepness[first] else first
        if steepness[first] < STEEP:
            break
        last, largest = first + lengths[first], 0.0
        for k in range(first, last):
            largest = max(largest, abs(column[steps[k + 1]] - column[steps[k]]))
        if largest < ABRUPT * abs(column[steps[last]] - column[steps[first]]):
            for k in range(first + 1, last):
                in_transit[steps[k]] = True
        for k in range(max(first - RAMPS[-1] - 2, 0), min(last + 2, n)):
            if k + lengths[k] + 2 > first:
                steepness[k] = 0.0
