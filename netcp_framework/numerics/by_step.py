"""A model's parameters, estimated from each single step."""

from collections import deque
from typing import Any

import numpy as np

MAX_STRETCHES = 64
SHORTEST = 4
LEAST_KEPT = 0.05
MAX_MOVES = 6
NEAR = 3.0  # standard errors
CLEAR_MOVE = 40.0  # a score statistic, over the noise
HESSIAN_CELLS = 4_000_000


def step_estimates(smooth: Any, first: int, n_steps: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Estimates by (step, column), their variances, and the matrix that takes parameters to columns.

    `smooth` has `estimate` and `derivatives`. Each estimate starts from the fit of its stretch, and
    stretches are cut wherever the parameters clearly move. The columns follow the parameters in order.
    """
    theta = smooth.estimate(first, n_steps)
    overall = smooth.derivatives(np.array([first]), np.array([n_steps]), theta[None]).hessian[0] / (
        n_steps - first
    )
    basis = _orthonormal(overall)
    to_columns = basis.T @ overall
    values, variance = np.full((2, n_steps, basis.shape[1]), np.nan)
    if basis.size:
        steps = np.arange(first, n_steps)
        thetas, gradient, information = _closer(
            smooth, steps, _stretch_fits(smooth, steps, theta, basis), basis
        )
        variance[first:] = 1 / np.where(information > 1e-9, information, np.nan)
        values[first:] = thetas @ to_columns.T - gradient * variance[first:]
    return values, variance, to_columns


def _stretch_fits(smooth: Any, steps: np.ndarray, overall: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """For each step, the fit of its stretch."""
    thetas = np.tile(overall, (len(steps), 1))
    stretches, count = deque([(0, len(steps), np.zeros(basis.shape[1]))]), 1
    while stretches:
        start, end, known_before = stretches.popleft()
        outer, own = thetas[start].copy(), slice(start, end)
        thetas[own] = smooth.estimate(int(steps[start]), int(steps[end - 1]) + 1)
        _, gradient, information = _by_step(smooth, steps[own], thetas[own], basis)
        # An estimate that runs off, as on empty graphs, takes its information with it. So it is held back.
        for _ in range(8):
            if (information.sum(axis=0) >= LEAST_KEPT * known_before).all():
                break
            thetas[own] = (thetas[own] + outer) / 2
            _, gradient, information = _by_step(smooth, steps[own], thetas[own], basis)
        if count < MAX_STRETCHES and (cut := _cut(gradient, information)):
            stretches.append((start, start + cut, information[:cut].sum(axis=0)))
            stretches.append((start + cut, end, information[cut:].sum(axis=0)))
            count += 1
    return thetas


def _closer(smooth: Any, steps: np.ndarray, thetas: np.ndarray, basis: np.ndarray) -> tuple[np.ndarray, ...]:
    """Move each step's parameters until they nearly fit it: from far off, one Newton step falls short or overshoots."""
    nll, gradient, information = _by_step(smooth, steps, thetas, basis)
    length = np.ones(len(steps))
    for _ in range(MAX_MOVES):
        near = NEAR * np.sqrt(information.clip(0))
        moves = (gradient.clip(-near, near) - gradient) / information.clip(1e-9)
        far = np.flatnonzero((np.abs(gradient) > 1.2 * near + 1e-6).any(axis=1))
        if not len(far):
            break
        tried = thetas[far] + length[far, None] * moves[far] @ basis.T
        with np.errstate(all="ignore"):  # a move that is too long is simply not taken
            found = _by_step(smooth, steps[far], tried, basis)
        better = found[0] < nll[far]
        length[far] = np.where(better, 1.0, length[far] / 4)
        for kept, new in zip((thetas, nll, gradient, information), (tried, *found), strict=True):
            kept[far[better]] = new[better]
    return thetas, gradient, information


def _by_step(smooth: Any, steps: np.ndarray, thetas: np.ndarray, basis: np.ndarray) -> list[np.ndarray]:
    """Each step's NLL and, in the coordinates of `basis`, its gradient and the diagonal of its Hessian."""
    parts, size = [], max(1, HESSIAN_CELLS // len(basis) ** 2)
    for at in range(0, len(steps), size):
        here = smooth.derivatives(steps[at : at + size], steps[at : at + size] + 1, thetas[at : at + size])
        parts.append((here.nll, here.gradient @ basis, ((here.hessian @ basis) * basis).sum(axis=1)))
    return [np.concatenate(part) for part in zip(*parts, strict=True)]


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
        if norm > 1e-8 * hessian[k, k] and hessian[k, k] > 1e-20 * hessian.diagonal().max():
            basis = np.column_stack([basis, vector / np.sqrt(norm)])
    return basis
