"""What the other columns lead one to expect of each. A few that change do not move it."""

from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from netcp_framework.numerics import NoiseLaw, dense, mean_of, without_missing
from netcp_framework.thresholds import MOST, PLENTY, STRAYS

FEWEST_OTHERS = 4  # columns, below which there are no others to go by
REFERENCE = 1000  # the largest columns, which speak for all
LOCAL_STEPS = 14
ROUNDS = 4


def common_factor(amounts: Any) -> np.ndarray | None:
    """A factor by step, or by step and column where large amounts follow the rest more or less than in proportion."""
    n_active, known = (amounts > 0).sum(axis=0), without_missing(amounts)
    if np.count_nonzero(n_active) < FEWEST_OTHERS:
        return None
    # Where one column at a time has most of it, the others are a worse guide than the plain total.
    total = known.sum(axis=1, dtype=float)[:, None].clip(0)
    if dense(known.max(axis=1)).clip(0).sum() > MOST * total.sum():
        return total / total.mean()
    largest = np.lexsort((known.sum(axis=0), n_active))[-min(REFERENCE, int(np.count_nonzero(n_active))) :]
    counts = dense(amounts[:, largest])
    counts = counts.clip(0) / NoiseLaw.of(counts).grain
    usual, seen, reference = mean_of(counts, empty=0), ~np.isnan(counts), np.nan_to_num(counts)
    # A large column has no more weight than one whose sampling noise no longer matters.
    weights = precision = seen / (usual + PLENTY / 4)
    for _ in range(ROUNDS):
        factor = (weights * reference).sum(axis=1, keepdims=True) / (weights @ usual).clip(1e-300)[:, None]
        local, expected = (
            uniform_filter1d(each * seen, LOCAL_STEPS, axis=0) for each in (reference, factor * usual)
        )
        ratios = np.log((local.clip(0) + 0.5) / (expected.clip(0) + 0.5))
        # Those who have not yet come, or have left, are no measure of the rest, however many they are.
        is_there = local > 1e-9 * usual
        centre = median_of(np.where(is_there, ratios, np.nan), 0).clip(-2, 2)
        usual, ratios = usual * np.exp(centre), ratios - centre
        strays = (ratios - median_of(np.where(is_there, ratios, np.nan), 1)[:, None]) / STRAYS
        odd = np.log((reference + 1) / (factor * usual + 1))
        odd = (odd - median_of(np.where(is_there, odd, np.nan), 1)[:, None]) / (
            STRAYS + 3 * np.abs(np.diff(odd, axis=0)).mean(axis=0)
        )
        weights = (
            precision / (1 + np.square(np.square(strays)) + np.square(np.square(odd))) * (is_there + 1e-3)
        )
    factor = (weights * reference).sum(axis=1, keepdims=True) / (weights @ usual).clip(1e-300)[:, None]
    is_plenty = usual >= PLENTY
    if amounts.shape[1] > REFERENCE or not is_plenty.any() or not factor.any():
        return factor
    logs = np.log(np.where(factor > 0, factor, np.nan))
    slopes = np.ones(amounts.shape[1])
    own = np.log(np.where(counts > 0, counts, np.nan)[:, is_plenty])
    slopes[largest[is_plenty]] += response(own - logs, logs[:, 0], prior=0.2)
    return factor ** slopes.clip(0.2)


def median_of(values: np.ndarray, axis: int) -> np.ndarray:
    """Without the missing ones, and 0 if all are."""
    ordered, count = np.sort(values, axis=axis), (~np.isnan(values)).sum(axis=axis, keepdims=True)
    middles = [np.take_along_axis(ordered, at, axis) for at in ((count - 1) // 2, count // 2)]
    return np.nan_to_num(np.add(*middles) / 2).squeeze(axis)


def common_term(values: np.ndarray) -> np.ndarray | None:
    """By step and column: each column's response to the median of all, in their own noise."""
    if np.count_nonzero(~np.isnan(values).all(axis=0)) < FEWEST_OTHERS:
        return None
    noise = noise_of(values)
    standard = (values - mean_of(values)) / noise
    common, slopes = _middle(standard), np.ones(len(noise))
    for _ in range(2):
        slopes = 1 + response(standard - common[:, None], common, prior=0.5)
        residuals = standard - slopes * common[:, None]
        common = common + _middle(residuals - median_of(residuals, 0))
    return common[:, None] * slopes * noise


def response(values: np.ndarray, driver: np.ndarray, prior: float) -> np.ndarray:
    """How far each column moves when `driver` moves by 1, from their moves. A column's own jumps count little."""
    moves, pushes = np.diff(values, axis=0), np.diff(driver)[:, None]
    seen = ~np.isnan(moves) & ~np.isnan(pushes)
    moves, pushes, slopes = np.where(seen, moves, 0.0), np.where(seen, pushes, 0.0), np.zeros(values.shape[1])
    for _ in range(3):
        squares = (moves - slopes * pushes) ** 2
        usual = np.minimum(squares, np.quantile(squares, 0.95, axis=0)).mean(axis=0).clip(1e-12)
        weights = 1 / (usual + squares / 5)
        slopes = (weights * moves * pushes).sum(axis=0) / ((weights * pushes**2).sum(axis=0) + prior**-2)
    return slopes


def noise_of(values: np.ndarray) -> np.ndarray:
    """The size of each column's moves, with the largest clipped; 1 where it never moves."""
    squares = np.diff(values, axis=0) ** 2 / 2
    variance = mean_of(np.minimum(squares, 9 * mean_of(squares)))
    return np.sqrt(np.where(variance > 0, variance, 1.0))


def _middle(values: np.ndarray) -> np.ndarray:
    """By step, the mean of the columns after pulling in those far from their median. NaN where none has a value."""
    middle, seen = np.full(len(values), np.nan), ~np.isnan(values).all(axis=1)
    median = (
        np.nanmedian(values[seen], axis=1, keepdims=True)
        if np.isnan(values).any()
        else np.median(values, axis=1, keepdims=True)
    )
    middle[seen] = mean_of(values[seen].clip(median - 1.5, median + 1.5).T)
    return middle
