"""The Kalman filter of one column, and the code lengths that follow from it.

A segment's level has a flat prior, and its wander and slope are stationary. So its likelihood is the same read
forwards or backwards, and two passes price a change at every step.
"""

import numpy as np

from ..numerics.kernels import inner_kernel, kernel
from .shapes import MEMORY, NOISE, RESTART, SLOPE, SLOPE_MEMORY, TRENDS, WANDER

# What a pass reads of each step: its value, its share of the shape's noise, the time since the step before, and how
# many times faster than usual things moved in that time.
VALUE, SHARE, GAP, PACE = range(4)
# What it writes for each step: running sums up to and with it, and its prediction from the steps before.
LOG_VARIANCE, SQUARES, COUNT, PREDICTED, VARIANCE = range(5)
SUMS = 3
SHORTEST_END = 3  # a regime that an end of the series cuts short must not pass for wander
STEPS_AT_ONCE = 5_000_000  # Ctrl-C is heard only between calls of a kernel


@inner_kernel
def advance(state: tuple, shape: np.ndarray, gap: float, pace: float) -> tuple:
    """The state one step on: the means of level, slope and wander, and their six covariances."""
    level, slope, wander, ll, ls, lw, ss, sw, ww = state
    rho, phi = shape[MEMORY], shape[SLOPE_MEMORY]
    if gap * pace != 1:
        rho = rho ** (gap * pace)
        gap *= np.sqrt(pace) if shape[SLOPE] else 1.0
    return (
        level + gap * slope,
        phi * slope,
        rho * wander,
        ll + gap * (2 * ls + gap * ss),
        phi * (ls + gap * ss),
        rho * (lw + gap * sw),
        phi * phi * ss + shape[SLOPE] * (1 - phi * phi),
        phi * rho * sw,
        rho * rho * ww + shape[WANDER] * (1 - rho * rho),
    )


@inner_kernel
def observe(state: tuple, error: float, variance: float) -> tuple:
    """The state after a value that missed its prediction by `error`."""
    level, slope, wander, ll, ls, lw, ss, sw, ww = state
    with_level, with_slope, with_wander = ll + lw, ls + sw, lw + ww
    weight = 1 / variance
    a, b, c = with_level * weight, with_slope * weight, with_wander * weight
    return (
        level + a * error,
        slope + b * error,
        wander + c * error,
        ll - a * with_level,
        ls - a * with_slope,
        lw - a * with_wander,
        ss - b * with_slope,
        sw - b * with_wander,
        ww - c * with_wander,
    )


@inner_kernel
def begin(value: float, noise: float, shape: np.ndarray, steepness: float) -> tuple:
    """The state after a segment's first value, which only says where the level is."""
    wander, slope = shape[WANDER], shape[SLOPE] + shape[TRENDS] * steepness
    return value, 0.0, 0.0, wander + noise, 0.0, -wander, slope, 0.0, wander


@kernel
def sweep(
    table: np.ndarray,
    shape: np.ndarray,
    steepness: float,
    first: int,
    last: int,
    out: np.ndarray,
) -> None:
    """Filter from step `first` to step `last`, in either direction, and write a row of `out` for each.

    `table` has a row for each step, and `steepness` is the prior variance of a constant slope.
    """
    direction, predicts = 1 if last >= first else -1, out.shape[1] > SUMS
    state, begun = begin(0.0, 0.0, shape, 0.0), False
    log_variance = squares = count = 0.0
    for t in range(first, last + direction, direction):
        own, predicted, variance = shape[NOISE] * table[t, SHARE], np.nan, np.inf
        if begun:
            later = t if direction > 0 else t + 1
            state = advance(state, shape, table[later, GAP], table[later, PACE])
            predicted, variance = state[0] + state[2], state[3] + 2 * state[5] + state[8] + own
            if not np.isnan(table[t, VALUE]):
                error = table[t, VALUE] - predicted
                state = observe(state, error, variance)
                log_variance += np.log(variance)
                squares += error * error / variance
                count += 1
        elif not np.isnan(table[t, VALUE]):
            state, begun = begin(table[t, VALUE], own, shape, steepness), True
            log_variance += 2 * shape[RESTART]
        out[t, LOG_VARIANCE], out[t, SQUARES], out[t, COUNT] = log_variance, squares, count
        if predicts:
            out[t, PREDICTED], out[t, VARIANCE] = predicted, variance


def segment_sums(
    table: np.ndarray, shapes: np.ndarray, steepness: np.ndarray, starts: np.ndarray, lasts: np.ndarray
) -> np.ndarray:
    """The sums by segment, column and shape, where `shapes[column]` are that column's.

    Each segment is read from the end that more of them share, and those that share it share a pass.
    """
    sums, rows = np.empty((len(starts), *shapes.shape[:2], SUMS)), np.empty((table.shape[1], SUMS))
    if not len(starts):
        return sums
    low = min(starts.min(), lasts.min())
    forwards = np.bincount(starts - low)[starts - low] >= np.bincount(lasts - low)[lasts - low]
    passes, goals = np.where(forwards, 2 * starts, 2 * lasts + 1), np.where(forwards, lasts, starts)
    order, done = np.argsort(passes, kind="stable"), (0, 0)
    while done[0] < len(order):
        done = _some_sums(table, shapes, steepness, passes, goals, order, *done, rows, sums)
    return sums


@kernel
def _some_sums(
    table: np.ndarray,
    shapes: np.ndarray,
    steepness: np.ndarray,
    passes: np.ndarray,
    goals: np.ndarray,
    order: np.ndarray,
    at: int,
    cell: int,
    rows: np.ndarray,
    sums: np.ndarray,
) -> tuple[int, int]:
    """Go on from segment `order[at]` and this cell of (column, shape). Returns how far it got."""
    work = 0
    while at < len(order):
        first = last = passes[order[at]] // 2
        stop = at
        while stop < len(order) and passes[order[stop]] == passes[order[at]]:
            last = goals[order[stop]] if abs(goals[order[stop]] - first) > abs(last - first) else last
            stop += 1
        while cell < shapes.shape[0] * shapes.shape[1]:
            if work > STEPS_AT_ONCE:
                return at, cell
            c, s = cell // shapes.shape[1], cell % shapes.shape[1]
            sweep(table[c], shapes[c, s], steepness[c], first, last, rows)
            for k in range(at, stop):
                for field in range(SUMS):
                    sums[order[k], c, s, field] = rows[goals[order[k]], field]
            work, cell = work + abs(last - first), cell + 1
        at, cell = stop, 0
    return at, cell


@inner_kernel
def _code(log_variance: float, squares: float, count: float, least: float, most: float) -> float:
    """The code of a column in nats, at the best scale of its shape between `least` and `most`."""
    scale = min(max(squares / max(count, 1.0), least), most)
    return (log_variance + count * np.log(scale) + squares / scale) / 2


@kernel
def add_changes(
    table: np.ndarray,
    shapes: np.ndarray,
    prices: np.ndarray,
    steepness: np.ndarray,
    scales: np.ndarray,
    starts: np.ndarray,
    min_size: int,
    price: float,
    patience: int,
    most: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Add the best change again and again, with each column's shape and scale chosen anew for every position.

    `prices` are by column and shape, `starts` marks where segments begin, and `scales[column]` bounds the scale.
    It stops after `most` changes, or `patience` past the best at this `price`.
    Returns their positions, and the code before any and after each.
    """
    n_columns, n_steps, n_shapes = len(table), table.shape[1], len(shapes)
    ahead, behind = np.empty((2, n_columns, n_shapes, n_steps, SUMS))
    total = np.zeros((n_columns, n_shapes, SUMS))
    start_of, end_of = np.zeros(n_steps, np.int64), np.full(n_steps, n_steps)
    for t in range(1, n_steps):
        start_of[t] = t if starts[t] else start_of[t - 1]
        end_of[n_steps - 1 - t] = n_steps - t if starts[n_steps - t] else end_of[n_steps - t]
    positions, codes = np.zeros(most, np.int64), np.zeros(most + 1)
    for c in range(n_columns):
        least = np.inf
        for s in range(n_shapes):
            t = 0
            while t < n_steps:
                last = end_of[t] - 1
                sweep(table[c], shapes[s], steepness[c], t, last, ahead[c, s])
                sweep(table[c], shapes[s], steepness[c], last, t, behind[c, s])
                for field in range(SUMS):
                    total[c, s, field] += ahead[c, s, last, field]
                t = last + 1
            sums = total[c, s]
            least = min(least, _code(sums[0], sums[1], sums[2], scales[c, 0], scales[c, 1]) + prices[c, s])
        codes[0] += least
    count = best = 0
    while count < min(most, best + patience):
        position, code = _best_change(ahead, behind, total, prices, scales, start_of, end_of, min_size)
        if position < 0:
            break
        positions[count], codes[count + 1] = position, code
        count += 1
        if code + (count - best) * price < codes[best]:
            best = count
        start, end = start_of[position], end_of[position]
        end_of[start:position], start_of[position:end] = position, position
        for c in range(n_columns if count < min(most, best + patience) else 0):
            for s in range(n_shapes):
                forth, back = ahead[c, s], behind[c, s]
                for field in range(SUMS):
                    total[c, s, field] += (
                        forth[position - 1, field] + back[position, field] - back[start, field]
                    )
                sweep(table[c], shapes[s], steepness[c], position, end - 1, forth)
                sweep(table[c], shapes[s], steepness[c], position - 1, start, back)
    return positions[:count], codes[: count + 1]


@kernel
def _best_change(
    ahead: np.ndarray,
    behind: np.ndarray,
    total: np.ndarray,
    prices: np.ndarray,
    scales: np.ndarray,
    start_of: np.ndarray,
    end_of: np.ndarray,
    min_size: int,
) -> tuple[int, float]:
    n_steps, at_ends = len(start_of), min(min_size, SHORTEST_END)
    codes, least = np.zeros(n_steps), np.empty(n_steps)
    for c in range(len(ahead)):
        least[:] = np.inf
        for s in range(prices.shape[1]):
            forth, back, sums = ahead[c, s], behind[c, s], total[c, s]
            for t in range(1, n_steps):
                start = start_of[t]
                if t - start >= (min_size if start else at_ends) and end_of[t] - t >= (
                    min_size if end_of[t] < n_steps else at_ends
                ):
                    code = _code(
                        sums[0] + forth[t - 1, 0] + back[t, 0] - back[start, 0],
                        sums[1] + forth[t - 1, 1] + back[t, 1] - back[start, 1],
                        sums[2] + forth[t - 1, 2] + back[t, 2] - back[start, 2],
                        scales[c, 0],
                        scales[c, 1],
                    )
                    least[t] = min(least[t], code + prices[c, s])
        for t in range(n_steps):
            codes[t] += least[t]
    position, lowest = -1, np.inf
    for t in range(n_steps):
        if codes[t] < lowest:
            position, lowest = t, codes[t]
    return position, lowest
