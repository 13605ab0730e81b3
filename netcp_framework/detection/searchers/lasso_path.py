"""Parameter paths of the group fused lasso (Kei et al. 2023, equation 4), for any model with derivatives."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from ...numerics.admm import fuse
from ...numerics.quadratic import blocks, whitening
from ...protocols.traits import differentiable

MAX_DIRECTIONS = 12
MAX_NEWTON_STEPS = 50


@attrs.define
class Fusion:
    """The state of the ADMM, which each penalty takes over from the last."""

    theta: np.ndarray
    jumps: np.ndarray
    dual: np.ndarray
    rho: float

    @classmethod
    def flat(cls, theta: np.ndarray, n_blocks: int, rho: float) -> "Fusion":
        jumps = np.zeros((n_blocks - 1, len(theta)))
        return cls(np.tile(theta, (n_blocks, 1)), jumps, jumps.copy(), rho)

    def solve(self, hessian: np.ndarray, linear: np.ndarray, penalty: np.ndarray, tolerance: float) -> bool:
        most = int(np.clip(2 / np.sqrt(tolerance), 300, 5000))
        self.rho, converged = fuse(
            hessian, linear, penalty, self.theta, self.jumps, self.dual, self.rho, tolerance, most
        )
        return converged


def position_weights(n_blocks: int) -> np.ndarray:
    """1/dᵢ in the paper: without it, jumps near the middle would come cheapest."""
    before = np.arange(1, n_blocks)
    return np.sqrt(before * (n_blocks - before) / n_blocks)


def quadratic_path(likelihood: Any, n_penalties: int) -> Iterator[dict[int, float]]:
    """The size of each jump by position, from the largest penalty down.

    The loss is the quadratic approximation around the one-segment fit. Jumps are measured in the
    metric of the mean Hessian, so that the units of the parameters do not matter.
    """
    smooth = differentiable(likelihood)
    theta = smooth.estimate(likelihood.first, likelihood.n_steps)
    bounds = blocks(likelihood.first, likelihood.n_steps, len(theta))
    local = smooth.derivatives(bounds[:-1], bounds[1:], np.tile(theta, (len(bounds) - 1, 1)))
    weights = position_weights(len(bounds) - 1)
    basis = whitening(local.hessian.mean(axis=0))
    pull = np.cumsum(local.gradient @ basis, axis=0)[:-1] / weights[:, None]
    if basis.shape[1] > MAX_DIRECTIONS:  # keep the directions in which the gradient drifts most
        basis = basis @ np.linalg.svd(pull, full_matrices=False)[2][:MAX_DIRECTIONS].T
    largest = np.linalg.norm(pull, axis=1).max(initial=0.0)
    if largest < 1e-6:
        return
    hessian, linear = np.ascontiguousarray(basis.T @ local.hessian @ basis), -local.gradient @ basis
    fusion = Fusion.flat(np.zeros(basis.shape[1]), len(hessian), rho=float(len(hessian)))
    for penalty in largest * np.geomspace(0.9, 0.005, n_penalties):
        fusion.solve(hessian, linear, penalty * weights, 1e-3)
        sizes = np.linalg.norm(fusion.jumps, axis=1)
        yield {int(bounds[k + 1]): float(sizes[k]) for k in np.flatnonzero(sizes)}


def solve_full(smooth: Any, bounds: np.ndarray, penalty: float, fusion: Fusion) -> bool:
    """Solve the full problem in place, by proximal Newton steps. Returns whether it converged."""
    penalties = penalty * position_weights(len(bounds) - 1)

    def loss(theta: np.ndarray) -> float:
        misfit = smooth.derivatives(bounds[:-1], bounds[1:], theta).nll.sum()
        return misfit + penalties @ np.linalg.norm(np.diff(theta, axis=0), axis=1)

    for _ in range(MAX_NEWTON_STEPS):
        theta = fusion.theta.copy()
        local = smooth.derivatives(bounds[:-1], bounds[1:], theta)
        # A little damping keeps the θ step solvable where a direction does not touch the likelihood.
        hessian = local.hessian + 1e-9 * np.abs(local.hessian).max() * np.eye(theta.shape[1])
        linear = np.einsum("tij,tj->ti", hessian, theta) - local.gradient
        solved = fusion.solve(hessian, linear, penalties, 1e-7)
        # Rebuilt from the jumps, the path is exactly flat wherever they are zero.
        flat = np.vstack([np.zeros(theta.shape[1]), np.cumsum(fusion.jumps, axis=0)])
        step, before = flat + (fusion.theta - flat).mean(axis=0) - theta, loss(theta)
        for _ in range(30):
            if (after := loss(theta + step)) <= before:
                break
            step /= 2
        fusion.theta = theta + step
        if solved and before - after < 1e-11 * (1 + abs(before)):
            return True
    return False
