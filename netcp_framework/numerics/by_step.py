"""A model's parameters, estimated from each single step."""

from collections import deque
from typing import Any

import numpy as np

MAX_STRETCHES = 64
SHORTEST = 4
CLEAR_MOVE = 40.0  # a score statistic, over the noise
HESSIAN_CELLS = 4_000_000


def step_estimates(smooth: Any, first: int, n_steps: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Estimates by (step, column), their variances, and the matrix that takes parameters to columns.

    `smooth` has `estimate` and `derivatives`. Each estimate is one Newton step from the fit of its stretch, and
    stretches are cut wherever the parameters clearly move. The columns follow the parameters in order.
    """
    theta = smooth.estimate(first, n_steps)
    overall = smooth.derivatives(np.array([first]), np.array([n_steps]), theta[None]).hessian[0] / (
        n_steps - first
    )
    basis = _orthonormal(overall)
    to_columns = basis.T @ overall
    values, variance = np.full((2, n_steps, basis.shape[1]), np.nan)
    stretches, count = deque([(first, n_steps)]), 1
    while stretches and basis.size:
        start, end = stretches.popleft()
        theta = smooth.estimate(start, end)
        gradient, information, hessian = _by_step(smooth, start, end, theta, basis)
        if count < MAX_STRETCHES and (cut := _cut(gradient, information)):
            stretches += [(start, start + cut), (start + cut, end)]
            count += 1
            continue
        # One step's Hessian may be singular, so it gives the scales, and its stretch the correlations.
        sizes = np.sqrt(hessian.diagonal().clip(1e-300))
        inverse = np.linalg.inv(hessian / np.outer(sizes, sizes) + 1e-4 * np.eye(len(sizes)))
        known = information > 1e-9
        scales = np.sqrt(np.where(known, information, np.inf))
        values[start:end] = np.where(
            known, to_columns @ theta - (gradient / scales) @ inverse / scales, np.nan
        )
        variance[start:end] = np.where(known, inverse.diagonal() / scales**2, np.nan)
    return values, variance, to_columns


def _by_step(
    smooth: Any, start: int, end: int, theta: np.ndarray, basis: np.ndarray
) -> tuple[np.ndarray, ...]:
    """In the coordinates of `basis`: each step's gradient and diagonal of the Hessian, and the whole Hessian."""
    gradients, diagonals, whole = [], [], np.zeros((len(theta), len(theta)))
    size = max(1, HESSIAN_CELLS // len(theta) ** 2)
    for at in range(start, end, size):
        steps = np.arange(at, min(at + size, end))
        here = smooth.derivatives(steps, steps + 1, np.tile(theta, (len(steps), 1)))
        gradients.append(here.gradient @ basis)
        diagonals.append(((here.hessian @ basis) * basis).sum(axis=1))
        whole += here.hessian.sum(axis=0)
    return np.concatenate(gradients), np.concatenate(diagonals), basis.T @ whole @ basis


def _cut(gradient: np.ndarray, information: np.ndarray) -> int:
    """Where the gradient clearly turns, or 0."""
    if len(gradient) < 2 * SHORTEST:
        return 0
    moves = np.diff(gradient, axis=0) ** 2 / (information[1:] + information[:-1]).clip(1e-9)
    noise = np.maximum(1.0, np.median(moves, axis=0) / 0.455)  # the median of χ²
    before, total = np.cumsum(information, axis=0), information.sum(axis=0).clip(1e-9)
    sums = np.cumsum(gradient, axis=0) - gradient.sum(axis=0) * before / total
    scores = (sums**2 / noise / (before * (total - before) / total).clip(1e-9)).sum(axis=1)[
        SHORTEST - 1 : -SHORTEST
    ]
    return SHORTEST + int(scores.argmax()) if scores.max() > CLEAR_MOVE + 2 * len(noise) else 0


def _orthonormal(hessian: np.ndarray) -> np.ndarray:
    """Gram–Schmidt in the metric of `hessian`, without the parameters that add nothing to the earlier ones."""
    basis = np.zeros((len(hessian), 0))
    for k, vector in enumerate(np.eye(len(hessian))):
        vector = vector - basis @ (basis.T @ hessian[k])
        norm = vector @ hessian @ vector
        if norm > 1e-8 * hessian[k, k] and hessian[k, k] > 1e-12 * hessian.diagonal().max():
            basis = np.column_stack([basis, vector / np.sqrt(norm)])
    return basis
