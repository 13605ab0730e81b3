"""What the fitted regimes say of counts, given the step before: their likelihood, and draws."""

from typing import TYPE_CHECKING

import attrs
import numpy as np

from netcp_framework import DataError, Placement
from netcp_framework.data import Covariates
from netcp_framework.options import listing

from .inputs import counts_of, exposure_of, networks_in
from .panel import Panel

if TYPE_CHECKING:
    from .likelihood import CountsLikelihood


@attrs.frozen(eq=False)
class Outlook:
    """By (step, node), the seasonal expectation for one unit of the `offset`, under that step's `covariates`."""

    rates: np.ndarray
    covariates: Covariates
    offset: tuple[str, ...]

    def carried(self, panel: Panel, placement: Placement) -> Panel:
        """The panel of the placed data. As in the fit, a node that had no case is left out."""
        data = placement.with_fitted_nodes()
        counts, networks = counts_of(data), networks_in(data)
        if absent := [name for name in panel.networks if name not in networks]:
            raise DataError(f"The other data lack the network {listing(absent)}. Read them with it.")
        exposure = exposure_of(Covariates.of(data, self.offset), counts)
        expected, new = exposure * self.rates[placement.like], Covariates.of(data, panel.covariates)
        for effect, now, then in zip(panel.effects, new.values, self.covariates.values, strict=True):
            then = np.nan_to_num(then, nan=np.nanmean(then))
            expected = expected * np.exp(effect * (now - then[placement.like.clip(max=len(then) - 1)]))
        seen = (expected > 0) & ~np.isnan(counts)
        counts, expected, exposure = np.where(seen, [counts, expected, exposure], 0.0)
        networks = {name: networks[name] for name in panel.networks}
        return attrs.evolve(
            panel, seen=seen, counts=counts, expected=expected, exposure=exposure, networks=networks
        )


def held_out_likelihood(likelihood: "CountsLikelihood", placement: Placement) -> float:
    assert likelihood.outlook
    held_out = attrs.evolve(likelihood, panel=likelihood.outlook.carried(likelihood.panel, placement))
    return -sum(
        held_out._expand(start, end, likelihood.estimate(regime.start, regime.end))[0]
        for regime, start, end in placement.spans(likelihood.first)
    )


def predictive_draws(
    likelihood: "CountsLikelihood", placement: Placement, size: int, rng: np.random.Generator
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    panel, shape = likelihood.panel, likelihood.shape
    means = np.zeros(panel.counts.shape)
    for regime, start, end in placement.spans(likelihood.first):
        intercept, *pulls = likelihood.estimate(regime.start, regime.end)
        logs = intercept + np.tensordot(pulls, panel.lags[:, start:end], 1)
        means[start:end] = panel.expected[start:end] * np.exp(logs)

    def summed(counts: np.ndarray) -> np.ndarray:
        return np.where(means.any(axis=1), [counts.sum(axis=1), (counts > 0).sum(axis=1)], np.nan)

    drawn = np.stack([summed(rng.poisson(rng.gamma(shape, means / shape))) for _ in range(size)], axis=1)
    return dict(
        zip(
            ("the total count", "nodes with a case"),
            zip(summed(panel.counts), drawn, strict=True),
            strict=True,
        )
    )
