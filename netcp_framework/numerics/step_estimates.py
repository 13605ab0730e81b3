"""A model's parameters, estimated from each single step."""

from typing import Any

import numpy as np

MAX_WINDOWS = 300
HESSIAN_CELLS = 4_000_000


def step_estimates(
    smooth: Any, first: int, n_steps: int, window: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Estimates by (step, column), their variances, and the matrix that takes parameters to columns.

    `smooth` has `estimate` and `derivatives`. Each estimate is one Newton step from the fit of a nearby `window`
    of steps. The columns follow the parameters in order, and their errors are uncorrelated.
    """
    size = max(window, (n_steps - first) // MAX_WINDOWS)
    bounds = np.linspace(first, n_steps, max(1, (n_steps - first) // size) + 1).round().astype(np.int64)
    local = np.array([smooth.estimate(int(bounds[k]), int(bounds[k + 1])) for k in range(len(bounds) - 1)])
    hessian = smooth.derivatives(bounds[:-1], bounds[1:], local).hessian.sum(axis=0) / (n_steps - first)
    basis = _orthonormal(hessian)
    to_columns = basis.T @ hessian
    values, variance = np.full((2, n_steps, basis.shape[1]), np.nan)
    chunk = max(1, HESSIAN_CELLS // max(1, hessian.size))
    for at in range(first, n_steps, chunk):
        steps = np.arange(at, min(at + chunk, n_steps))
        own, misfit = np.searchsorted(bounds, steps, "right") - 1, np.full(len(steps), np.inf)
        # A window that holds a change fits neither side, so a step takes a neighbour's fit if that is closer.
        for offset in (0, -1, 1):
            theta = local[(own + offset).clip(0, len(local) - 1)]
            here = smooth.derivatives(steps, steps + 1, theta)
            information = ((here.hessian @ basis) * basis).sum(axis=1)
            information[~(information > 1e-9)] = np.nan
            closer = here.nll < misfit - (0 if offset == 0 else len(basis))
            misfit[closer] = here.nll[closer]
            values[steps[closer]] = (theta @ to_columns.T - here.gradient @ basis / information)[closer]
            variance[steps[closer]] = 1 / information[closer]
    return values, variance, to_columns


def _orthonormal(hessian: np.ndarray) -> np.ndarray:
    """Gram–Schmidt in the metric of `hessian`, without the parameters that add nothing to the earlier ones."""
    basis = np.zeros((len(hessian), 0))
    for k, vector in enumerate(np.eye(len(hessian))):
        vector = vector - basis @ (basis.T @ hessian[k])
        norm = vector @ hessian @ vector
        if norm > 1e-8 * hessian[k, k] and hessian[k, k] > 1e-12 * hessian.diagonal().max():
            basis = np.column_stack([basis, vector / np.sqrt(norm)])
    return basis
