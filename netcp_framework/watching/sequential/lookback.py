"""A test for a weak shift that began at any earlier step: FOCuS with an unknown mean (Romano et al. 2023).

The best start is a corner of the convex hull of the cumulative sums, and n steps have about ln n corners.
"""

import numpy as np

from ...numerics.kernels import bare_kernel, inner_kernel
from ...thresholds import (
    BEYOND_TREND,
    CALM_MEMORY,
    LEAST_PAST,
    LEAST_SHIFT,
    LONGEST_LOOK,
    LOOK_DISCOUNT,
    SHORTEST_LOOK,
)
from .lasting import DEPTH, EARLIEST, LATEST, LEVEL, NOISE, SIZE, START, STATE_VARIANCE
from .learning import FACTOR, SHARE, VALUE

CORNERS = 10  # on each side; beyond that, the oldest goes
# A corner: the first step after it, and the sums of the weights and of the weighted values up to it.
POSITION, WEIGHT, TOTAL = range(3)
# A column's sums have those two as well, and: its steps; its first value, which the others count from; the last one
# and its weight; the squares about the mean, and of the moves; the same for a line in time; the corners on each side.
COUNT, ORIGIN, LAST, LAST_WEIGHT, SQUARES, MOVES, MEAN_TIME, TIME_SQUARES, PRODUCTS, N_CORNERS = (
    0,
    *range(3, 12),
)
DEPTHS = N_CORNERS + 2  # and those of its last two verdicts
N_SUMS = DEPTHS + 2
PLENTY = 20.0  # the counts that a mean needs to be nearly normal
CORRELATED = 1.5  # standard errors, from which an autocorrelation counts
SPREAD_OF_START = 11.0  # over the squared shift: the steps to each end of a start's 95% interval (Bai 1997)


@inner_kernel
def _push(hull: np.ndarray, size: int, side: float, position: float, weight: float, total: float) -> int:
    """Add a corner to the lower hull (`side` 1) or the upper one (−1). Returns the new size."""
    while size >= 2:
        first, last = hull[size - 2], hull[size - 1]
        turn = (last[WEIGHT] - first[WEIGHT]) * (total - first[TOTAL])
        if side * (turn - (last[TOTAL] - first[TOTAL]) * (weight - first[WEIGHT])) > 0:
            break
        size -= 1
    if size == len(hull):
        size -= 1
        for k in range(1, size):
            for field in range(TOTAL + 1):
                hull[k, field] = hull[k + 1, field]
    hull[size, POSITION], hull[size, WEIGHT], hull[size, TOTAL] = position, weight, total
    return size + 1


@inner_kernel
def _add(sums: np.ndarray, value: float, weight: float, position: float) -> None:
    """By Welford's updates."""
    before = sums[WEIGHT]
    off, late = value - sums[TOTAL] / max(before, 1e-300), position - sums[MEAN_TIME]
    sums[COUNT] += 1
    sums[WEIGHT] += weight
    sums[TOTAL] += weight * value
    sums[MEAN_TIME] += late * weight / sums[WEIGHT]
    gain = weight * before / sums[WEIGHT]
    sums[SQUARES] += gain * off * off
    sums[TIME_SQUARES] += gain * late * late
    sums[PRODUCTS] += gain * off * late
    sums[MOVES] += (value - sums[LAST]) ** 2 * weight * sums[LAST_WEIGHT] / (weight + sums[LAST_WEIGHT])
    sums[LAST], sums[LAST_WEIGHT] = value, weight


@inner_kernel
def _take(
    sums: np.ndarray, hulls: np.ndarray, cell: np.ndarray, dispersion: float, in_ratios: bool, position: float
) -> None:
    value = cell[VALUE] / cell[FACTOR] if in_ratios else cell[VALUE] - cell[FACTOR]
    if not sums[COUNT]:
        sums[ORIGIN] = value
    weight = 1 / cell[SHARE]
    if in_ratios:
        mean = (sums[ORIGIN] + sums[TOTAL] / max(sums[WEIGHT], 1e-300)) * cell[FACTOR]
        weight = 1 / (1 / max(mean, 0.1) + dispersion * cell[SHARE])
    for side in range(2):
        size = int(sums[N_CORNERS + side])
        sums[N_CORNERS + side] = _push(hulls[side], size, 1.0 - 2 * side, position, sums[WEIGHT], sums[TOTAL])
    _add(sums, value - sums[ORIGIN], weight, position)


@inner_kernel
def _test(sums: np.ndarray, corner: np.ndarray, in_ratios: bool, now: float, verdict: np.ndarray) -> None:
    """Write the verdict on a shift at this corner, if it is the deepest so far."""
    n, early, late = sums[COUNT], corner[WEIGHT], sums[WEIGHT] - corner[WEIGHT]
    step = sums[WEIGHT] / n
    if early < LEAST_PAST * step or late < SHORTEST_LOOK * step or now - corner[POSITION] > LONGEST_LOOK:
        return
    level = sums[ORIGIN] + corner[TOTAL] / early
    move = (sums[TOTAL] - corner[TOTAL]) / late - corner[TOTAL] / early
    gain = move * move * early * late / sums[WEIGHT]
    left = sums[SQUARES] - gain
    if left <= 1e-9 * gain or move * move * step * n < LEAST_SHIFT**2 * left:
        return
    if in_ratios and (min(early, late) < PLENTY or level <= 0):
        return
    # The variance of a long mean, if the correlation is that of wander under noise. Few steps bias it towards 0.
    memory = 1 - sums[MOVES] / left
    memory = min(memory + (1 + 3 * memory) / n, 0.99) if memory > CORRELATED / np.sqrt(n) else 0.0
    inflation = 1 + 2 * memory / (1 - max(memory, CALM_MEMORY))
    variance = left / (n - 2) * inflation
    if gain - sums[PRODUCTS] ** 2 / sums[TIME_SQUARES] < BEYOND_TREND * variance:
        return
    size, unit = (np.log(max(1 + move / level, 0.01)), level) if in_ratios else (move, 1.0)
    square = (
        gain / variance * min(1.0, (size * unit / move) ** 2)
    )  # amounts are noisier where they are higher
    freedom = n / (2 + inflation)  # of the variance, whose correlation is estimated too
    depth = LOOK_DISCOUNT * np.sqrt(freedom * np.log1p(square / freedom))
    if depth > abs(verdict[DEPTH]):
        reach = np.floor(SPREAD_OF_START * variance / (step * move * move))
        verdict[DEPTH], verdict[SIZE] = np.sign(move) * depth, size
        verdict[STATE_VARIANCE], verdict[NOISE] = variance / early / unit**2, variance / late / unit**2
        verdict[START], verdict[LEVEL] = corner[POSITION], np.log(level) if in_ratios else level
        verdict[EARLIEST] = max(corner[POSITION] - reach, now - LONGEST_LOOK, 0.0)
        verdict[LATEST] = min(corner[POSITION] + reach, now)


@bare_kernel
def look_back(
    cells: np.ndarray,
    positions: np.ndarray,
    dispersions: np.ndarray,
    in_ratios: bool,
    sums: np.ndarray,
    hulls: np.ndarray,
    verdicts: np.ndarray,
) -> None:
    """Add the cells, by column and step, that are not missing, and write the verdicts. `START` is a position."""
    for c in range(len(cells)):
        own, now = sums[c], positions[c, -1]
        for k in range(cells.shape[1]):
            if not np.isnan(cells[c, k, VALUE]):
                _take(own, hulls[c], cells[c, k], dispersions[c], in_ratios, positions[c, k])
        if np.isnan(cells[c, -1, VALUE]):
            continue
        for side in range(2):
            for k in range(1, int(own[N_CORNERS + side])):
                _test(own, hulls[c, side, k], in_ratios, now, verdicts[c])
        # It must show for three steps, or it would misdate a large shift that the filter is about to see.
        depth, last, earlier = verdicts[c, DEPTH], own[DEPTHS], own[DEPTHS + 1]
        own[DEPTHS], own[DEPTHS + 1], sign = depth, last, np.sign(depth)
        verdicts[c, DEPTH] = sign * max(0.0, min(sign * depth, sign * last, sign * earlier))
