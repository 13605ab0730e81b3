"""One search for shifts, episodes and spikes in a column that is a level, AR(1) wander and noise.

Each is a box, 1 from its start to its end, and a shift's box never ends. Boxes are added while they shorten the
code, as in CAPA (Fisch, Eckley and Fearnhead 2022), but by generalised least squares: one pass of the Kalman
smoother gives the score and the information of every box (de Jong and Penzer 1998).
"""

import numpy as np

from ..background.shapes import MEMORY, NOISE, TRENDS, WANDER
from ..numerics.kernels import bare_kernel, inner_kernel, pasted_kernel

# What is read of each step: its residual, its precision (0 if it is missing), how many times faster than usual
# things move, the time since the step before, and whether its noise can be seen.
VALUE, PRECISION, PACE, GAP, LIVE = range(5)
# The smoother's terms at each step. `RESPONSE` is the wander that a constant is taken for, and `DECAY` the log of how
# much of an error in the wander is left since the start. The last two are of a shift from this step on.
WEIGHT, GAIN, CARRY, RESPONSE, DECAY, OVERLAP, INFORMATION = range(7)
FORGOTTEN = -18.0
TINY = 1e-9
TREND_VARIANCE = 25.0  # of the rise over the whole time, before the data are seen


def boxes_for(n_steps: int) -> tuple[np.ndarray, np.ndarray]:
    """The starts and ends to try. They are spaced by a quarter of their length, and refined when one is taken."""
    lengths = np.unique(np.sqrt(2.0) ** np.arange(2 * np.log2(n_steps / 3) + 1) // 1).astype(int)
    starts = [np.arange(1, n_steps - length, max(1, length // 4)) for length in lengths]
    ends = [own + length for own, length in zip(starts, lengths, strict=True)]
    shifts = np.arange(1, n_steps)
    return np.concatenate([shifts, *starts]), np.concatenate([0 * shifts + n_steps, *ends])


@inner_kernel
def _square(x: float) -> float:
    """numba takes a tenth of a second to compile `x ** 2`."""
    return x * x


@inner_kernel
def penalty(start: int, end: int, n_steps: int) -> float:
    """The log of the number of boxes like this one."""
    return np.log(n_steps) + (0.0 if end == n_steps or end - start == 1 else 1 + np.log(end - start) / 2)


@bare_kernel
def smoother(steps: np.ndarray, shape: np.ndarray, terms: np.ndarray) -> float:
    """Fill `terms`, which have one more column than there are steps. Returns the log determinant of the live ones."""
    n_steps, memory = len(steps), shape[MEMORY]
    variance, log_determinant = shape[WANDER] * steps[0, PACE], 0.0
    terms[RESPONSE, 0] = terms[DECAY, 0] = terms[OVERLAP, n_steps] = terms[INFORMATION, n_steps] = 0.0
    for t in range(n_steps):
        later = t + (t + 1 < n_steps)
        kept = memory if steps[later, GAP] == 1 else memory ** steps[later, GAP]
        weight = steps[t, PRECISION] / (variance * steps[t, PRECISION] + shape[NOISE] * steps[t, PACE])
        if weight > 0 and steps[t, LIVE]:
            log_determinant -= np.log(weight)
        gain = variance * weight
        terms[WEIGHT, t], terms[GAIN, t], terms[CARRY, t] = weight, kept * gain, kept * (1 - gain)
        terms[RESPONSE, t + 1] = terms[CARRY, t] * terms[RESPONSE, t] + terms[GAIN, t]
        terms[DECAY, t + 1] = terms[DECAY, t] + (np.log(terms[CARRY, t]) if kept > 0 else 2 * FORGOTTEN)
        variance = (
            kept * kept * variance * (1 - gain) + shape[WANDER] * (1 - kept * kept) * steps[later, PACE]
        )
    squares = 0.0
    for t in range(n_steps - 1, -1, -1):
        weight, gain, carry, overlap = (
            terms[WEIGHT, t],
            terms[GAIN, t],
            terms[CARRY, t],
            terms[OVERLAP, t + 1],
        )
        terms[INFORMATION, t] = weight + terms[INFORMATION, t + 1] - gain * (2 * overlap - gain * squares)
        terms[OVERLAP, t] = weight + carry * (overlap - gain * squares)
        squares = weight + carry * carry * squares
    return log_determinant


@bare_kernel
def scores(terms: np.ndarray, values: np.ndarray, out: np.ndarray) -> float:
    """Write the product of `values` with the shift from each step on. Returns their product with themselves."""
    n_steps, wander, squares = len(values), 0.0, 0.0
    for t in range(n_steps):
        out[t] = values[t] - wander
        squares += terms[WEIGHT, t] * out[t] * out[t]
        wander = terms[CARRY, t] * wander + terms[GAIN, t] * values[t]
    out[n_steps] = ahead = 0.0
    for t in range(n_steps - 1, -1, -1):
        error = terms[WEIGHT, t] * out[t]
        out[t] = out[t + 1] + error - terms[GAIN, t] * ahead
        ahead = error + terms[CARRY, t] * ahead
    return squares


@inner_kernel
def box_information(terms: np.ndarray, start: int, end: int) -> float:
    decay, response = terms[DECAY, end] - terms[DECAY, start], terms[RESPONSE, end]
    if decay > FORGOTTEN:
        response -= terms[RESPONSE, start] * np.exp(decay)
    return terms[INFORMATION, start] - terms[INFORMATION, end] + 2 * response * terms[OVERLAP, end]


@pasted_kernel
def _project_out(
    terms: np.ndarray, regressor: np.ndarray, basis: np.ndarray, rank: int, left: np.ndarray
) -> tuple[float, float]:
    """Make the regressor row `rank` of an orthonormal `basis` of scores, and take it out of those `left`.

    Returns how much shorter that makes the code, and the information on its size.
    """
    row, n_steps = basis[rank], len(regressor)
    information, score = scores(terms, regressor, row), 0.0
    for t in range(n_steps):
        score += regressor[t] * (left[t] - left[t + 1])
    for k in range(rank):
        overlap = 0.0
        for t in range(n_steps):
            overlap += regressor[t] * (basis[k, t] - basis[k, t + 1])
        information -= overlap * overlap
        for t in range(n_steps):
            row[t] -= overlap * basis[k, t]
    scale = 1 / np.sqrt(information) if information > TINY else 0.0
    for t in range(n_steps):
        row[t] *= scale
        left[t] -= score * scale * row[t]
    return _square(score * scale) / 2, information if information > TINY else TINY


@pasted_kernel
def _refined(
    terms: np.ndarray, basis: np.ndarray, left: np.ndarray, start: int, end: int
) -> tuple[int, int, float]:
    """The best box near this one, with what it gains beyond its penalty."""
    n_steps, reach, best = len(left) - 1, (end - start) // 3 + 1, -np.inf
    for turn in range(4 if end < n_steps else 1):
        first, last = start, end
        far = reach if end < n_steps else 0
        for move in range(-far, far + 1):
            a, b = (first, last + move) if turn % 2 else (first + move, last)
            if 0 < a < b <= n_steps:
                information = box_information(terms, a, b)
                for k in range(len(basis)):
                    information -= _square(basis[k, a] - basis[k, b])
                gain = _square(left[a] - left[b]) / (2 * information) if information > TINY else 0.0
                gain -= penalty(a, b, n_steps)
                if gain > best + TINY:
                    start, end, best = a, b, gain
    return start, end, best


def search(
    steps: np.ndarray,
    shapes: np.ndarray,
    starts: np.ndarray,
    ends: np.ndarray,
    surcharge: float,
    codes: np.ndarray,
    boxes: np.ndarray,
) -> None:
    """By column and shape, write the `boxes` that gain over `surcharge`, and the `codes` without and with them."""
    n_steps = steps.shape[1]
    terms, basis = np.empty((INFORMATION + 1, n_steps + 1)), np.empty((boxes.shape[2] + 2, n_steps + 1))
    scratch = terms, basis, np.empty(n_steps + 1), np.empty(n_steps), *np.empty((2, len(starts)))
    _search(steps, shapes, starts, ends, surcharge, codes, boxes, scratch)


@bare_kernel
def _search(
    steps: np.ndarray,
    shapes: np.ndarray,
    starts: np.ndarray,
    ends: np.ndarray,
    surcharge: float,
    codes: np.ndarray,
    boxes: np.ndarray,
    scratch: tuple,
) -> None:
    n_steps, most = steps.shape[1], boxes.shape[2]
    terms, basis, left, regressor, information, penalties = scratch
    for k in range(len(starts)):
        penalties[k] = penalty(starts[k], ends[k], n_steps)
    for c in range(len(steps)):
        for s in range(len(shapes)):
            for t in range(n_steps):
                regressor[t] = steps[c, t, VALUE]
            code = (smoother(steps[c], shapes[s], terms) + scores(terms, regressor, left)) / 2
            for k in range(len(starts)):
                information[k] = box_information(terms, starts[k], ends[k])
            n_fixed, start, end = 2 if shapes[s, TRENDS] else 1, 0, n_steps
            for rank in range(n_fixed + most):
                time = 0.0
                for t in range(n_steps):  # the level, the trend if there is one, and then each box
                    time += steps[c, t, GAP]
                    regressor[t] = time / n_steps if 0 < rank < n_fixed else 1.0 * (start <= t < end)
                gain, known = _project_out(terms, regressor, basis, rank, left)
                code -= gain
                if rank < n_fixed:  # the level and the trend are integrated out
                    code += np.log(1 + known * TREND_VARIANCE if rank else known) / 2
                best, most_gain = 0, -np.inf
                for k in range(len(starts)):
                    a, b = starts[k], ends[k]
                    own = information[k] - _square(basis[rank, a] - basis[rank, b])
                    information[k], square, price = own, _square(left[a] - left[b]), penalties[k]
                    if own > TINY and square > 2 * own * (most_gain + price) + TINY:
                        best, most_gain = k, square / (2 * own) - price
                if rank + 1 < n_fixed:
                    continue
                if rank + 1 == n_fixed:
                    codes[c, s, 0] = code
                start, end, gain = _refined(terms, basis[: rank + 1], left, starts[best], ends[best])
                if gain < surcharge or rank + 1 == n_fixed + most:
                    break
                boxes[c, s, rank + 1 - n_fixed, 0], boxes[c, s, rank + 1 - n_fixed, 1] = start, end
                code += penalty(start, end, n_steps) + surcharge
            codes[c, s, 1] = code


def shift_scores(
    steps: np.ndarray, shapes: np.ndarray, edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By shape, products with the shift from each step on: of the shifts at `edges`, the trend, and the residuals.

    Also the information of each shift, and the code with no regressor.
    """
    n_steps = len(steps)
    shifts = list((np.arange(n_steps) >= edges[:, None]).astype(float))
    trend, residuals = steps[:, GAP].cumsum() / n_steps, steps[:, VALUE].copy()
    terms, rows = (
        np.empty((INFORMATION + 1, n_steps + 1)),
        np.empty((len(shapes), len(edges) + 2, n_steps + 1)),
    )
    information, codes = np.empty((len(shapes), n_steps + 1)), np.empty(len(shapes))
    rows[:, -2] = 0.0
    for s, (shape, own) in enumerate(zip(shapes, rows, strict=True)):
        codes[s] = (smoother(steps, shape, terms) + scores(terms, residuals, own[-1])) / 2
        information[s] = terms[INFORMATION]
        for regressor, row in zip([*shifts, trend] if shape[TRENDS] else shifts, own, strict=False):
            scores(terms, regressor, row)
    return rows, information, codes
