"""Measures (column, turn, phase) blocks phase by phase, so that a noisy phase passes no error to the others."""

from collections.abc import Iterable

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.special import fdtrc

from .harmonics import TINY, carried

FALSE_PHASES = 0.002  # the chance that phases pass for different when they are not
LEVEL_STEPS = 7  # the fewest that a local level rests on
CLIPPED = 3.0  # median distances from a phase's median, which is 2 standard deviations
LOUDEST = 0.05  # the share of the turns in which a phase's noise is capped
QUIETEST = 0.01  # of the variance in the median phase
OVERLAP = 1.5  # by how much shared moves and clipping make chance differences look larger


def offsets(block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By (column, phase), what still repeats in residuals; by column, the parameters spent on it.

    It is the clipped mean of the deviations from the local level, shrunk by its own standard error.
    """
    deviations = block - _level(block)
    count = np.count_nonzero(~np.isnan(deviations), axis=1)
    middle = _median(deviations, count)
    deviations -= middle[:, None]
    reach = CLIPPED * _median(np.abs(deviations), count)[:, None]
    mean, spread = _moments(np.clip(deviations, -reach, reach), count)
    mean, usable = (middle + mean) * (count > 1), count > 1
    mean -= np.median(mean, axis=1, keepdims=True)
    # A few turns can agree by chance, so a phase counts as at least as noisy as those around it.
    around = uniform_filter1d(spread, 3, mode="wrap")
    error = OVERLAP * np.maximum(spread, around) / np.maximum(count, 1)
    gain = usable * mean**2 / (error + 1e-6 * (mean**2).mean(axis=1, keepdims=True) + TINY)
    # Capped, so that one lucky phase in a few turns proves nothing.
    shown = _differ(np.minimum(gain, count**2), count)
    evidence = np.maximum(gain, uniform_filter1d(gain, 5, mode="wrap"))
    weight = (1 - 1 / np.maximum(evidence, 1)) * usable * shown[:, None]
    return weight * mean, weight.sum(axis=1)


def log_variances(blocks: Iterable[np.ndarray]) -> np.ndarray:
    """By (column, phase), from squared noise: a shape that the columns share, and what is a column's own."""
    logs, error, count = map(np.concatenate, zip(*map(_log_means, blocks), strict=True))
    precision = (count > 1) / error
    total = precision.sum(axis=0, keepdims=True) + TINY
    # Columns may share their noise, so their mean counts as no surer than that of a few.
    sure = np.minimum(total, 8 * precision.max(axis=0) + TINY)
    mean = (precision * logs).sum(axis=0) / total
    shared = _shrunk(mean, 1 / sure, count.sum(axis=0, keepdims=True))
    return shared + _shrunk(logs - shared, error, count)


def _log_means(squares: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By (column, phase): ln of the relative mean square, its sampling variance, and the steps behind it."""
    count = np.count_nonzero(~np.isnan(squares), axis=1)
    cap = _ranked(np.sort(squares, axis=1), count - 1 - np.ceil(LOUDEST * count).astype(int))
    mean, spread = _moments(np.minimum(squares, cap[:, None]), count)
    heard = mean > 0
    n_heard = heard.sum(axis=1, keepdims=True)
    usual = _median(np.where(heard, mean, np.nan)[..., None], n_heard) + TINY
    relative = (spread / np.maximum(mean, TINY) ** 2).sum(axis=1, keepdims=True) / np.maximum(n_heard, 1)
    error = OVERLAP * np.maximum(relative, 2) / np.maximum(count, 1)  # squares of normal noise have 2
    error *= 1 + 4 / np.maximum(count, 1)  # the logarithm of a few squares has a long lower tail
    # A phase that was always silent is only known to be calm: its next event may be as large as any.
    logs = np.log(np.maximum(mean / usual, np.where(heard, QUIETEST, 1 / np.maximum(count, 1))))
    return logs, error, count * (n_heard > 0)


def _shrunk(means: np.ndarray, error: np.ndarray, count: np.ndarray) -> np.ndarray:
    """Each row about its centre, by empirical Bayes; 0 unless its phases differ."""
    precision = (count > 1) / error
    total = precision.sum(axis=1, keepdims=True) + TINY
    means = (means - (precision * means).sum(axis=1, keepdims=True) / total) * (count > 1)
    gain = precision * means**2
    prior = (gain - (count > 1)).sum(axis=1, keepdims=True).clip(0) / total
    return means * prior / (prior + error) * _differ(gain, count)[:, None]


def _differ(gain: np.ndarray, count: np.ndarray) -> np.ndarray:
    """By column, an F test on the phases' squared standard scores."""
    between, within = (count > 1).sum(axis=1) - 1, (count - 1).clip(0).sum(axis=1)
    return fdtrc(between.clip(1), within.clip(1), gain.sum(axis=1) / between.clip(1)) < FALSE_PHASES


def _level(block: np.ndarray) -> np.ndarray:
    """The running median over whole cycles. It follows a shift at once, and is blind to whatever repeats."""
    rows, length = block.reshape(len(block), -1), block.shape[2]
    # Steps missing before the first known one take its value.
    rows = np.nan_to_num(carried(carried(rows)[:, ::-1])[:, ::-1])
    seen = np.flatnonzero(~np.isnan(block).all(axis=0))
    if not len(seen):
        return np.zeros_like(block)
    width = min(-(-LEVEL_STEPS // length) * length, seen[-1] + 1 - seen[0])
    level = median_filter(rows.ravel(), width).reshape(rows.shape)
    inside = np.arange(rows.shape[1]).clip(seen[0] + width // 2, seen[-1] - (width - 1) // 2)
    return level[:, inside].reshape(block.shape)


def _ranked(ordered: np.ndarray, rank: np.ndarray) -> np.ndarray:
    return np.nan_to_num(np.take_along_axis(ordered, rank.clip(0)[:, None], axis=1)[:, 0])


def _median(block: np.ndarray, count: np.ndarray) -> np.ndarray:
    ordered = np.sort(block, axis=1)
    return (_ranked(ordered, (count - 1) // 2) + _ranked(ordered, count // 2)) / 2


def _moments(block: np.ndarray, count: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the variance across turns."""
    block = np.where(np.isnan(block), 0.0, block)
    mean = np.einsum("ctp->cp", block) / np.maximum(count, 1)
    squares = np.einsum("ctp,ctp->cp", block, block) - count * mean**2
    return mean, squares.clip(0) / np.maximum(count - 1, 1)
