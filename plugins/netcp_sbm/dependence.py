"""What looks like communities but is not: edges that persist, weights that scatter, and restless nodes.

A code that does not condition on the step before is divided by (1 + ρ)/(1 − ρ), where ρ is the residuals' lag-one
correlation.
"""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from .code import Code
from .snapshots import Snapshots

MAX_CORRELATION = 0.99
FEWEST_MOVES = 10
FEWEST_STEPS = 3
WIDE_SCATTER = 3.0  # variance over mean
PROBES = 50


def _fitted_products(code: Code, labels: np.ndarray, start: int, end: int) -> np.ndarray:
    """For each two of these steps, the sum over dyads of the product of their fitted means."""
    graphs, size = code.snapshots, labels.max() + 1
    counts = graphs.pair_counts(labels, start, end)
    if code.degree_corrected:
        outs, ins = (degrees[start:end].toarray() for degrees in (graphs.out_degrees, graphs.in_degrees))
        exposure = counts.sum(axis=2)[:, :, None] * counts.sum(axis=1)[:, None, :]
    else:
        outs = ins = graphs.active[start:end].toarray()
        exposure = graphs.dyads(labels, start, end)
    rates, products = counts / np.where(exposure > 0, exposure, 1), np.zeros((end - start, end - start))
    for one, two in np.ndindex(products.shape):
        tails, heads = (np.bincount(labels, each[one] * each[two], size) for each in (outs, ins))
        pairs = np.outer(tails, heads)
        if (
            not code.degree_corrected
        ):  # the corrected model's rates count a node's pair with itself; these do not
            pairs -= np.diag(tails)
        products[one, two] = (rates[one] * rates[two] * pairs).sum()
    return graphs.share * products


def _correlation(code: Code, labels: np.ndarray, step: int) -> float:
    """The correlation of the dyads' residuals at `step` with those one step before."""
    fitted, squares = (
        _fitted_products(code, labels, step - 1, step + 1),
        code.snapshots.squares[step - 1 : step + 1],
    )
    variances = np.maximum(
        squares - np.diag(fitted), 0.02 * np.minimum(squares, _totals(code)[step - 1 : step + 1])
    )
    return (
        (code.snapshots.overlaps[step] - fitted[0, 1]) / np.sqrt(variances.prod())
        if squares.all()
        else np.nan
    )


def _totals(code: Code) -> np.ndarray:
    return code.snapshots.share * code.snapshots.out_degrees.sum(axis=1)


def persistence(code: Code, by_step: Mapping[int, np.ndarray]) -> float:
    """ρ: the median over the steps that have a partition, so that changes do not count."""
    values = np.array([_correlation(code, labels, step) for step, labels in by_step.items() if step])
    return float(np.clip(np.nanmedian(values), 0, MAX_CORRELATION)) if np.isfinite(values).any() else 0.0


def inflation_of_a_change(rho: float, n_steps: int) -> float:
    """The variance of the difference between the two halves' means of an AR(1), over that for independent steps."""
    signs, lags = np.where(np.arange(n_steps) < n_steps // 2, -1, 1), np.arange(1 - n_steps, n_steps)
    return max(1.0, float(np.correlate(signs, signs, "full") @ rho ** np.abs(lags)) / n_steps)


def noise(code: Code, by_step: Mapping[int, np.ndarray]) -> float:
    """The variance of the weights over their mean. It is no less than for Poisson counts of the smallest weight."""
    graphs, totals = code.snapshots, _totals(code)
    if not totals[list(by_step)].any():
        return 1.0
    left = sum(
        graphs.squares[step] - _fitted_products(code, labels, step, step + 1).item()
        for step, labels in by_step.items()
    )
    return float(max(left / totals[list(by_step)].sum(), min(1.0, graphs.edges.columns["weight"].min())))


def scatters_widely(snapshots: Snapshots) -> bool:
    """Whether single large weights would get communities of their own, unless they are damped."""
    steps = np.linspace(0, snapshots.n_steps - 1, PROBES).astype(int).tolist()
    return noise(Code(snapshots, degree_corrected=True), dict.fromkeys(steps, snapshots.side)) > WIDE_SCATTER


def _design_effect(code: Code, labels: np.ndarray, before: int, step: int) -> float:
    """The variance of the moves in nodes' links to each community, over what independent dyads would give."""
    graphs = code.snapshots
    nodes = np.intersect1d(*(graphs.active[[at]].indices for at in (before, step)))
    old, new = (graphs.summed(at, at + 1)[nodes][:, nodes].astype(float) for at in (before, step))
    members = np.eye(labels.max() + 1)[labels[nodes]]
    moves, independent = np.zeros(members.shape), (new - old).power(2) @ members
    for sign, graph in ((-1, old), (1, new)):
        links = graph @ members
        weight = links.sum(axis=1, keepdims=True) if code.degree_corrected else np.ones((len(nodes), 1))
        shares = members @ (members.T @ links / (members.T @ weight).clip(1e-100))
        moves += sign * (links - weight * shares)
    if code.degree_corrected:  # a node's total is not among its moves
        independent = independent * (1 - 2 * shares) + independent.sum(axis=1, keepdims=True) * shares**2
    return (moves**2).sum() / independent.sum() if independent.sum() > FEWEST_MOVES else np.nan


def unrest(code: Code, by_step: Mapping[int, np.ndarray]) -> float:
    """A dispersion for ties that move together because their node does, as when a member votes oddly for a year.

    It rests on the upper quartile of the steps: loud ones cause false changes, and real changes are few.
    The excess is doubled, as in the criteria's own dispersion.
    """
    busy = np.flatnonzero(code.snapshots.squares).tolist()
    values = [
        _design_effect(code, by_step[step], before, step)
        for before, step in pairwise(busy)
        if step in by_step
    ]
    return (
        max(1.0, 2 * float(np.nanquantile(values, 0.75)) - 1)
        if np.isfinite(values).sum() >= FEWEST_STEPS
        else 1.0
    )
