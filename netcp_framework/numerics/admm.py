"""The group fused lasso with a quadratic loss, by ADMM.

Minimises Σₜ (½ θₜ′ Hₜ θₜ − bₜ′ θₜ) + Σₜ λₜ ‖θₜ₊₁ − θₜ‖. The jumps z = θₜ₊₁ − θₜ are split off, so the
θ step is a block-tridiagonal solve and the z step a group soft threshold, whose zeros are exact.
"""

import numpy as np

from .kernels import kernel
from .linear import cholesky, cholesky_solve

CHECK_EVERY = 10
MAX_RETUNES = 40  # ADMM converges only if its weight settles in the end


@kernel
def _eliminate(hessian: np.ndarray, rho: float, inverse: np.ndarray) -> None:
    """The inverses of the pivot blocks of H + ρ D′D."""
    steps, size = hessian.shape[:2]
    block = np.empty((size, size))
    for t in range(steps):
        for i in range(size):
            for j in range(size):
                block[i, j] = hessian[t, i, j] - (rho * rho * inverse[t - 1, i, j] if t else 0.0)
                inverse[t, i, j] = i == j
            block[i, i] += rho * (int(t > 0) + int(t < steps - 1))
        cholesky(block)
        for i in range(size):
            cholesky_solve(block, inverse[t, i])


@kernel
def _solve(inverse: np.ndarray, rho: float, right: np.ndarray, theta: np.ndarray) -> None:
    steps, size = right.shape
    for t in range(steps):
        for i in range(size):
            total = 0.0
            for j in range(size):
                total += inverse[t, i, j] * (right[t, j] + (rho * theta[t - 1, j] if t else 0.0))
            theta[t, i] = total
    for t in range(steps - 2, -1, -1):
        for i in range(size):
            for j in range(size):
                theta[t, i] += rho * inverse[t, i, j] * theta[t + 1, j]


@kernel
def fuse(
    hessian: np.ndarray,
    linear: np.ndarray,
    penalty: np.ndarray,
    theta: np.ndarray,
    jumps: np.ndarray,
    dual: np.ndarray,
    rho: float,
    tolerance: float,
    max_iterations: int,
) -> tuple[float, bool]:
    """Update `theta`, `jumps` and `dual` in place from a warm start. Returns ρ, and whether it converged."""
    steps, size = linear.shape
    inverse, right, shifted = np.empty_like(hessian), np.empty_like(linear), np.empty(size)
    _eliminate(hessian, rho, inverse)
    retunes = 0
    for iteration in range(1, max_iterations + 1):
        for t in range(steps):
            for i in range(size):
                right[t, i] = linear[t, i]
                if t > 0:
                    right[t, i] += rho * jumps[t - 1, i] - dual[t - 1, i]
                if t < steps - 1:
                    right[t, i] -= rho * jumps[t, i] - dual[t, i]
        _solve(inverse, rho, right, theta)
        primal_gap = dual_gap = jump_size = dual_size = 1e-300
        for t in range(steps - 1):
            norm = 0.0
            for i in range(size):
                shifted[i] = theta[t + 1, i] - theta[t, i] + dual[t, i] / rho
                norm += shifted[i] ** 2
            kept = max(0.0, 1 - penalty[t] / (rho * np.sqrt(norm))) if norm > 0 else 0.0
            for i in range(size):
                primal_gap += (theta[t + 1, i] - theta[t, i] - kept * shifted[i]) ** 2
                dual_gap += (rho * (kept * shifted[i] - jumps[t, i])) ** 2
                jumps[t, i], dual[t, i] = kept * shifted[i], rho * (1 - kept) * shifted[i]
                jump_size += jumps[t, i] ** 2
                dual_size += dual[t, i] ** 2
        if iteration % CHECK_EVERY == 0:
            primal, other = np.sqrt(primal_gap / (jump_size + 1e-8)), np.sqrt(dual_gap / dual_size)
            if max(primal, other) < tolerance:
                return rho, True
            if retunes < MAX_RETUNES and not 0.1 < primal / other < 10:
                rho *= 2.0 if primal > other else 0.5
                retunes += 1
                _eliminate(hessian, rho, inverse)
    return rho, False
