"""The Kalman filter of one column, and the code lengths that follow from it.

A segment's level has a flat prior, and its wander and slope are stationary. So its likelihood is the same read
forwards or backwards, and two passes price a change at every step.
"""

from itertools import pairwise

import numpy as np

from ..numerics.kernels import bare_kernel, inner_kernel
from .shapes import MEMORY, NOISE, RESTART, SLOPE, SLOPE_MEMORY, TRENDS, WANDER

# What a pass reads of each step: its value, its share of the shape's noise, the time since the step before, and how
# many times faster than usual things moved in that time.
VALUE, SHARE, GAP, PACE = range(4)
# What it writes for each step: running sums up to and with it.
LOG_VARIANCE, SQUARES, COUNT = range(3)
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


@bare_kernel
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
    direction = 1 if last >= first else -1
    state, begun = begin(0.0, 0.0, shape, 0.0), False
    log_variance = squares = count = 0.0
    for t in range(first, last + direction, direction):
        own = shape[NOISE] * table[t, SHARE]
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


@bare_kernel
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
    n_steps = table.shape[1]
    # By column, shape and step: the sums from the start of the step's segment, and those from its end.
    ahead, behind = np.empty((2, len(table), len(shapes), n_steps, SUMS))
    rises = np.empty((SUMS, *ahead.shape[:3]))  # what a change at the step adds to each sum

    def sweep_all(first: int, last: int, out: np.ndarray) -> None:
        for c, s in np.ndindex(out.shape[:2]):
            sweep(table[c], shapes[s], steepness[c], first, last, out[c, s])

    def price_changes(start: int, end: int) -> None:
        sides = ahead[:, :, start : end - 1] + behind[:, :, start + 1 : end]
        np.subtract(
            np.moveaxis(sides, 3, 0),
            np.moveaxis(behind[:, :, start, None], 3, 0),
            out=rises[..., start + 1 : end],
        )

    bounds = np.union1d(np.flatnonzero(starts), [0, n_steps])
    total = np.zeros((SUMS, len(table), len(shapes), 1))
    for start, end in pairwise(bounds.tolist()):
        sweep_all(start, end - 1, ahead)
        sweep_all(end - 1, start, behind)
        price_changes(start, end)
        total += np.moveaxis(ahead[:, :, end - 1, None], 3, 0)
    start_of, end_of = (each.repeat(np.diff(bounds)) for each in (bounds[:-1], bounds[1:]))
    codes = [_least_codes(total, prices, scales)[0]]
    positions: list[int] = []
    steps, at_ends, best = np.arange(n_steps), min(min_size, SHORTEST_END), 0
    while len(positions) < min(most, best + patience):
        fits = steps - start_of >= np.where(start_of > 0, min_size, at_ends)
        fits &= end_of - steps >= np.where(end_of < n_steps, min_size, at_ends)
        places = np.flatnonzero(fits)
        with_change = _least_codes(total + rises.take(places, axis=3), prices, scales)
        if not (with_change < np.inf).any():
            break
        position = int(places[np.nanargmin(with_change)])
        positions.append(position)
        codes.append(np.nanmin(with_change))
        if codes[-1] + (len(positions) - best) * price < codes[best]:
            best = len(positions)
        start, end = int(start_of[position]), int(end_of[position])
        end_of[start:position], start_of[position:end] = position, position
        if len(positions) < min(most, best + patience):
            total += rises[..., position, None]
            sweep_all(position, end - 1, ahead)
            sweep_all(position - 1, start, behind)
            price_changes(start, position)
            price_changes(position, end)
    return np.array(positions, dtype=np.int64), np.array(codes)


def _least_codes(sums: np.ndarray, prices: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """From sums by column, shape and place: the code in nats at each place, with each column's best shape and scale."""
    codes = np.zeros(sums.shape[3])
    for c, (least, most) in enumerate(scales):
        log_variance, squares, count = sums[:, c]
        scale = (squares / count.clip(1)).clip(least, most)
        codes += np.fmin.reduce(
            (log_variance + count * np.log(scale) + squares / scale) / 2 + prices[c, :, None]
        )
    return codes
