"""An objective's value for whole segmentations."""

from collections.abc import Callable, Sequence

import numpy as np

from ...protocols import Objective
from .scores import bounds_of


def total(objective: Objective, indices: Sequence[int]) -> float:
    """The criterion for one segmentation."""
    costs = objective.cost(*bounds_of(objective.likelihood, indices))
    return float(costs.sum() + objective.count_price(len(indices)))


def totals(
    objective: Objective, segmentations: Sequence[Sequence[int]], cost: Callable | None = None
) -> np.ndarray:
    """The criterion for many segmentations. A segment that they share is scored once, by `cost` if given."""
    stride, counts = objective.likelihood.n_steps + 1, [len(indices) for indices in segmentations]
    bounds = [bounds_of(objective.likelihood, indices) for indices in segmentations]
    keys = np.concatenate([np.zeros(0, np.int64), *(starts * stride + ends for starts, ends in bounds)])
    distinct, inverse = np.unique(keys, return_inverse=True)
    costs = np.asarray((cost or objective.cost)(*np.divmod(distinct, stride)))[inverse]
    owner = np.repeat(np.arange(len(counts)), np.array(counts, dtype=int) + 1)
    return np.bincount(owner, costs) + [objective.count_price(count) for count in counts]
