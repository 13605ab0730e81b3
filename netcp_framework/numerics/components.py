"""From many series to a few columns."""

import numpy as np
from scipy.ndimage import uniform_filter1d

MAX_COMPONENTS = 5
DENSE = 500  # the largest matrix whose eigenvectors are all computed
BULK = 3  # components past the last that stand for the noise
STANDS_OUT = 1.3
LOCAL_STEPS = 15


def leading_components(matrix: np.ndarray, most: int = MAX_COMPONENTS) -> tuple[np.ndarray, np.ndarray]:
    """The scores by step and loadings by series of the first principal component, and of others that stand out.

    Components do not use the order of the steps, so they favour no step. `matrix` is centred, and has no NaN.
    """
    wide = matrix.shape[0] < matrix.shape[1]
    side = matrix if wide else matrix.T
    if len(side) <= DENSE:
        values, vectors = np.linalg.eigh(side @ side.T)
    else:
        from scipy.sparse.linalg import LinearOperator, eigsh

        gram = LinearOperator((len(side), len(side)), lambda vector: side @ (vector @ side), dtype=float)
        values, vectors = eigsh(gram, most + BULK, v0=np.abs(side).sum(axis=1) + 1, tol=1e-6)
    values, vectors = values[::-1], vectors[:, ::-1]
    floor = STANDS_OUT * values[most + BULK - 1] if len(values) >= most + BULK else 0.0
    count = np.count_nonzero(values[:most] > max(floor, 1e-9 * values[0], 1e-300)) or int(values[0] > 1e-300)
    loadings = side.T @ vectors[:, :count] / np.sqrt(values[:count]) if wide else vectors[:, :count]
    return matrix @ loadings, loadings


def log_rates(counts: np.ndarray, exposure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The logarithms of counts over their exposures, by step along the first axis, and their Poisson variances.

    Half a usual step's count is added to each rate, so that a zero has one value whatever its exposure.
    """
    exposure = np.where(exposure > 0, exposure, np.nan) + 0 * counts
    seen = ~np.isnan(exposure)
    half = 0.5 * seen.sum(axis=0).clip(1) / np.nansum(exposure, axis=0).clip(1e-100)
    sums = [uniform_filter1d(np.where(seen, each, 0.0), LOCAL_STEPS, axis=0) for each in (counts, exposure)]
    local = np.maximum(sums[0] / sums[1].clip(1e-100), half)
    return np.log(counts / exposure + half), local / exposure / (local + half) ** 2


def share_components(counts: np.ndarray, expected: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The leading components of how each step's total falls on the cells, and their sampling variances.

    `expected` has the shares of each step in proportion. Each cell is scaled by its own noise.
    """
    totals = counts.sum(axis=1)
    seen = (totals > 0) & (expected.sum(axis=1) > 0)
    if seen.sum() < 2:
        return np.zeros((len(counts), 0)), np.zeros((len(counts), 0))
    used = counts[seen].any(axis=0)
    shares = expected[seen][:, used] / expected[seen].sum(axis=1, keepdims=True)
    weight = np.sqrt(totals[seen, None])
    residuals = (counts[seen][:, used] / totals[seen, None] - shares) * weight
    noise = np.maximum((np.diff(residuals, axis=0) ** 2).mean(axis=0) / 2, shares.mean(axis=0))
    scores, loadings = leading_components(residuals / np.sqrt(noise.clip(1e-300)))
    values, variance = np.full((2, len(counts), scores.shape[1]), np.nan)
    values[seen] = scores / weight
    variance[seen] = (shares.mean(axis=0) / noise.clip(1e-300)) @ loadings**2 / weight**2
    return values, variance
