"""What the fitted regimes say of transitions: their pseudo-likelihood, and draws of their ties."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import attrs
import numpy as np
from scipy.special import expit

from netcp_framework import Context, DataError, Placement
from netcp_framework.options import listing

from .space import DyadSpace
from .transitions import Rows

if TYPE_CHECKING:
    from .likelihood import StergmLikelihood

TIES = {
    True: ("ties that formed", "ties that lasted"),
    False: ("ties now or a step before", "ties that lasted"),
}


def _log_odds(likelihood: "StergmLikelihood", placement: Placement) -> Iterator[tuple[Rows, np.ndarray]]:
    """For formation and persistence, the rows of the placed data and the log-odds of each."""
    fitted, data = likelihood._tabulator, placement.data
    tabulator = attrs.evolve(fitted, nodes=data.drop_dims("edge").compute(), space=DyadSpace.of(data))
    sides = likelihood._rows if data is placement.fitted else tabulator.tabulate(data, Context())
    thetas = np.array([regime.params["estimate"].values for regime in placement.regimes])
    size = _log_size(tabulator.space, data.sizes["time"], fitted.space, likelihood.n_steps)
    for k, (rows, (formula, _), (known, _)) in enumerate(
        zip(sides, tabulator.sides(), fitted.sides(), strict=True)
    ):
        if list(formula.terms) != list(known.terms):
            raise DataError(
                f"The other data give the terms {listing(formula.terms)}, and the fit has {listing(known.terms)}. "
                "Give both the same levels of their attributes."
            )
        features, theta = rows.features[rows.row], thetas[placement.regime[rows.step], likelihood._slices[k]]
        odds = (features * theta).sum(axis=1) + likelihood._rhythm[placement.like[rows.step], k]
        if k == 0:  # the offset for the number of nodes, from which some terms may be spared
            odds -= size[rows.step] * (1 - features @ likelihood._offsets[0].slope.any(axis=0))
        yield rows, odds


def _log_size(space: DyadSpace, n_steps: int, fitted: DyadSpace, n_fitted: int) -> np.ndarray:
    """ln of the nodes that are there, over the most that the fit had. A fit on fixed nodes has no such offset."""

    def logs(space: DyadSpace, n_steps: int) -> np.ndarray:
        presence = space.presence
        sides = 0 * presence.first if presence.side is None else presence.side
        return np.log(presence.counts(n_steps, sides).clip(1))

    return (logs(space, n_steps) - logs(fitted, n_fitted).max(axis=0)).mean(axis=1) * fitted.presence.varies


def held_out_likelihood(likelihood: "StergmLikelihood", placement: Placement) -> float:
    return sum(
        rows.successes @ odds - rows.trials @ np.logaddexp(0, odds)
        for rows, odds in _log_odds(likelihood, placement)
    )


def predictive_draws(
    likelihood: "StergmLikelihood", placement: Placement, size: int, rng: np.random.Generator
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each dyad is drawn given the graph before and, as in the pseudo-likelihood, given the other dyads."""

    def by_step(rows: Rows, ties: np.ndarray) -> np.ndarray:
        return np.r_[np.nan, np.bincount(rows.step, ties, likelihood.n_steps)[1:]]

    curves = {}
    names = TIES[likelihood._tabulator.conditional]
    for name, (rows, odds) in zip(names, _log_odds(likelihood, placement), strict=True):
        # An undirected dyad between two classes of nodes is half a trial in each of two rows.
        whole, chance = np.floor(rows.trials).astype(np.int64), expit(odds)
        drawn = [
            by_step(rows, rng.binomial(whole, chance) + (rows.trials - whole) * chance) for _ in range(size)
        ]
        curves[name] = by_step(rows, rows.successes), np.array(drawn)
    return curves
