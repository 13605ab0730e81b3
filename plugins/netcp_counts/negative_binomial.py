"""The negative binomial with a log link. Its variance is mean + mean² / shape."""

from collections.abc import Callable

import numpy as np
from scipy.special import betaln

LOG_SHAPES = (np.log(1e-3), np.log(1e7))  # the upper one is as good as Poisson
MAX_ITERATIONS = 60
TOLERANCE = 1e-10  # nats
MAX_LOG_MEAN = 200.0


def expand(
    counts: np.ndarray, log_means: np.ndarray, shape: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each count's NLL without `constant`, and its two derivatives by the logarithm of the mean."""
    ratio = np.exp(np.minimum(log_means, MAX_LOG_MEAN)) / shape
    pulled = (counts + shape) * ratio / (1 + ratio)
    return (counts + shape) * np.log1p(ratio) - counts * log_means, pulled - counts, pulled / (1 + ratio)


def constant(counts: np.ndarray, shape: float) -> np.ndarray:
    """The part of each count's NLL that no mean changes."""
    return betaln(counts + 1, shape) + np.log(counts + shape) + counts * np.log(shape)


def best_shape(counts: np.ndarray, log_means: np.ndarray) -> float:
    from scipy.optimize import minimize_scalar  # slow to import, and every run imports this module

    values, often = np.unique(counts, return_counts=True)
    means = np.exp(log_means)

    def nll(log_shape: float) -> float:
        shape = np.exp(log_shape)
        return often @ constant(values, shape) + ((counts + shape) * np.log1p(means / shape)).sum()

    return float(np.exp(minimize_scalar(nll, bounds=LOG_SHAPES, method="bounded", options={"xatol": 1e-6}).x))


def newton(
    expansion: Callable[[np.ndarray], tuple[float, np.ndarray, np.ndarray]], theta: np.ndarray
) -> tuple[np.ndarray, float, bool]:
    """The minimum, its value, and whether it was reached. `expansion` gives a value, a gradient and a Newton step."""
    value, gradient, step = expansion(theta)
    for _ in range(MAX_ITERATIONS):
        if gradient @ step < TOLERANCE + 1e-13 * abs(value):
            return theta - step, value, True
        tried = expansion(theta - step)
        if tried[0] <= value:
            theta, (value, gradient, step) = theta - step, tried
        else:
            step = step / 4
    return theta, value, False
