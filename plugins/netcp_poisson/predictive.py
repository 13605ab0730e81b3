"""What the fitted regimes say of counts: a Poisson total in each step, which falls on the cells by their shares."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import gammaln, xlogy

from netcp_framework import Placement
from netcp_framework.data import Covariates, Presence

from .cells import by_groups, node_counts

if TYPE_CHECKING:
    from .likelihood import PoissonLikelihood

PRIOR = 0.5  # a count for every cell, so that one which was silent in a regime is not impossible


def _factors(likelihood: "PoissonLikelihood", placement: Placement) -> np.ndarray:
    """By placed step, what the rhythm and the covariates multiply the total by."""
    logs = likelihood._rhythm.effects[:, 0] if likelihood._rhythm else np.zeros(likelihood.n_steps)
    factors = np.exp(logs[placement.like]) / np.exp(logs[likelihood._factor > 0]).mean()
    new, old = (Covariates.of(each, likelihood._effects).means for each in (placement.data, placement.fitted))
    effects = np.array([effect for effect, _ in likelihood._effects.values()])
    return factors * np.exp((new - np.nanmean(old, axis=0)) @ effects)


def _steps(
    likelihood: "PoissonLikelihood", placement: Placement
) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
    """For each step: the counts by (end of an edge, cell), their shares, and the expected total."""
    data, cells, factors = placement.data, likelihood._cells, _factors(likelihood, placement)
    if cells.groups:
        placed, sides = by_groups(data, cells.groups), 1
        known = pd.Index(cells.names).get_indexer(pd.Index(placed.names))
    else:
        tallies, presence, sides = node_counts(data), Presence.of(data), 1 + int(data.attrs["directed"])
        node, n_fitted = placement.node, placement.fitted.sizes["node"]
        known = np.concatenate([np.where(node < 0, -1, node + side * n_fitted) for side in range(sides)])
    for regime, start, end in placement.spans():
        counts, exposure = likelihood._fitted(regime.start, regime.end)
        longest = exposure[np.isfinite(exposure)].max(initial=1.0)
        exposure = np.append(np.where(np.isfinite(exposure), exposure, longest), longest)[known]
        counts = np.append(counts, 0)[known]
        for step in range(start, end):
            if cells.groups:
                seen, size = placed.counts[step], placed.exposure[step]
            else:
                seen, size = tallies[[step]].toarray()[0], np.tile(presence.throughout(step, step + 1), sides)
            shares = (size * (counts + PRIOR) / exposure).reshape(sides, -1)
            total = factors[step] * max(size @ (counts / exposure) / cells.ends, PRIOR / longest)
            yield seen.reshape(sides, -1), shares / shares.sum(axis=1, keepdims=True).clip(1e-300), total


def held_out_likelihood(likelihood: "PoissonLikelihood", placement: Placement) -> float:
    """A step that lacks a covariate is left out."""
    terms = []
    for seen, shares, expected in _steps(likelihood, placement):
        total = seen.sum() / likelihood._cells.ends
        split = gammaln(seen.sum(axis=1) + 1).sum() + (xlogy(seen, shares) - gammaln(seen + 1)).sum()
        terms.append(xlogy(total, expected) - expected - gammaln(total + 1) + split)
    return np.nansum(terms)


def predictive_draws(
    likelihood: "PoissonLikelihood", placement: Placement, size: int, rng: np.random.Generator
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    observed, expected = np.array(
        [(seen.sum() / likelihood._cells.ends, total) for seen, _, total in _steps(likelihood, placement)]
    ).T
    drawn = rng.poisson(np.nan_to_num(expected), (size, len(expected))) + 0 * expected
    return {"the total count": (observed, drawn)}
