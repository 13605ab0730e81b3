"""Helpers for quadratic approximations of a likelihood."""

import numpy as np

from .zoom import spread

MAX_BLOCKS = 500
MAX_HESSIAN_CELLS = 2e7


def blocks(start: int, end: int, n_params: int) -> np.ndarray:
    """Bounds of the blocks that each get derivatives of their own: single steps, unless there are too many."""
    return spread(start, end, int(np.clip(MAX_HESSIAN_CELLS / max(1, n_params) ** 2, 20, MAX_BLOCKS)) + 1)


def whitening(hessian: np.ndarray) -> np.ndarray:
    """A basis in which `hessian` is the identity, without the directions that it knows nothing about.

    The best known directions come last.
    """
    diagonal = np.diag(hessian)
    scale = np.sqrt(np.where(diagonal > 1e-20 * diagonal.max(initial=0), diagonal, np.inf))
    values, vectors = np.linalg.eigh(hessian / np.outer(scale, scale))
    kept = values > 1e-10
    return vectors[:, kept] / np.sqrt(values[kept]) / scale[:, None]
