"""The background's filter, run forward on one column: for each shape a state, a scale and a code length.

Counts are negative binomial around the exponential of the state. Other values are normal around it.
"""

import numpy as np

from ...background.filter import advance, begin, observe
from ...background.shapes import NOISE, PRICE, SLOPE, WANDER
from ...numerics.kernels import bare_kernel, inner_kernel

# A cell is one step of a column. Its factor is the baseline and the rhythm together, and `share` is its noise.
VALUE, FACTOR, VARIANCE, SHARE, GAP = range(5)
# A state has the means of level, slope and wander, and then their covariances by their initials.
STATE_LEVEL, STATE_SLOPE, STATE_WANDER, LL, LS, LW, SS, SW, WW = range(9)
# A row of the bank has the nine numbers of a state, and then these. `WEIGHT` is the steps that the scale rests on.
SCALE, WEIGHT, CODE = 9, 10, 11
ODD = 2.5**2  # a step that departs by more moves the state less
WILD = 3.0**2  # and by more than this, it moves the scale no further
BEYOND_SAMPLING = 0.02  # the scale that values start with, as a share of a sampling variance that is known
REMEMBERED = 200.0  # steps
LEAST_DISPERSION, MOST_DISPERSION = 1e-6, 5.0
# Variances of a log rate's move in a step, and of its slope. Counts that are wilder than this come in bursts.
MOST_MOVE, MOST_SLOPE = 0.2, 0.05
MOST_STATE_VARIANCE = 0.3  # a long silence leaves it open how low a log rate is, but not how high


@inner_kernel
def state_of(row: np.ndarray) -> tuple:
    return row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7], row[8]


@inner_kernel
def best_shape(bank: np.ndarray, shapes: np.ndarray) -> int:
    best = 0
    for s in range(len(bank)):
        if bank[s, CODE] + shapes[s, PRICE] < bank[best, CODE] + shapes[best, PRICE]:
            best = s
    return best


@inner_kernel
def state_variance_of(state: tuple) -> float:
    """The variance of level and wander together, in units of the scale."""
    return max(state[LL] + 2 * state[LW] + state[WW], 1e-12)


@inner_kernel
def expectation(state: tuple, factor: float, in_counts: bool) -> float:
    level = state[STATE_LEVEL] + state[STATE_WANDER]
    return factor * np.exp(min(max(level, -60.0), 60.0)) if in_counts else factor + level


@bare_kernel
def departure(seen: float, expected: float, noise: float, state_variance: float, in_counts: bool) -> tuple:
    """How far a value is from its forecast in squared standard deviations, the state's move, and the value's variance.

    For counts, `noise` is the dispersion, and the first is the least sum of the deviance and the squared move.
    """
    if not in_counts:
        error = seen - expected
        return (
            error * error / (noise + state_variance),
            error * state_variance / (noise + state_variance),
            noise,
        )
    state_variance = min(state_variance, MOST_STATE_VARIANCE)
    move, mean, score, step = 0.0, expected, 0.0, 0.0
    for _ in range(100):
        spread = 1 + noise * mean
        score = (seen - mean) / spread - move / state_variance
        step = min(
            max(score / (mean * (1 + noise * seen) / (spread * spread) + 1 / state_variance), -1.0), 1.0
        )
        if abs(step) < 0.05:
            break
        move += step * 0.9
        mean = expected * np.exp(move)
    deviance = -(seen + 1 / noise) * np.log1p(noise * (seen - mean) / (1 + noise * mean))
    if seen > 0:
        deviance += seen * np.log(seen / mean)
    return max(2 * deviance + move * move / state_variance - score * step, 0.0), move + step, 1 / mean + noise


@inner_kernel
def noise_in(cell: np.ndarray, shape: np.ndarray, scale: float) -> float:
    return scale * shape[NOISE] * cell[SHARE] + cell[VARIANCE]


@inner_kernel
def take(state: tuple, cell: np.ndarray, shape: np.ndarray, scale: float, in_counts: bool) -> tuple:
    """The state after a cell, given the forecast for it; the cell's signed departure; and its own variance."""
    state_variance, expected = state_variance_of(state), expectation(state, cell[FACTOR], in_counts)
    square, move, own = departure(
        cell[VALUE], expected, noise_in(cell, shape, scale), scale * state_variance, in_counts
    )
    variance = state_variance + own / scale
    state = observe(state, move * variance / state_variance, variance * max(1.0, square / ODD))
    return state, np.sqrt(square) * (1 if move > 0 else -1), own


@bare_kernel
def start(bank: np.ndarray, cell: np.ndarray, shapes: np.ndarray, in_counts: bool) -> None:
    """A column's first cell only says where its level is."""
    for s in range(len(bank)):
        level, noise = cell[VALUE] - cell[FACTOR], shapes[s, NOISE]
        if in_counts:
            level = np.log((cell[VALUE] + 0.5) / cell[FACTOR])
            noise += (1 + 1 / (cell[VALUE] + 0.5)) / bank[s, SCALE]
        elif cell[VARIANCE]:
            if not bank[s, SCALE]:
                bank[s, SCALE], bank[s, WEIGHT] = BEYOND_SAMPLING * cell[VARIANCE], 3.0
            noise += cell[VARIANCE] / bank[s, SCALE]
        for field, number in enumerate(begin(level, noise, shapes[s], 0.0)):
            bank[s, field] = number


@bare_kernel
def learn(bank: np.ndarray, cell: np.ndarray, shapes: np.ndarray, in_counts: bool, least: float) -> float:
    """Take a cell into each shape's state, scale and code. Returns how far it lay from the best shape's forecast."""
    best, missed = best_shape(bank, shapes), 0.0
    for s in range(len(bank)):
        row, shape = bank[s], shapes[s]
        forecast = advance(state_of(row), shape, cell[GAP], 1.0)
        state_variance, expected = state_variance_of(forecast), expectation(forecast, cell[FACTOR], in_counts)
        free = state_variance + shape[NOISE] * cell[SHARE]  # the variance that the scale multiplies
        error = cell[VALUE] - expected
        if not in_counts and row[WEIGHT] < 3:
            # Nothing says what unit a new column is in, so its first errors are never odd.
            row[SCALE] = max(row[SCALE], error * error / free, least)
        scale = row[SCALE]
        state, distance, own = take(forecast, cell, shape, scale, in_counts)
        for field, number in enumerate(state):
            row[field] = number
        square = max(distance * distance, 1e-300)
        variance = scale * free + cell[VARIANCE] + (1 / expected if in_counts else 0.0)
        relative = error / expected if in_counts else error
        if s == best:
            missed = (error / (expected + 1) if in_counts else error) * min(1.0, np.sqrt(ODD / square))
        spread = scale * state_variance + own
        if in_counts:
            spread *= (1 + noise_in(cell, shape, scale) * cell[VALUE]) / own
        misfit = square if square < WILD else WILD * (1 + np.log(square / WILD))
        row[CODE] += (misfit + np.log(spread)) / 2 - row[CODE] / REMEMBERED
        # One step of Fisher scoring. Where sampling noise is most of the variance, a cell says little of the scale.
        weight = (
            scale * free / variance if not in_counts or scale * (state_variance - shape[WANDER]) < 1 else 0.0
        )
        row[WEIGHT] += weight * weight * (1 - row[WEIGHT] / REMEMBERED)
        ratio = min(relative * relative / variance * min(1.0, WILD / square), 4 * WILD)
        scale *= max(1 + weight * (ratio - 1) / max(row[WEIGHT], 1.0), 0.1)
        most = min(MOST_DISPERSION, MOST_MOVE / (1 - shape[NOISE]), MOST_SLOPE / shape[SLOPE])
        row[SCALE] = min(max(scale, LEAST_DISPERSION), most) if in_counts else max(scale, least)
    return missed
