"""Arrays in which NaN is missing, or which are sparse and miss nothing."""

from typing import Any

import numpy as np
from scipy import sparse


def mean_of(values: np.ndarray, kept: np.ndarray | None = None, empty: float = np.nan) -> Any:
    """Along the first axis, of those that are `kept`, by default all that are not missing. With none, it is `empty`."""
    kept = ~np.isnan(values) if kept is None else kept
    count = np.count_nonzero(kept, axis=0)
    means = np.where(count > 0, np.sum(values, axis=0, where=kept, dtype=float) / np.maximum(count, 1), empty)
    return means if means.ndim else float(means)


def quantile_of(values: np.ndarray, q: Any, counts: np.ndarray) -> Any:
    """Of a sample in which each value stands for so many, the others being missing."""
    if np.ptp(counts):
        return np.quantile(values, q, weights=counts, method="inverted_cdf")
    return np.quantile(values, q)


def dense(values: Any) -> np.ndarray:
    return values.toarray() if sparse.issparse(values) else np.asarray(values)


def without_missing(values: Any) -> Any:
    """With 0 in their place."""
    return values if sparse.issparse(values) else np.where(np.isnan(values), 0, values)
