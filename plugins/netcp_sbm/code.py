"""The code length of each graph, given a partition. Link probabilities are free at every step."""

import numpy as np
from scipy.special import gammaln, xlogy

from .snapshots import Snapshots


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

    The degrees are coded by their own frequencies, and the graph is then coded given them.
    """
    code, active = snapshots.share * snapshots.out_degrees.sum(axis=1), np.diff(snapshots.active.indptr)
    for degrees in (snapshots.out_degrees, snapshots.in_degrees)[: 1 + snapshots.directed]:
        for step, own in enumerate(np.split(degrees.data, degrees.indptr[1:-1])):
            often = np.bincount(own.astype(np.int64), minlength=1)
            often[0] = active[step] - len(own)
            frequencies = xlogy(active[step], active[step]) - xlogy(often, often).sum()
            frequencies += max(0, int((often > 0).sum()) - 1) / 2 * np.log(max(1, active[step]))
            code[step] += frequencies - (own + gammaln(own + 1)).sum()
    return code
