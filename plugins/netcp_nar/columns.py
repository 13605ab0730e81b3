"""What `nar` is about, step by step: the level, the noise, and the pull of the past."""

from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from netcp_framework import Columns, Derivatives
from netcp_framework.data import values_of
from netcp_framework.numerics import leading_components, prefix_sums, step_estimates

from .grams import least_squares, of_means

NODES_FOR_DEVIATIONS = 4
MAX_COEFFICIENTS = 4
WINDOW = 20
LOG_VARIANCE = 0.7  # of `_log_squares` of one normal value


def columns(likelihood: Any, shares_noise: bool) -> Columns:
    """The level is the plain mean: lags would take a shift for a long memory."""
    grams, unit = likelihood.search_grams, likelihood.panel.baseline.scale
    counts = np.where(grams[:, 0, 0] > 0, grams[:, 0, 0], np.nan)
    level = likelihood.grams[:, 0, -1] / counts
    lags = likelihood.panel.baseline.standardise(values_of(likelihood.data, 0, likelihood.first), 0)
    level[: likelihood.first] = np.ma.masked_invalid(lags).mean(axis=1).filled(np.nan)
    counts[: likelihood.first] = np.nanmedian(counts)
    if np.nanmedian(counts) < NODES_FOR_DEVIATIONS:
        values, variance = _of_few_nodes(level), np.zeros(3)
    else:
        values, variance = _of_deviations(grams - of_means(grams), level, counts, likelihood.first)
    settled: tuple[int, ...] = (1,)
    if shares_noise and np.ndim(variance) == 2:
        settled, variance[:, 0] = (1, values.shape[1]), 0.0
        values, variance = (
            np.c_[values, _log_moves(level)],
            np.c_[variance, np.full(len(level), LOG_VARIANCE)],
        )
    first, second = np.eye(values.shape[1])[:2]
    return Columns(
        values, variance, {"the mean value": first / unit, "the noise": 2 * second}, ("the noise",), settled
    )


def _log_squares(squares: np.ndarray, freedom: Any) -> np.ndarray:
    """A little is added to each, or a step that happens to be calm would look extreme."""
    return np.log(squares + _usual(squares) / freedom**2 + 1e-12)


def _log_moves(level: np.ndarray) -> np.ndarray:
    return _log_squares(np.diff(level, prepend=np.nan) ** 2, 1.5)


def _usual(squares: np.ndarray) -> float:
    """Their mean, without the few turbulent stretches that would make up most of it."""
    return float(np.nanmean(np.minimum(squares, np.nanquantile(squares, 0.95))) or np.nanmean(squares))


def _of_deviations(
    grams: np.ndarray, level: np.ndarray, counts: np.ndarray, first: int
) -> tuple[np.ndarray, np.ndarray]:
    """The regression on the deviations from each step's mean is free of all that the nodes share."""
    sums, freedom = prefix_sums(grams[:, 1:, 1:]), np.where(counts > 1, counts - 1, np.nan)
    weights = np.append(-least_squares(sums[-1]), 1.0)
    squares = (grams[:, 1:, 1:] @ weights @ weights).clip(0) / freedom
    squares[:first] = np.nan
    noise = _local_mean(squares).clip(1e-12)

    def derivatives(starts: np.ndarray, ends: np.ndarray, theta: np.ndarray) -> Derivatives:
        own, weights = (
            (sums[ends] - sums[starts]) / noise[starts, None, None],
            np.c_[-theta, np.ones(len(theta))],
        )
        products = np.einsum("kij,kj->ki", own, weights)
        return Derivatives((weights * products).sum(axis=1) / 2, -products[:, :-1], own[:, :-1, :-1])

    smooth = SimpleNamespace(
        estimate=lambda start, end: least_squares(sums[end] - sums[start]), derivatives=derivatives
    )
    pulls, variance, _ = step_estimates(smooth, first, len(grams))
    if pulls.shape[1] > MAX_COEFFICIENTS:
        pulls, variance = _that_move_most(pulls, variance)
    return (
        np.column_stack([level, _log_squares(squares, freedom), pulls]),
        np.column_stack([noise / counts, 2 / freedom, variance]),
    )


def _that_move_most(pulls: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    centred = np.nan_to_num((pulls - np.nanmean(pulls, axis=0)) / np.sqrt(variance))
    loadings = leading_components(centred, MAX_COEFFICIENTS)[1]
    return pulls @ loadings, variance @ loadings**2


def _of_few_nodes(level: np.ndarray) -> np.ndarray:
    """The mean, its noise, and its memory around a running median that keeps the edges of shifts."""
    seen, around = ~np.isnan(level), level.copy()
    around[seen] -= median_filter(level[seen], WINDOW + 1, mode="reflect")
    signs = np.tanh(around / np.sqrt(_local_mean(around**2).clip(1e-12)))
    return np.column_stack([level, _log_moves(level), signs * np.r_[np.nan, signs[:-1]]])


def _local_mean(values: np.ndarray) -> np.ndarray:
    total, count = (
        uniform_filter1d(each, WINDOW + 1) for each in (np.nan_to_num(values), 1.0 - np.isnan(values))
    )
    return np.where(count > 1e-9, total / count.clip(1e-9), np.nanmean(values))
