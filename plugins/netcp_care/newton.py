"""Kernels of the Bradley–Terry model with a normal prior: Newton's method with conjugate gradients.

A row is the matches of one first and one second side on one kind of ground. Parameter 0 is the home
advantage, and the rest are the scores of the items that play.
"""

import numpy as np

from netcp_framework.numerics import cholesky, inner_kernel, kernel, minimise

TOLERANCE = 1e-3  # nats
SMALL_MATRIX = 30
MANY_ITEMS = 400  # beyond which the determinant is approximated, in every segment alike


@inner_kernel
def _collect(
    matches: tuple,
    low: int,
    high: int,
    row_of: np.ndarray,
    slot_of: np.ndarray,
    rows: np.ndarray,
    sums: np.ndarray,
    items: np.ndarray,
) -> tuple[int, int]:
    """Fill `rows` (first, second, home, pairing), `sums` (matches, wins) and `items`; return their sizes."""
    pairing, first, second, home, weight, won = matches
    n_rows, size = 0, 1
    for match in range(low, high):
        row = row_of[pairing[match]]
        if row < 0:
            row = row_of[pairing[match]] = n_rows
            n_rows += 1
            for side, item in enumerate((first[match], second[match])):
                if slot_of[item] < 0:
                    slot_of[item], items[size] = size, item
                    size += 1
                rows[row, side] = slot_of[item]
            rows[row, 2], rows[row, 3], sums[row, 0], sums[row, 1] = home[match], pairing[match], 0.0, 0.0
        sums[row, 0] += weight[match]
        sums[row, 1] += won[match]
    for row in range(n_rows):
        row_of[rows[row, 3]] = -1
    for slot in range(1, size):
        slot_of[items[slot]] = -1
    return n_rows, size


@inner_kernel
def _expand(problem: tuple, theta: np.ndarray) -> float:
    """Write the gradient and the Hessian's diagonal to `work[0:2]`, and each row's variance to `sums[:, 2]`.

    The value would cost a logarithm a row, and is left at 0: the steps of `_solve` cannot overshoot.
    """
    rows, sums, precision, work = problem
    gradient, diagonal, strength = work[0], work[1], work[2]
    for k in range(len(theta)):
        gradient[k], diagonal[k], strength[k] = precision[k] * theta[k], precision[k], np.exp(theta[k])
    home_gradient = home_diagonal = 0.0
    for r in range(len(rows)):
        i, j, home = rows[r, 0], rows[r, 1], rows[r, 2]
        ours = strength[i] * (strength[0] if home else 1.0)
        share = 1 / (ours + strength[j])
        excess, variance = (
            sums[r, 0] * ours * share - sums[r, 1],
            sums[r, 0] * ours * strength[j] * share * share,
        )
        sums[r, 2] = variance
        gradient[i] += excess
        gradient[j] -= excess
        diagonal[i] += variance
        diagonal[j] += variance
        home_gradient += home * excess
        home_diagonal += home * variance
    gradient[0] += home_gradient
    diagonal[0] += home_diagonal
    return 0.0


@inner_kernel
def _solve(problem: tuple, step: np.ndarray) -> float:
    """Write Newton's step, solved to a hundredth and shortened if long. Returns the gradient times the full step."""
    rows, sums, precision, work = problem
    residual, diagonal, direction, product = work[0], work[1], work[3], work[4]
    size, norm, decrement = len(precision), 0.0, 0.0
    for k in range(size):
        step[k], direction[k] = 0.0, residual[k] / diagonal[k]
        norm += residual[k] * direction[k]
    enough = 1e-4 * norm + 1e-26
    for _ in range(size + 10):
        if norm <= enough:
            break
        for k in range(size):
            product[k] = precision[k] * direction[k]
        at_home = curvature = 0.0
        for r in range(len(rows)):
            flow = sums[r, 2] * (direction[rows[r, 0]] - direction[rows[r, 1]] + rows[r, 2] * direction[0])
            product[rows[r, 0]] += flow
            product[rows[r, 1]] -= flow
            at_home += rows[r, 2] * flow
        product[0] += at_home
        for k in range(size):
            curvature += direction[k] * product[k]
        length, previous, norm = norm / curvature, norm, 0.0
        decrement += length * previous
        for k in range(size):
            step[k] += length * direction[k]
            residual[k] -= length * product[k]
            norm += residual[k] ** 2 / diagonal[k]
        for k in range(size):
            direction[k] = residual[k] / diagonal[k] + norm / previous * direction[k]
    # A step that moves no log-odds by more than δ, shortened by ln(1 + δ)/δ, cannot overshoot.
    reach = 0.0
    for k in range(size):
        reach = max(reach, abs(step[k]))
    if reach > 1:
        length = np.log1p(2 * reach) / (2 * reach)
        for k in range(size):
            step[k] *= length
    return decrement


@inner_kernel
def _log_determinant(
    rows: np.ndarray, sums: np.ndarray, precision: np.ndarray, diagonal: np.ndarray
) -> float:
    """ln det(I + H / precision)."""
    size, total = len(precision), 0.0
    matrix: np.ndarray = np.zeros((size, size))
    for r in range(len(rows)):
        i, j, variance = rows[r, 0], rows[r, 1], sums[r, 2]
        matrix[max(i, j), min(i, j)] -= variance
        matrix[i, 0] += rows[r, 2] * variance
        matrix[j, 0] -= rows[r, 2] * variance
    for k in range(size):
        matrix[k, k] = diagonal[k] * (1 + 1e-11)  # a negligible prior must not leave it singular
    if size > SMALL_MATRIX:
        matrix = np.linalg.cholesky(matrix)
    else:
        cholesky(matrix)
    for k in range(size):
        total += np.log(matrix[k, k] ** 2 / precision[k])
    return total


@inner_kernel
def _sparse_log_determinant(
    rows: np.ndarray, sums: np.ndarray, precision: np.ndarray, diagonal: np.ndarray
) -> float:
    """The same from the diagonal and each pair alone, and from the common level, which no match bears on."""
    total = own = whole = 0.0
    for k in range(len(precision)):
        total += np.log(diagonal[k] / precision[k])
        own, whole = own + precision[k] * (k > 0), whole + diagonal[k] * (k > 0)
    for r in range(len(rows)):
        total += np.log1p(-(sums[r, 2] ** 2) / (diagonal[rows[r, 0]] * diagonal[rows[r, 1]]))
    level = 1 - own / whole if whole else 0.0
    return total + np.log1p(-level) + level + level * level / 2


@kernel
def fit_segments(
    matches: tuple,
    n_pairings: int,
    n_items: int,
    lows: np.ndarray,
    highs: np.ndarray,
    precisions: np.ndarray,
    matches_an_item: float,
    with_determinant: bool,
    out: np.ndarray,
) -> None:
    """For matches `[low, high)`, write: NLL, the prior's term, the log-determinant, items that play, convergence.

    `precisions` has that of the home advantage and of the scores. A segment with too few matches is passed
    over.
    """
    n_all = n_items + 1
    row_of, slot_of = np.full(n_pairings, -1, np.int32), np.full(n_all, -1, np.int32)
    all_rows, all_sums, items = (
        np.empty((n_pairings, 4), np.uint32),
        np.empty((n_pairings, 3)),
        np.zeros(n_all, np.int32),
    )
    work, all_theta, all_precision = np.empty((5, n_all)), np.empty(n_all), np.empty(n_all)
    all_step = np.empty(n_all)
    for s in range(len(lows)):
        n_rows, size = _collect(matches, lows[s], highs[s], row_of, slot_of, all_rows, all_sums, items)
        out[s, 3] = size - 1
        if all_sums[:n_rows, 0].sum() < matches_an_item * (size - 1):
            out[s, 0] = np.inf
            continue
        rows, sums, theta, precision = (
            all_rows[:n_rows],
            all_sums[:n_rows],
            all_theta[:size],
            all_precision[:size],
        )
        for k in range(size):
            theta[k], precision[k] = 0.0, precisions[s, min(k, 1)]
        problem = (rows, sums, precision, work)
        out[s, 4] = minimise(_expand, _solve, problem, theta, all_step[:size], TOLERANCE)[1]
        _expand(problem, theta)
        for r in range(n_rows):
            i, j, home = rows[r, 0], rows[r, 1], rows[r, 2]
            odds = work[2, i] * (work[2, 0] if home else 1.0) / work[2, j]
            out[s, 0] += sums[r, 0] * np.log(1 + odds) - sums[r, 1] * (theta[i] - theta[j] + home * theta[0])
        for k in range(size):
            out[s, 1] += precision[k] * theta[k] ** 2 / 2
        if with_determinant and n_items > MANY_ITEMS:
            out[s, 2] = _sparse_log_determinant(rows, sums, precision, work[1])
        elif with_determinant:
            out[s, 2] = _log_determinant(rows, sums, precision, work[1])
