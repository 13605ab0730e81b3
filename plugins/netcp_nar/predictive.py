"""What the fitted regimes say of values, given the steps before: their likelihood, and draws."""

from typing import TYPE_CHECKING

import attrs
import numpy as np
import xarray as xr

from netcp_framework import Context, DataError, Placement, Segment
from netcp_framework.data import Calendar, Covariates, Network, values_of
from netcp_framework.options import listing

from .grams import step_grams
from .panel import Panel
from .regression import VARIANCE_FLOOR, Regression

if TYPE_CHECKING:
    from .likelihood import Independent


def solved(regression: Regression, regime: Segment) -> tuple[np.ndarray, float]:
    """The coefficients and the variance of a regime, with its own lag orders."""
    orders = [[int(regime.params[name])] for name in ("network_order", "own_order")]
    candidate = int((regression.orders == orders).all(axis=0).argmax())  # the means have just one
    theta, _, variance, _ = regression.solve(regime.start, regime.end, candidate)
    return theta, max(variance, VARIANCE_FLOOR)


def _carried(panel: Panel, placement: Placement) -> tuple[Panel, xr.Dataset]:
    """The panel of the placed data in the units of the fit, and those data without their rhythm."""
    data, like, baseline = placement.with_fitted_nodes(), placement.like, panel.baseline
    networks = Network.all_of(data)
    if absent := [name for name in panel.networks if name not in networks]:
        raise DataError(f"The other data lack the network {listing(absent)}. Read them with it.")
    new, old = (Covariates.of(each, panel.covariate_names).values for each in (data, placement.fitted))
    covariates = [
        standard[like] + (now - then[like]) / scale if len(then) > 1 else standard
        for standard, now, then, scale in zip(panel.covariates, new, old, panel.covariate_scale, strict=True)
    ]
    values = values_of(data, 0, len(like)) - (baseline.rhythm.effects[like] if baseline.rhythm else 0)
    plain = attrs.evolve(baseline, excluded=like < 0, rhythm=Calendar.of(data, None).rhythm(values))
    networks = {name: networks[name] for name in panel.networks}
    panel = attrs.evolve(panel, first=panel.max_lag, networks=networks, covariates=covariates, baseline=plain)
    return panel, data.assign(value=(("time", "node"), values))


def held_out_likelihood(likelihood: "Independent", placement: Placement) -> float:
    panel, data = _carried(likelihood.panel, placement)
    if data.sizes["time"] <= panel.max_lag:
        raise DataError(f"The other data need more than max_lag={panel.max_lag} steps. Include earlier ones.")
    parts = (
        likelihood._regressions(grams) for grams in (likelihood.grams, step_grams(panel, data, Context()))
    )
    total = 0.0
    for fitted, held_out in zip(*parts, strict=True):
        for regime, start, end in placement.spans():
            theta, variance = solved(fitted, regime)
            weights, n_obs = np.append(-theta, 1.0), held_out.counts[end] - held_out.counts[start]
            squares = weights @ (held_out.sums[end] - held_out.sums[start]) @ weights
            total -= (n_obs * np.log(2 * np.pi * variance * fitted.scale**2) + squares / variance) / 2
    return total


def predictive_draws(
    likelihood: "Independent", placement: Placement, size: int, rng: np.random.Generator
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The mean over the nodes, and their mean distance from the step before, which shows the noise and the lags."""
    panel, data, regressions = likelihood.panel, placement.data, likelihood._regressions(likelihood.grams)
    curves = np.full((2, 1 + size, likelihood.n_steps), np.nan)  # the data come first
    unit = panel.baseline.scale * panel.baseline.noise
    for regime, start, end in placement.spans(panel.max_lag):
        own, *shared = (np.sqrt(solved(regression, regime)[1]) for regression in regressions)
        for low, chunk in panel.chunks(data, start, end):
            design = panel.design(low, chunk)
            seen, values = design[:, 0] > 0, values_of(data, low - 1, low + len(design))
            count = np.where(seen.any(axis=1), seen.sum(axis=1), np.nan)
            expected = values[1:] + unit * (likelihood.expected(regressions, regime, design) - design[:, -1])
            for k in range(1 + size):
                noise = own * rng.normal(size=seen.shape) * seen
                if shared:
                    mean = shared[0] * rng.normal(size=len(seen)) / np.sqrt(count)
                    noise += (mean - noise.sum(axis=1) / count)[:, None]
                drawn = expected + unit * noise if k else values[1:]
                sums = np.where(seen, [drawn, np.abs(drawn - values[:-1])], 0).sum(axis=2)
                curves[:, k, low : low + len(design)] = sums / count
    names = ("mean value", "mean size of a move from step to step")
    return {name: (curve[0], curve[1:]) for name, curve in zip(names, curves, strict=True)}
