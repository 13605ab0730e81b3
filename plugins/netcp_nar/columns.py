"""What `nar` is about, step by step: the level, the noise, and the pull of the past."""

from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from netcp_framework import Columns, Derivatives
from netcp_framework.data import Regression, values_of
from netcp_framework.numerics import leading_components, prefix_sums, step_estimates

from .grams import least_squares, of_means, shared_by_all

NODES_FOR_DEVIATIONS = 4
MAX_COEFFICIENTS = 4
WINDOW = 20
SPREADS = (
    0.0,
    -0.4,
    -0.2,
    0.15,
    0.3,
    0.4,
    0.5,
    0.6,
    0.7,
    0.8,
    0.87,
    0.93,
)  # the share of an effect that carries over
CALMEST = 0.01  # of the usual noise: where all stands still, the lags fit perfectly and say nothing
MOSTLY_STILL = 0.5  # the share of the steps that repeat the one before


def columns(likelihood: Any, shares_noise: bool) -> Columns:
    """The level is the plain mean: lags would take a shift for a long memory."""
    grams, unit = likelihood.search_grams, likelihood.panel.baseline.scale
    counts = np.where(grams[:, 0, 0] > 0, grams[:, 0, 0], np.nan)
    level = likelihood.grams[:, 0, -1] / counts
    lags = likelihood.panel.baseline.standardise(values_of(likelihood.data, 0, likelihood.first), 0)
    level[: likelihood.first] = np.ma.masked_invalid(lags).mean(axis=1).filled(np.nan)
    counts[: likelihood.first] = np.nanmedian(counts)
    if len(likelihood.panel.varying):
        level = _beyond_covariates(
            level, likelihood.grams[:, 0, likelihood.panel.varying] / counts[:, None], likelihood.first
        )
    unknown = np.zeros(len(level))
    if np.nanmedian(counts) < NODES_FOR_DEVIATIONS:
        if np.mean(np.diff(level[~np.isnan(level)]) == 0) > MOSTLY_STILL:
            # Rare counts have no noise or memory apart from their level.
            return Columns(level[:, None], 0.0, {"the mean value": np.array([1 / unit])}, lagged=(0,))
        around = _around(level)
        signs = np.tanh(around / np.sqrt(_local_mean(around**2).clip(1e-12)))
        size, variance = _size_of_shocks(level)
        values = np.column_stack([level, size, signs * np.r_[np.nan, signs[:-1]]])
        return Columns(
            values,
            np.c_[unknown, variance, unknown],
            {"the mean value": np.eye(3)[0] / unit},
            settled=(1,),
            lagged=(0,),
        )
    kept = np.setdiff1d(np.arange(grams.shape[1]), shared_by_all(grams, likelihood.panel.varying))
    values, variance = _of_deviations(
        (grams - of_means(grams))[:, kept][:, :, kept], level, counts, likelihood.first
    )
    settled: tuple[int, ...] = (1,)
    if shares_noise:
        size, of_size = _size_of_shocks(level)
        settled, variance[:, 0] = (1, values.shape[1]), unknown
        values, variance = np.c_[values, size], np.c_[variance, of_size]
    first, second = np.eye(values.shape[1])[:2]
    return Columns(
        values,
        variance,
        {"the mean value": first / unit, "the noise": 2 * second},
        ("the noise",),
        settled,
        lagged=(0,),
    )


def _beyond_covariates(level: np.ndarray, covariates: np.ndarray, first: int) -> np.ndarray:
    """Lags spread a covariate's effect over the later steps. How far is chosen by code length."""
    is_known = (np.arange(len(level)) >= first) & ~np.isnan(level)
    fits = []
    for memory in SPREADS:
        spread, last = np.full(covariates.shape, np.nan), covariates[is_known.argmax()]
        for step in np.flatnonzero(is_known):
            spread[step] = last = memory * last + (1 - memory) * covariates[step]
        fits.append((Regression.of(level, spread, spread[:, :0]), spread))
    fit, spread = min(fits, key=lambda each: each[0].length)
    return level - spread @ fit.effects


def _around(values: np.ndarray) -> np.ndarray:
    """The distance from a running median, which keeps the edges of shifts."""
    seen, around = ~np.isnan(values), values.copy()
    around[seen] -= median_filter(values[seen], WINDOW + 1, mode="reflect")
    return around


def _size_of_shocks(level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far the mean is from what the step before led one to expect, and the variance of that."""
    signs = np.nan_to_num(np.sign(np.diff(level)))
    # Moves undo each other by half in white noise, and not at all in a random walk.
    memory = np.clip(1 + 2 * np.sin(np.pi / 2 * np.mean(signs[1:] * signs[:-1])), 0, 1)
    size = np.abs(_around(level - memory * np.r_[np.nan, level[:-1]]))
    usual = _local_mean(np.minimum(size, np.nanquantile(size, 0.99)))
    return size, (np.pi / 2 - 1) * np.maximum(usual, np.nanmean(size) / 4) ** 2


def _of_deviations(
    grams: np.ndarray, level: np.ndarray, counts: np.ndarray, first: int
) -> tuple[np.ndarray, np.ndarray]:
    """The regression on the deviations from each step's mean is free of all that the nodes share."""
    sums, freedom = prefix_sums(grams[:, 1:, 1:]), np.where(counts > 1, counts - 1, np.nan)
    weights = np.append(-least_squares(sums[-1]), 1.0)
    squares = (grams[:, 1:, 1:] @ weights @ weights).clip(0) / freedom
    squares[:first] = np.nan
    noise = (_local_mean(squares) + CALMEST * np.nanmean(squares)).clip(1e-12)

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
    # A little is added to each square, or a step that happens to be calm would look extreme.
    log_noise = np.log(squares + np.nanmean(squares) / freedom**2 + 1e-12)
    pulls, variance, _ = step_estimates(smooth, first, len(grams))
    if pulls.shape[1] > MAX_COEFFICIENTS:
        pulls, variance = _that_move_most(pulls, variance)
    return (
        np.column_stack([level, log_noise, pulls]),
        np.column_stack([noise / counts, 2 / freedom, variance]),
    )


def _that_move_most(pulls: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    centred = np.nan_to_num((pulls - np.nanmean(pulls, axis=0)) / np.sqrt(variance))
    loadings = leading_components(centred, MAX_COEFFICIENTS)[1]
    return pulls @ loadings, variance @ loadings**2


def _local_mean(values: np.ndarray) -> np.ndarray:
    total, count = (
        uniform_filter1d(each, WINDOW + 1) for each in (np.nan_to_num(values), 1.0 - np.isnan(values))
    )
    return np.where(count > 1e-9, total / count.clip(1e-9), np.nanmean(values))
