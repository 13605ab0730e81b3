"""What the fitted regimes say of values: each node's level and the common slope, in its own normal noise."""

from typing import TYPE_CHECKING

import numpy as np

from netcp_framework import Placement
from netcp_framework.data import Covariates, values_of

if TYPE_CHECKING:
    from .likelihood import LevelLikelihood


def _lines(likelihood: "LevelLikelihood", placement: Placement) -> tuple[np.ndarray, np.ndarray]:
    """The fit by (fitted step, node), without rhythm and covariates; and each node's variance about it."""
    values, lines = likelihood.values, np.zeros(likelihood.values.shape)
    for regime in placement.regimes:
        steps = np.arange(regime.start, regime.end)
        seen = ~np.isnan(values[steps]).all(axis=1)
        slope = np.nan_to_num(float(regime.params["estimate"].sel(param="slope")))
        lines[steps] = (
            regime.params["level"].values + slope * (steps - steps @ seen / max(1, seen.sum()))[:, None]
        )
    squares = (values - lines) ** 2
    variance = np.nansum(squares, axis=0) / (np.isfinite(squares).sum(axis=0) - len(placement.regimes)).clip(
        1
    )
    return lines, variance.clip(1e-10 * variance.max() + 1e-300)


def _residuals(
    likelihood: "LevelLikelihood", placement: Placement
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The placed values, what the fit leaves of them, and each node's variance."""
    data, (lines, variance) = placement.with_fitted_nodes(), _lines(likelihood, placement)
    values = values_of(data, 0, data.sizes["time"])
    residuals = values - lines[placement.nearest] - likelihood.rhythm.effects[placement.like]
    new, old = (Covariates.of(each, likelihood.covariates).values for each in (data, placement.fitted))
    for k, (now, then) in enumerate(zip(new, old, strict=True)):
        residuals -= likelihood.effects.by_column[k] * (now - np.nanmean(then, axis=0))
    return values, residuals, variance


def held_out_likelihood(likelihood: "LevelLikelihood", placement: Placement) -> float:
    _, residuals, variance = _residuals(likelihood, placement)
    return -np.nansum(np.log(2 * np.pi * variance) + residuals**2 / variance) / 2


def predictive_draws(
    likelihood: "LevelLikelihood", placement: Placement, size: int, rng: np.random.Generator
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The nodes may move together, so their mean has a noise of its own."""
    values, residuals, _ = _residuals(likelihood, placement)
    seen = ~np.isnan(residuals)
    count = np.where(seen.any(axis=1), seen.sum(axis=1), np.nan)
    observed, misfit = np.where(seen, [values, residuals], 0).sum(axis=2) / count
    return {"mean value": (observed, rng.normal(observed - misfit, np.nanstd(misfit), (size, len(count))))}
