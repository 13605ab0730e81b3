"""How close found changes are to the true ones. Changes are positions, as in `Result.indices`."""

import math
from collections.abc import Sequence

import numpy as np

__all__ = ["count_error", "covering", "hausdorff", "miss_distance", "spurious_distance"]


def count_error(found: Sequence[int], true: Sequence[int]) -> int:
    """The absolute difference between the two counts."""
    return abs(len(found) - len(true))


def miss_distance(found: Sequence[int], true: Sequence[int]) -> float:
    """One-sided Hausdorff distance: the farthest that a true change is from any found one.

    It is 0 with no true change, and infinite if there is one and nothing was found.
    """
    if not len(true) or not len(found):
        return math.inf if len(true) else 0.0
    return float(np.abs(np.subtract.outer(list(true), list(found))).min(axis=1).max())


def spurious_distance(found: Sequence[int], true: Sequence[int]) -> float:
    """The other side: the farthest that a found change is from any true one."""
    return miss_distance(true, found)


def hausdorff(found: Sequence[int], true: Sequence[int]) -> float:
    """The larger of the two one-sided distances."""
    return max(miss_distance(found, true), spurious_distance(found, true))


def covering(found: Sequence[int], true: Sequence[int], n_steps: int) -> float:
    """The mean over steps of the best Jaccard overlap of their true segment with a found one.

    This is the covering of van den Burg and Williams (2020): 1 is perfect.
    """
    real, guess = (np.array([0, *sorted(changes), n_steps]) for changes in (true, found))
    shared = np.minimum.outer(real[1:], guess[1:]) - np.maximum.outer(real[:-1], guess[:-1])
    spanned = np.maximum.outer(real[1:], guess[1:]) - np.minimum.outer(real[:-1], guess[:-1])
    return float(np.diff(real) @ (shared / spanned).max(axis=1) / n_steps)
