"""How much edges persist beyond what the communities explain. Persistent noise looks like communities."""

from collections.abc import Mapping

import numpy as np

from .code import dyad_counts
from .snapshots import Snapshots

MAX_CORRELATION = 0.99


def _correlation(snapshots: Snapshots, labels: np.ndarray, step: int, degree_corrected: bool) -> float:
    """The correlation of the dyads' residuals at `step` with those one step before."""
    counts, size = snapshots.pair_counts(labels, step - 1, step + 1), labels.max() + 1
    if degree_corrected:
        outs, ins = (
            degrees[step - 1 : step + 1].toarray()
            for degrees in (snapshots.out_degrees, snapshots.in_degrees)
        )
        exposure = counts.sum(axis=2)[:, :, None] * counts.sum(axis=1)[:, None, :]
    else:
        outs = ins = snapshots.active[step - 1 : step + 1].toarray()
        exposure = dyad_counts(snapshots.sizes(labels, step - 1, step + 1))
    rates = counts / np.maximum(exposure, 1)

    def expected(one: int, two: int) -> float:
        """The sum over dyads of the product of their fitted probabilities in two steps."""
        tails, heads = outs[one] * outs[two], ins[one] * ins[two]
        pairs = np.outer(np.bincount(labels, tails, size), np.bincount(labels, heads, size))
        if not degree_corrected:  # the corrected model's rates count a node's pair with itself; these do not
            pairs -= np.diag(np.bincount(labels, tails, size))
        return float((rates[one] * rates[two] * pairs).sum())

    totals = counts.sum(axis=(1, 2))
    variances = [max(totals[k] - expected(k, k), 0.02 * totals[k]) for k in (0, 1)]
    covariance = snapshots.overlaps[step] / snapshots.share - expected(0, 1)
    return covariance / np.sqrt(np.prod(variances)) if totals.all() else np.nan


def persistence(snapshots: Snapshots, by_step: Mapping[int, np.ndarray], degree_corrected: bool) -> float:
    """ρ: the median over the steps that have a partition, so that changes do not count."""
    values = np.array(
        [_correlation(snapshots, labels, step, degree_corrected) for step, labels in by_step.items() if step]
    )
    return float(np.clip(np.nanmedian(values), 0, MAX_CORRELATION)) if np.isfinite(values).any() else 0.0
