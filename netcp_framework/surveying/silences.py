"""Runs of zeros that are too long for chance."""

import numpy as np

from ..numerics.kernels import kernel

NEAR = 28  # steps beside a run that say what was to be expected in it
BURSTY = 1.5  # the shape of a negative binomial that allows for much clustering
TOO_LONG = 22.0  # nats


@kernel
def silences(counts: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """For (column, step) arrays, which cells lie in such a run of three steps or more."""
    silent, n_steps = np.zeros(counts.shape, np.bool_), counts.shape[1]
    for c in range(len(counts)):
        start = 0
        for end in range(n_steps + 1):
            if end == n_steps or counts[c, end] > 0:
                if end - start >= 3 and _surprise(counts[c], exposure[c], start, end) > TOO_LONG:
                    for t in range(start, end):
                        silent[c, t] = True
                start = end + 1
    return silent


@kernel
def _surprise(counts: np.ndarray, exposure: np.ndarray, start: int, end: int) -> float:
    """Under the lower of the rates on the two sides."""
    before = _rate(counts[max(0, start - NEAR) : start], exposure[max(0, start - NEAR) : start])
    rate, surprise = min(before, _rate(counts[end : end + NEAR], exposure[end : end + NEAR])), 0.0
    for t in range(start, end if rate < np.inf else start):
        if exposure[t] > 0:
            surprise += BURSTY * np.log1p(rate * exposure[t] / BURSTY)
    return surprise


@kernel
def _rate(counts: np.ndarray, exposure: np.ndarray) -> float:
    """Without the three largest counts, which may be odd. It is infinite if too few steps are left."""
    total = size = first = second = third = 0.0
    n = 0
    for t in range(len(counts)):
        if exposure[t] > 0:
            count, total, size, n = counts[t], total + counts[t], size + exposure[t], n + 1
            first, second, third = (
                max(first, count),
                max(second, min(first, count)),
                max(third, min(second, count)),
            )
    return (total - first - second - third) / size * n / (n - 3) if n > 5 else np.inf
