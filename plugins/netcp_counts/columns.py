"""What `counts` is about, step by step: the level, how it falls on the nodes, and the pull of the past."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from netcp_framework import Columns
from netcp_framework.numerics import leading_components

from .panel import Panel

LOCAL_STEPS = 15
FEW_NODES = 4
MAX_COMPONENTS = 3
FEWEST_EXPECTED = 1.0  # in a step, for its level
FEWEST_CASES = 10  # in a step, for comparing its nodes
LEAST_USABLE = 0.3  # the share of the steps that a column needs
FAR = 4.0  # standard deviations, beyond which a single count says no more


def columns(panel: Panel, shape: float) -> Columns:
    """The level takes no lags, which would pass a shift off as a long memory.

    Steps with very few cases are far from normal, and are left out. If most are, the likelihood is searched instead.
    """
    values, variance = (each[:, None] for each in _level(panel, shape))
    means = panel.expected * np.exp(np.nan_to_num(values))
    weights = means / (1 + means / shape)
    scores = (panel.counts - means) / (1 + means / shape)
    scores = scores.clip(-FAR * np.sqrt(weights) - 1, FAR * np.sqrt(weights) + 1)
    regressors = [
        *_patterns(scores, weights),
        *(panel.lags if panel.seen.any(axis=0).sum() >= FEW_NODES else ()),
    ]
    for regressor in regressors:
        slope, of_slope = _slopes(regressor, scores, weights)
        slope[panel.counts.sum(axis=1) < FEWEST_CASES] = np.nan
        if np.isfinite(slope).mean() >= LEAST_USABLE:
            values, variance = np.c_[values, slope], np.c_[variance, of_slope]
    if np.isfinite(values[:, 0]).sum() < LEAST_USABLE * panel.seen.any(axis=1).sum():
        return Columns(np.full((len(values), 1), np.nan))
    return Columns(
        values,
        variance,
        {"the count of every node": np.eye(values.shape[1])[0]},
        ("the count of every node",),
    )


def _level(panel: Panel, shape: float) -> tuple[np.ndarray, np.ndarray]:
    """The logarithm of counts over their expectation, in which large nodes count no more than their noise allows."""
    damping = 1 + panel.expected / shape
    counts, expected = ((each / damping).sum(axis=1) for each in (panel.counts, panel.expected))
    nearby = (uniform_filter1d(counts, LOCAL_STEPS) + 0.1) / (uniform_filter1d(expected, LOCAL_STEPS) + 0.1)
    means = panel.expected * nearby[:, None]
    variance = ((means * (1 + means / shape) / damping**2).sum(axis=1) + 0.5) / (nearby * expected + 0.5) ** 2
    is_usable = np.maximum(means, panel.expected).sum(axis=1) >= FEWEST_EXPECTED
    return np.where(is_usable, np.log((counts + 0.5) / (expected + 0.5)), np.nan), variance


def _patterns(scores: np.ndarray, weights: np.ndarray) -> list[np.ndarray]:
    """Log factors by node along which the counts vary most: the first, and others that stand out from noise."""
    used = weights.any(axis=0)
    if used.sum() < 2:
        return []
    residuals = (scores / np.sqrt(weights.clip(1e-100)))[:, used]
    residuals = residuals.clip(-FAR, FAR) - residuals.clip(-FAR, FAR).mean(axis=0)
    components, loadings = leading_components(residuals, min(MAX_COMPONENTS, used.sum() - 1))
    edge = (residuals**2).mean() * np.sqrt(residuals.shape).sum() ** 2  # Marchenko and Pastur's
    patterns = np.zeros((loadings.shape[1], weights.shape[1]))
    patterns[:, used] = loadings.T / np.sqrt(weights.mean(axis=0)[used])
    return [
        pattern for k, pattern in enumerate(patterns) if not k or components[:, k] @ components[:, k] > edge
    ]


def _slopes(regressor: np.ndarray, scores: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each step's own effect of a regressor, among its nodes, and the variance of that."""
    centre = (weights * regressor).sum(axis=1) / weights.sum(axis=1).clip(1e-100)
    centred = regressor - centre[:, None]
    information = (weights * centred**2).sum(axis=1)
    variance = 1 / np.where(information > 1e-9, information, np.nan)
    return (scores * centred).sum(axis=1) * variance, variance
