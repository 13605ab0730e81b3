"""Kernels of logistic regression on weighted rows."""

import numpy as np

from netcp_framework.numerics import bare_kernel, cholesky, cholesky_solve, inner_kernel, minimise

TOLERANCE = 1e-8


@inner_kernel
def _expand(problem: tuple, theta: np.ndarray) -> float:
    """The penalised NLL at `theta`; writes its gradient and the lower triangle of its Hessian.

    `observed` is the sum of the features over the successes.
    """
    features, offset, rows, trials, observed, ridge, gradient, hessian, _ = problem
    size, value = len(theta), 0.0
    for i in range(size):
        value += (0.5 * ridge * theta[i] - observed[i]) * theta[i]
        gradient[i] = ridge * theta[i] - observed[i]
        for j in range(i + 1):
            hessian[i, j] = ridge * (i == j)
    for k in range(len(rows)):
        row = rows[k]
        logit = offset[row]
        for i in range(size):
            logit += features[row, i] * theta[i]
        small = np.exp(-abs(logit))
        value += trials[k] * (max(logit, 0.0) + np.log1p(small))
        expected = trials[k] * (1.0 if logit > 0 else small) / (1 + small)
        variance = trials[k] * small / (1 + small) ** 2
        for i in range(size):
            gradient[i] += expected * features[row, i]
            for j in range(i + 1):
                hessian[i, j] += variance * features[row, i] * features[row, j]
    return value


@inner_kernel
def _solve(problem: tuple, step: np.ndarray) -> float:
    """Write Newton's step, by Cholesky's method. Returns the gradient times the step, or NaN to stop here."""
    gradient, hessian, optimise = problem[6], problem[7], problem[8]
    if not optimise or not cholesky(hessian):
        return np.nan
    for i in range(len(step)):
        step[i] = gradient[i]
    cholesky_solve(hessian, step)
    decrement = 0.0
    for i in range(len(step)):
        decrement += step[i] * gradient[i]
    return decrement


@inner_kernel
def _segment_trials(counts: tuple, start: int, end: int, rows: np.ndarray, trials: np.ndarray) -> int:
    """Write the rows that occur in a segment, and their trials. Returns how many there are."""
    checkpoints, stride, pointer, entry_row, entry_trials = counts
    low, high = start // stride, end // stride
    for row in range(len(trials)):
        trials[row] = checkpoints[high, row] - checkpoints[low, row]
    for at in range(pointer[high * stride], pointer[end]):
        trials[entry_row[at]] += entry_trials[at]
    for at in range(pointer[low * stride], pointer[start]):
        trials[entry_row[at]] -= entry_trials[at]
    n_rows = 0
    for row in range(len(trials)):
        if trials[row] > 0:
            rows[n_rows], trials[n_rows] = row, trials[row]
            n_rows += 1
    return n_rows


@bare_kernel
def fit_segments(
    features: np.ndarray,
    offset: np.ndarray,
    counts: tuple,
    starts: np.ndarray,
    ends: np.ndarray,
    observed: np.ndarray,
    ridge: np.ndarray,
    optimise: bool,
    theta: np.ndarray,
    values: np.ndarray,
    gradients: np.ndarray,
    hessians: np.ndarray,
    converged: np.ndarray,
    scratch: tuple,
) -> None:
    """Damped Newton steps from each row of `theta`, or only the derivatives there.

    When it optimises, `gradients` and `hessians` are one row of scratch space. `scratch` has room for the rows, their
    trials and a step.
    """
    all_rows, all_trials, step = scratch
    for k in range(len(starts)):
        n_rows = _segment_trials(counts, starts[k], ends[k], all_rows, all_trials)
        rows, trials = all_rows[:n_rows], all_trials[:n_rows]
        gradient, hessian = gradients[0 if optimise else k], hessians[0 if optimise else k]
        problem = (features, offset, rows, trials, observed[k], ridge[k], gradient, hessian, optimise)
        values[k], converged[k] = minimise(_expand, _solve, problem, theta[k], step, TOLERANCE)
