"""Coarse-to-fine search over a range of integers."""

from collections.abc import Callable

import numpy as np

ZOOM_POINTS = 9


def spread(low: int, high: int, n_points: int) -> np.ndarray:
    """At most `n_points` evenly spaced integers from `low` to `high`, both included."""
    if high - low < n_points:
        return np.arange(low, high + 1, dtype=np.int64)
    return np.linspace(low, high, n_points).round().astype(np.int64)


def zoom_minimum(
    function: Callable[[np.ndarray], np.ndarray], low: int, high: int, n_points: int
) -> tuple[int, float]:
    """The lowest value found and its place. It is exact if the range has at most `n_points` integers."""
    best = (low, np.inf)
    while low <= high:
        points = spread(low, high, n_points)
        values = function(points)
        at = int(values.argmin())
        if values[at] < best[1]:
            best = (int(points[at]), float(values[at]))
        if len(points) == high - low + 1 or not np.isfinite(best[1]):
            break
        gap = int(np.diff(points).max())
        low, high = max(low, best[0] - gap + 1), min(high, best[0] + gap - 1)
        n_points = max(ZOOM_POINTS, n_points // 3)
    return best
