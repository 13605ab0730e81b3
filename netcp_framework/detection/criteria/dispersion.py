"""How much more the data vary from step to step than the model allows.

φ = min(φ(w), 2 φ(1)), where w is the model's window. The cap keeps frequent changes from hiding themselves.
"""

from typing import Any

import numpy as np
from scipy.special import gammaincinv

from ...protocols import Likelihood, LikelihoodTraits
from ..budget import budget_for
from .scores import column, score_table


class Dispersion(float):
    """The dispersion of a likelihood in parts: as a number, that of the first. Given back, it repeats the run."""

    parts: tuple[float, ...]

    def __new__(cls, *parts: float) -> "Dispersion":
        dispersion = super().__new__(cls, parts[0])
        dispersion.parts = tuple(map(float, parts))
        return dispersion

    def __getnewargs__(self) -> Any:
        return self.parts


def as_dispersion(value: Any) -> Any:
    """Several numbers, in a list or with commas, as one `Dispersion`. Anything else stays as it is."""
    listed = value.split(",") if isinstance(value, str) and "," in value else value
    if not isinstance(listed, list | tuple) or not listed:
        return value
    try:
        dispersion = Dispersion(*map(float, listed))
    except (TypeError, ValueError):
        return value
    return dispersion if all(0 < part < np.inf for part in dispersion.parts) else value


def local_ratio(likelihood: Likelihood, window: int, candidate: int) -> float | None:
    """φ(w): the median likelihood ratio of a split between two windows, over its median with no change.

    `None` where windows of this size can mostly not be fitted.
    """
    times = np.arange(likelihood.first + window, likelihood.n_steps - window + 1)
    most = budget_for(likelihood).dispersion_probes
    if len(times) > most:  # at random, since a regular stride could lock onto a cycle
        times = np.sort(np.random.default_rng(0).choice(times, most, replace=False))
    if not len(times):
        return None
    scores = score_table(
        likelihood,
        np.concatenate([times - window, times, times - window]),
        np.concatenate([times, times + window, times + window]),
    )
    nll, n_params, n_obs = (
        column(scores, field, candidate).reshape(3, -1) for field in ("nll", "n_params", "n_obs")
    )
    freedom = n_params[0] + n_params[1] - n_params[2]
    observed = (n_obs > 0).all(axis=0)
    usable = observed & np.isfinite(nll).all(axis=0) & (freedom > 0)
    if 2 * usable.sum() <= observed.sum():
        return None
    left, right, joint = nll[:, usable]
    chi2_median = 2 * gammaincinv(freedom[usable] / 2, 0.5)
    return float(np.median(2 * (joint - left - right) / chi2_median))


def overdispersion(likelihood: Likelihood, candidate: int) -> float:
    """φ = min(φ(w), 2 φ(1)): without the cap, frequent or strong changes would inflate it and hide."""
    steps = likelihood.n_steps - likelihood.first
    sizes = score_table(likelihood, likelihood.first, likelihood.n_steps).n_params[0]
    if len(sizes) > 1 and not sizes[candidate]:  # a candidate with no parameters has no ratio to measure
        candidate = int(sizes.argmax())
    shortest = 1
    while (floor := local_ratio(likelihood, shortest, candidate)) is None:
        shortest += 1 + shortest // 4
        if 2 * shortest > steps:
            return 1.0
    window = min(LikelihoodTraits.of(likelihood).dispersion_window, steps // 2)
    wide = local_ratio(likelihood, window, candidate) if window > shortest else None
    return floor if wide is None else min(wide, 2 * floor)
