"""What the fitted communities say of graphs: their likelihood, and draws of where their ties fall."""

from typing import TYPE_CHECKING

import attrs
import numpy as np
from scipy.special import xlogy

from netcp_framework import Placement

from .measures import blocks, labels_of, share_name, share_within, within
from .snapshots import Snapshots

if TYPE_CHECKING:
    from .communities import Communities
    from .membership import Membership

PRIOR = 0.5  # an edge for every pair of communities, so that none is impossible


def _placed(fitted: Snapshots, placement: Placement) -> Snapshots:
    return Snapshots(placement.data, fitted.weighted, fitted.damped)


def of_membership(likelihood: "Membership", placement: Placement) -> float:
    """Link probabilities are free at every step, so each graph pays for its own, as in the fit."""
    code = attrs.evolve(likelihood.pool.code, snapshots=_placed(likelihood.snapshots, placement))
    length = code.shared().sum()
    for regime, start, end in placement.spans():
        labels = labels_of(regime, placement.node, code.snapshots.side)
        length += code.by_step(code.layers(labels, start, end))[:2].sum()
    return -length


def of_mixing(likelihood: "Communities", placement: Placement) -> float:
    """Given their number, edges fall on the active dyads in proportion to the fitted density of their block."""
    fitted, placed, total = likelihood.snapshots, _placed(likelihood.snapshots, placement), 0.0
    for regime, start, end in placement.spans():
        both = labels_of(regime, np.r_[: fitted.n_nodes, placement.node], np.r_[fitted.side, placed.side])
        old, new = both[: fitted.n_nodes], both[fitted.n_nodes :]
        size, span = both.max() + 1, (regime.start, regime.end)
        edges, dyads = (
            np.pad(each.sum(axis=0), (0, size - len(each[0])))
            for each in (fitted.pair_counts(old, *span), fitted.dyads(old, *span))
        )
        density = (edges + PRIOR) / (dyads + PRIOR * dyads.sum().clip(1) / edges.sum().clip(1))
        density = density[: new.max() + 1, : new.max() + 1]
        due = placed.share * (density * placed.dyads(new, start, end)).sum(axis=(1, 2), keepdims=True)
        total += placed.share * xlogy(placed.pair_counts(new, start, end), density / due.clip(1e-300)).sum()
    return total


def predictive_draws(
    likelihood: "Communities", placement: Placement, size: int, rng: np.random.Generator
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Given each step's number of ties, since a change of density alone is no change."""
    graphs = likelihood.snapshots
    observed, total, chance = np.zeros((3, graphs.n_steps))
    for regime, start, end in placement.spans():
        edges, dyads = blocks(graphs, regime, start, end)
        observed[start:end], total[start:end] = (
            share_within(graphs, regime, start, end),
            edges.sum(axis=(1, 2)),
        )
        due = dyads * edges.sum(axis=0) / dyads.sum(axis=0).clip(1e-300)
        chance[start:end] = due[:, within(graphs, regime)].sum(axis=1) / due.sum(axis=(1, 2)).clip(1e-300)
    whole = np.rint(total).astype(np.int64)
    drawn = rng.binomial(whole, chance.clip(0, 1), (size, len(total))) / np.where(whole > 0, whole, np.nan)
    return {share_name(graphs, "the"): (observed, drawn)}
