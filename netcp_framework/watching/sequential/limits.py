"""How far a column must depart for an alert, at the stated rate over all columns."""

import numpy as np
from scipy.special import ndtr, ndtri

EDGES = np.linspace(0, 12, 121)  # of a histogram of departures, in standard deviations
FORGETS = 1 / 200  # of the histogram, in each step
FEWEST_CELLS = 1000
COMMON, RARE = 0.03, 0.003
LEAST = float(-ndtri(RARE))
SPIKE, SHIFT, SLOW = range(3)  # the tests


def new_tails() -> np.ndarray:
    """Histograms for each test, falls and rises. Departures to the other side are in the first bin."""
    return np.zeros((SLOW + 1, 2, len(EDGES)))


def add_to_tails(tails: np.ndarray, depths: np.ndarray, chance: float) -> None:
    """`depths` are by column and test. One step adds few to the tail, or an event would fill it.

    Clear shifts add nothing to it. They would raise the limit, and so stay longer in the tail, and raise it further.
    """
    is_clear = np.abs(depths) > -ndtri(min(chance / 2, RARE))
    depths = np.where(is_clear & (np.arange(SLOW + 1) != SPIKE), 0.0, depths)
    bins = np.minimum(np.abs(depths) / EDGES[1], len(EDGES) - 1).astype(int)
    bins += len(EDGES) * (2 * np.arange(SLOW + 1) + (depths > 0))
    counts = np.bincount(bins.ravel(), minlength=tails.size).reshape(tails.shape).astype(float)
    counts[..., 0] += len(depths) - counts.sum(axis=2)
    far = counts[..., np.searchsorted(EDGES, LEAST) :]
    far *= np.minimum(1.0, (1 + 3 * RARE * len(depths)) / np.maximum(far.sum(axis=2, keepdims=True), 1))
    tails *= 1 - FORGETS
    tails += counts


def limits(tails: np.ndarray, chance: float) -> np.ndarray:
    """By test and side, the depth that a column passes with this `chance` in a step.

    A shift has many starts to try, but few show throughout, so it passes a limit no more often than a spike.
    Many columns show their own tails. Where those are heavier than the normal, the limits go up to match.
    """
    one_side = min(chance / 2, RARE)
    normal, count = np.full(tails.shape[:2], -ndtri(one_side)), tails.sum(axis=2, keepdims=True)
    if count.min() < FEWEST_CELLS:
        return normal
    beyond = 1 - tails.cumsum(axis=2) / count
    common, rare = (EDGES[1] * ((beyond > share).sum(axis=2) + 0.5) for share in (COMMON, RARE))
    exponential = rare + (rare - common) * np.log10(RARE / one_side)
    return np.maximum(normal, [exponential[SPIKE], *(normal * rare / LEAST)[SHIFT:]])


def p_value(depth: float, limit: float) -> float:
    """The chance that the background gives anything as strong in the steps between two false alerts."""
    return float(-np.expm1(-ndtr(-abs(depth)) / max(ndtr(-limit), 1e-300)))
