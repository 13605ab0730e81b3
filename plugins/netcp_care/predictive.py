"""What the fitted rankings say of contests: their likelihood, and draws of their outcomes."""

from typing import TYPE_CHECKING

import numpy as np

from netcp_framework import DataError, Placement

from .contests import Contests, varies

if TYPE_CHECKING:
    from .model import CareLikelihood

WINDOW = 100  # contests in a running mean


def _strengths(contests: Contests, placement: Placement) -> np.ndarray:
    """By entry. An item that did not play in a regime has the mean score, as the prior says."""
    fits, regime = [each.params for each in placement.regimes], placement.regime[contests.step]
    scores = np.nan_to_num([np.append(fit["score"].values, 0) for fit in fits])
    effects = np.array([fit["estimate"].sel(param=list(contests.names)).values for fit in fits])
    return scores[regime, placement.node[contests.item]] + (effects[regime] * contests.features).sum(axis=1)


def held_out_likelihood(likelihood: "CareLikelihood", placement: Placement) -> float:
    covariates = [name for name in likelihood.schedule.names if name != "home"]
    for name in covariates:
        if not varies(placement.data, name):
            raise DataError(f"The other data lack the covariate {name!r}. Read them with it.")
    contests = Contests.of(placement.data, covariates, likelihood.schedule.has_home)
    return -contests.expand(_strengths(contests, placement))[0].sum()


def predictive_draws(
    likelihood: "CareLikelihood", placement: Placement, size: int, rng: np.random.Generator
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Strengths plus Gumbel noise are in Plackett–Luce order. A draw counts as half a win."""
    contests, ends = likelihood.schedule.contests, likelihood.schedule.offsets[1:]
    strength = _strengths(contests, placement)
    favourite = np.lexsort((-strength, contests.contest))[contests.bounds[:-1]]
    starts = (ends - WINDOW).clip(0, likelihood.schedule.offsets[:-1])

    def running(shares: np.ndarray) -> np.ndarray:
        sums = np.r_[0, np.cumsum(shares)]
        return (sums[ends] - sums[starts]) / np.where(ends >= min(WINDOW, ends[-1]), ends - starts, np.nan)

    def drawn() -> np.ndarray:
        form = strength + rng.gumbel(size=len(strength))
        beaten = np.bincount(contests.contest, form < form[favourite][contests.contest])
        return running(beaten / (np.diff(contests.bounds) - 1))

    record = contests.record[favourite]
    observed = running(record @ [1, 0.5, 0] / record.sum(axis=1).clip(1e-300))
    return {
        f"the favourite's share of wins in the last {WINDOW}": (
            observed,
            np.array([drawn() for _ in range(size)]),
        )
    }
