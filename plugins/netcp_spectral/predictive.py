"""What the fitted lines say of samples: their likelihood, and draws."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from netcp_framework import DataError, Placement, Segment

if TYPE_CHECKING:
    from .model import SpectralLikelihood


def _wave(regime: Segment, time: np.ndarray, origin: np.ndarray) -> np.ndarray:
    elapsed = (time - origin) / (np.timedelta64(1, "D") if time.dtype.kind == "M" else 1)
    frequency, phase, amplitude = (regime.params[name].values for name in ("frequency", "phase", "amplitude"))
    return np.exp(1j * (2 * np.pi * np.outer(elapsed, frequency) + phase)) @ amplitude


def _weights(data: xr.Dataset) -> np.ndarray:
    return data["error"].values ** -2.0 if "error" in data else np.ones(data.sizes["time"])


def _moments(likelihood: "SpectralLikelihood", placement: Placement) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the variance of each placed sample."""
    fitted, data = placement.fitted, placement.data
    if ("error" in data, data["value"].dtype.kind == "c") != (
        "error" in fitted,
        not likelihood.samples.is_real,
    ):
        raise DataError("Just one of the two signals has errors, or is complex. Read both in the same way.")
    known, time, weights = fitted["time"].values, data["time"].values, _weights(fitted)
    means, variances = np.zeros(len(time), dtype=complex), weights.mean() / _weights(data)
    for regime, start, end in placement.spans():
        own = slice(regime.start, regime.end)
        means[start:end] = _wave(regime, time[start:end], known[regime.start])
        variances[start:end] *= float(regime.params["sigma2"])
        if likelihood.samples.is_real:
            rest = fitted["value"].values[own] - _wave(regime, known[own], known[regime.start]).real
            means[start:end] += np.average(rest, weights=weights[own])
    return means.real if likelihood.samples.is_real else means, variances / len(likelihood.samples.target)


def held_out_likelihood(likelihood: "SpectralLikelihood", placement: Placement) -> float:
    means, variances = _moments(likelihood, placement)
    squares = np.abs(placement.data["value"].values - means) ** 2
    return -(len(likelihood.samples.target) * np.log(2 * np.pi * variances) + squares / variances).sum() / 2


def predictive_draws(
    likelihood: "SpectralLikelihood", placement: Placement, size: int, rng: np.random.Generator
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    means, variances = _moments(likelihood, placement)
    drawn = rng.normal(means.real, np.sqrt(variances), (size, len(means)))
    return {
        "value" if likelihood.samples.is_real else "real part": (placement.data["value"].values.real, drawn)
    }
