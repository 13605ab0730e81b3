"""Residual sums for every pair of lag orders, from prefix sums of Gram matrices, by Gaussian elimination.

Segments are worked side by side along the last axis, so that the processor's vector units do the work.
"""

import numpy as np

from netcp_framework.numerics import kernel

LANES = 32
COLLINEAR = 1e-10


@kernel
def _eliminate(matrix: np.ndarray, floor: np.ndarray, pivot: int, factor: np.ndarray) -> None:
    """Take one column out of the later ones, in the lower triangle. A collinear column is passed over."""
    for lane in range(LANES):
        value = matrix[pivot, pivot, lane]
        factor[0, lane] = 1 / value if value > floor[pivot, lane] else 0.0
    for i in range(pivot + 1, len(matrix)):
        for lane in range(LANES):
            factor[1, lane] = matrix[i, pivot, lane] * factor[0, lane]
        for j in range(pivot + 1, i + 1):
            target, source, scale = matrix[i, j], matrix[j, pivot], factor[1]
            for lane in range(len(target)):
                target[lane] -= scale[lane] * source[lane]


@kernel
def residual_sums(
    sums: np.ndarray,
    starts: np.ndarray,
    ends: np.ndarray,
    n_fixed: int,
    n_networks: int,
    out: np.ndarray,
    first: int,
) -> None:
    """Write `out[network order − 1, own order − 1, first + segment]`. The columns are those of `Panel`."""
    size, n_own = sums.shape[1], out.shape[1]
    own = size - 1 - n_own
    full, rest = np.zeros((size, size, LANES)), np.zeros((n_own + 1, n_own + 1, LANES))
    floor, factor = np.zeros((size, LANES)), np.zeros((2, LANES))
    for at in range(0, len(starts), LANES):
        used = min(LANES, len(starts) - at)
        for lane in range(used):
            upper, lower = sums[ends[at + lane]], sums[starts[at + lane]]
            for i in range(size):
                for j in range(i + 1):
                    full[i, j, lane] = upper[i, j] - lower[i, j]
                floor[i, lane] = COLLINEAR * full[i, i, lane] + 1e-14 * sums[-1, 0, 0]
        for pivot in range(n_fixed):
            _eliminate(full, floor, pivot, factor)
        for order in range(len(out)):
            for pivot in range(n_fixed + order * n_networks, n_fixed + (order + 1) * n_networks):
                _eliminate(full, floor, pivot, factor)
            for i in range(n_own + 1):
                for j in range(i + 1):
                    for lane in range(LANES):
                        rest[i, j, lane] = full[own + i, own + j, lane]
            for lag in range(n_own):
                _eliminate(rest, floor[own:], lag, factor)
                for lane in range(used):
                    out[order, lag, first + at + lane] = rest[n_own, n_own, lane]
