"""The code length of each graph, given a partition. Link probabilities are free at every step."""

import numpy as np
from scipy.special import gammaln, xlogy

from .snapshots import Snapshots

PRIOR = 2.0  # edges' worth of belief that a node is average
MEMORY = 0.95


def dyad_counts(sizes: np.ndarray) -> np.ndarray:
    """Ordered dyads by step and pair of communities."""
    return sizes[:, :, None] * (sizes[:, None, :] - np.eye(sizes.shape[1]))


def step_code(
    counts: np.ndarray, sizes: np.ndarray, directed: bool, degree_corrected: bool, printed: bool = False
) -> np.ndarray:
    """Rows with each step's NLL, the cost of its link probabilities, and their number.

    With degree correction (Karrer and Newman 2011) the NLL lacks what `degree_code` adds.
    """
    dyads = dyad_counts(sizes)
    if degree_corrected:
        outs, ins = counts.sum(axis=2), counts.sum(axis=1)
        nll = (xlogy(outs, outs) + xlogy(ins, ins)).sum(axis=1) - xlogy(counts, counts).sum(axis=(1, 2))
    else:
        nll = (xlogy(dyads, dyads) - xlogy(counts, counts) - xlogy(dyads - counts, dyads - counts)).sum(
            axis=(1, 2)
        )
    if not directed:
        nll, dyads = nll / 2, np.triu(dyads) / (1 + np.eye(sizes.shape[1]))
    # The printed ½ ln N is nothing for one dyad, so tiny communities would memorise the edges for free.
    # The normalised maximum likelihood code is the same for large N, and ln 2 for one.
    cost = np.log(np.sqrt(np.maximum(dyads, 1)) if printed else np.sqrt(np.pi / 2 * dyads) + 2 / 3) * (
        dyads > 0
    )
    return np.array([nll, cost.sum(axis=(1, 2)), (dyads > 0).sum(axis=(1, 2))])


def degree_code(snapshots: Snapshots) -> np.ndarray:
    """For each step, the part of the degree-corrected code that no partition changes.

    The degrees are coded first, in the shorter of two ways, and the graph is then coded given them.
    """
    code, active = snapshots.share * snapshots.out_degrees.sum(axis=1), snapshots.active
    for degrees in (snapshots.out_degrees, snapshots.in_degrees)[: 1 + snapshots.directed]:
        past, expected, row = np.zeros((3, snapshots.n_nodes))
        for step in np.flatnonzero(np.diff(active.indptr)):
            nodes, entries = (
                active.indices[slice(*active.indptr[step : step + 2])],
                slice(*degrees.indptr[step : step + 2]),
            )
            row[nodes], row[degrees.indices[entries]] = 0, degrees.data[entries]
            own = row[nodes]
            by_habit = _negative_binomial(own, PRIOR + past[nodes], own.mean() / (PRIOR + expected[nodes]))
            code[step] += min(_by_frequencies(own), by_habit) + np.log(2) - (own + gammaln(own + 1)).sum()
            past[nodes], expected[nodes] = MEMORY * past[nodes] + own, MEMORY * expected[nodes] + own.mean()
    return code


def _by_frequencies(degrees: np.ndarray) -> float:
    often = np.unique(degrees, return_counts=True)[1]
    return float((len(degrees) + (len(often) - 1) / 2) * np.log(len(degrees)) - xlogy(often, often).sum())


def _negative_binomial(degrees: np.ndarray, shape: np.ndarray, scale: np.ndarray) -> float:
    """The code of degrees that are predicted from each node's past."""
    ways = gammaln(degrees + shape) - gammaln(shape) - gammaln(degrees + 1)
    return float(((degrees + shape) * np.log1p(scale) - xlogy(degrees, scale) - ways).sum())
