"""The sequential test: a likelihood ratio for a shift that began at any of the last few steps.

Those steps are held back from what the filter learns, so a shift never teaches it that shifts are usual.
The two largest residuals are clipped, so a spike is never a shift.
"""

import numpy as np

from ...background.filter import advance
from ...background.shapes import PRICE
from ...numerics.kernels import bare_kernel, inner_kernel
from ...thresholds import SHORTEST
from .learning import (
    CODE,
    FACTOR,
    GAP,
    LL,
    LS,
    LW,
    SCALE,
    SW,
    VALUE,
    VARIANCE,
    WEIGHT,
    WW,
    best_shape,
    departure,
    expectation,
    noise_in,
    state_of,
    state_variance_of,
    take,
)

IDLE, PLENTY = 0.25, 20.0  # a count below both, the first as a share of the largest expected, says nothing
SPARSE = 6.0  # where fewer are expected in all cells, a zero is no news; this spares most of a large network
WORTH_A_LOOK = 2.0  # standard deviations
PLAUSIBLE = 6.0  # twice the nats by which another start, or another shape, may be worse
# A verdict: the signed standard deviations, the shift in the state's units, the variance of the forecast's mean,
# that of the noise's, the first cell with its interval, and from a look back the level before it.
DEPTH, SIZE, STATE_VARIANCE, NOISE, START, EARLIEST, LATEST, LEVEL = range(8)
# Scratch rows, with a column for each cell.
DISTANCES, DEPTHS, EXPECTED, WEIGHTS, MOVES, SPARE = range(6)


@inner_kernel
def _tempered(distance: float, row: np.ndarray, known: float) -> float:
    """A normal deviate for one of Student's t: the scale is an estimate, but for the share that is `known`."""
    freedom = (row[WEIGHT] + 1) / max(1 - known, 0.01) ** 2
    return np.sign(distance) * np.sqrt(freedom * np.log1p(distance * distance / freedom))


@inner_kernel
def _third(moves: np.ndarray, weights: np.ndarray, side: float) -> float:
    """The third furthest move to one side among those with a weight; infinite if there are fewer."""
    first = second = third = -np.inf
    for k in range(len(moves)):
        if weights[k] > 0:
            move = side * moves[k]
            first, second, third = (
                max(first, move),
                max(second, min(first, move)),
                max(third, min(second, move)),
            )
    return side * third


@bare_kernel
def forecasts(
    row: np.ndarray,
    shape: np.ndarray,
    cells: np.ndarray,
    in_counts: bool,
    states: np.ndarray,
    work: np.ndarray,
) -> None:
    """Write each cell's forecast from those before it, what that expects, and the cell's distance from it."""
    state = state_of(row)
    for k in range(len(cells)):
        state = advance(state, shape, cells[k, GAP], 1.0)
        for field, number in enumerate(state):
            states[k, field] = number
        work[EXPECTED, k] = expectation(state, cells[k, FACTOR], in_counts)
        state, work[DISTANCES, k], _ = take(state, cells[k], shape, row[SCALE], in_counts)


@bare_kernel
def shift_from(
    first: int,
    row: np.ndarray,
    shape: np.ndarray,
    cells: np.ndarray,
    in_counts: bool,
    states: np.ndarray,
    work: np.ndarray,
    verdict: np.ndarray,
) -> bool:
    """Test the cells from `first` on against the forecast from before it. Returns whether it shows throughout."""
    scale, state, last = row[SCALE], state_of(states[first]), len(cells) - 1
    expected, weights, moves = work[EXPECTED], work[WEIGHTS], work[MOVES]
    idle = total = 0.0
    for k in range(first, last + 1):
        state = advance(state, shape, cells[k, GAP], 1.0) if k > first else state
        expected[k] = expectation(state, cells[k, FACTOR], in_counts)
        moves[k] = (cells[k, VALUE] - expected[k]) / (expected[k] if in_counts else 1.0)
        own = noise_in(cells[k], shape, scale) + (1 / expected[k] if in_counts else 0.0)
        weights[k] = 1 / (own + scale * state_variance_of(state))
        idle = max(idle, min(IDLE * expected[k], PLENTY))
    for k in range(first, last + 1):
        weights[k] *= not in_counts or max(cells[k, VALUE], expected[k]) >= idle
        total += weights[k]
    rose = moves[first] > 0
    third = _third(moves[first : last + 1], weights[first : last + 1], 1.0 if rose else -1.0)
    verdict[DEPTH] = 0.0
    if np.isinf(third):
        return False
    # The mean move and its variance. `carried` is the covariance of the mean so far with the state.
    state, carried = state_of(states[first]), (0.0, 0.0, 0.0)
    move = state_variance = noise = sampling = given = 0.0
    for k in range(first, last + 1):
        if k > first:
            state = advance(state, shape, cells[k, GAP], 1.0)
            carried = advance((*carried, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0), shape, cells[k, GAP], 1.0)[:3]
        w = weights[k] / total
        move += w * (min(moves[k], third) if rose else max(moves[k], third))
        state_variance += scale * w * (w * state_variance_of(state) + 2 * (carried[0] + carried[2]))
        carried = (
            carried[0] + w * (state[LL] + state[LW]),
            carried[1] + w * (state[LS] + state[SW]),
            carried[2] + w * (state[LW] + state[WW]),
        )
        noise += w * w * noise_in(cells[k], shape, scale)
        given += w * w * cells[k, VARIANCE]
        sampling += w * w / expected[k] if in_counts else 0.0
    if in_counts:
        square = departure(max(1 + move, 0.0) / sampling, 1 / sampling, noise, state_variance, True)[0]
        size = np.log(max(1 + move, min(sampling / 4, 0.5)))
        halfway = (np.exp(size) - 1) / size - 1 if size else 0.0
    else:
        square, size, halfway = move * move / (noise + state_variance), move, move / 2
    known = max(sampling / (sampling + noise + state_variance), given / noise)
    verdict[DEPTH] = _tempered(np.sign(move) * np.sqrt(square), row, known)
    verdict[SIZE], verdict[STATE_VARIANCE], verdict[NOISE] = size, state_variance, noise
    return (
        (move > 0) == rose
        and weights[first] * (moves[first] - halfway) * move > 0
        and weights[last] * (moves[last] - halfway) * move > 0
        and (third - halfway) * move > 0
    )


@bare_kernel
def examine(
    bank: np.ndarray,
    shapes: np.ndarray,
    cells: np.ndarray,
    in_counts: bool,
    states: np.ndarray,
    work: np.ndarray,
    spike: np.ndarray,
    shift: np.ndarray,
    expected: np.ndarray,
) -> None:
    """The verdicts on the last cell alone and on the clearest shift, and what each `expected` of the cells.

    A verdict is the weakest under any shape, after that shape has paid for its longer code.
    The rows of `expected` end with the last cell.
    """
    best, last = best_shape(bank, shapes), len(cells) - 1
    row, shape, spare = bank[best], shapes[best], expected.shape[1] - len(cells)
    if in_counts and not cells[last, VALUE]:
        usual = expectation(state_of(row), cells[last, FACTOR], True) * len(cells)
        if usual < SPARSE:
            spike[DEPTH] = -np.sqrt(2 * usual / len(cells))
            for k in range(last + 1):
                expected[0, spare + k] = usual / len(cells) * cells[k, FACTOR] / cells[last, FACTOR]
            return
    forecasts(row, shape, cells, in_counts, states, work)
    state = state_of(states[last])
    for k in range(last + 1):
        expected[0, spare + k] = work[EXPECTED, k]
    spike[STATE_VARIANCE], spike[NOISE] = (
        row[SCALE] * state_variance_of(state),
        noise_in(cells[last], shape, row[SCALE]),
    )
    sampling = 1 / expected[0, -1] if in_counts else 0.0
    known = (sampling + cells[last, VARIANCE]) / (sampling + spike[STATE_VARIANCE] + spike[NOISE])
    spike[DEPTH] = _tempered(work[DISTANCES, last], row, known)
    spike[SIZE] = spike[DEPTH]
    spike[START] = spike[EARLIEST] = spike[LATEST] = last

    total, first = 0.0, -1
    for k in range(last, -1, -1):
        total += work[DISTANCES, k]
        work[DEPTHS, k] = 0.0
        stands_out = max(total**2 / (last + 1 - k), work[DISTANCES, k] ** 2 / 2) > WORTH_A_LOOK**2
        if (
            last + 1 - k >= SHORTEST
            and stands_out
            and shift_from(k, row, shape, cells, in_counts, states, work, shift)
        ):
            work[DEPTHS, k] = shift[DEPTH] ** 2
            first = k if first < 0 or work[DEPTHS, k] > work[DEPTHS, first] else first
    shift[DEPTH] = 0.0
    if first >= 0:
        shift_from(first, row, shape, cells, in_counts, states, work, shift)
        shift[START] = shift[EARLIEST] = shift[LATEST] = first
        for k in range(last + 1):
            expected[1, spare + k] = work[EXPECTED, k]
            if work[DEPTHS, k] > max(work[DEPTHS, first] - PLAUSIBLE, 0.0):
                shift[EARLIEST], shift[LATEST] = min(shift[EARLIEST], k), max(shift[LATEST], k)

    if max(abs(spike[DEPTH]), abs(shift[DEPTH])) < WORTH_A_LOOK:
        return
    other = work[SPARE]
    for s in range(len(bank)):
        paid = 2 * (bank[s, CODE] + shapes[s, PRICE] - row[CODE] - shape[PRICE])
        if s != best and paid < max(spike[DEPTH] ** 2, shift[DEPTH] ** 2, PLAUSIBLE):
            forecasts(bank[s], shapes[s], cells, in_counts, states, work)
            spike[DEPTH] = _weaker(spike[DEPTH], _tempered(work[DISTANCES, last], bank[s], known), paid)
            if first >= 0:
                shift_from(first, bank[s], shapes[s], cells, in_counts, states, work, other)
                shift[DEPTH] = _weaker(shift[DEPTH], other[DEPTH], paid)


@inner_kernel
def _weaker(depth: float, other: float, paid: float) -> float:
    return np.sign(depth) * min(abs(depth), np.sqrt(max(other * np.sign(depth), 0.0) ** 2 + paid))
