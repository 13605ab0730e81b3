"""Dynamic programming by count over a set of candidate changes."""

import numpy as np

from ..budget import budget_for
from ..context import Context
from ..protocols import Objective

EXTRA_COUNTS = 8  # how far the path runs past the best count
BATCHES = 20


def best_by_count(
    objective: Objective, candidates: np.ndarray, n_changes: int | None, min_size: int, context: Context
) -> list[list[int]]:
    """The best segmentation with 0, 1, 2 … changes among `candidates`, to past the best count."""
    likelihood = objective.likelihood
    bounds = np.unique(np.array([likelihood.first, *candidates, likelihood.n_steps], dtype=np.int64))
    costs = _cost_matrix(objective, bounds, min_size, context)
    # The price of the count never falls, so it can only lower the count that the sum alone prefers.
    most = max(_additive_count(costs), n_changes or 0) + EXTRA_COUNTS
    parents: list[np.ndarray] = []
    best, path = costs[:, 0], []
    for _ in range(min(most, len(bounds) - 2) + 1):
        if not np.isfinite(best[-1]):
            break
        indices, at = [], len(bounds) - 1
        for parent in reversed(parents):
            at = parent[at]
            indices.append(int(bounds[at]))
        path.append(indices[::-1])
        extended = costs + best
        parents.append(extended.argmin(axis=1))
        best = extended[np.arange(len(bounds)), parents[-1]]
    return path or [[]]


def _cost_matrix(objective: Objective, bounds: np.ndarray, min_size: int, context: Context) -> np.ndarray:
    """`costs[end, start]`, infinite for a segment that no segmentation can hold."""
    inner = (bounds - bounds[0] >= min_size) & (bounds[-1] - bounds >= min_size)
    inner[[0, -1]] = True
    allowed = (bounds[:, None] - bounds >= min_size) & inner[:, None] & inner
    allowed[-1, 0] = True
    ends, starts = np.nonzero(allowed)
    costs = np.full(allowed.shape, np.inf)
    size = budget_for(objective.likelihood).progress_batch
    batches = np.array_split(np.arange(len(ends)), min(BATCHES, len(ends) // size + 1))
    for batch in context.track(batches, "Scoring segments", len(batches)):
        costs[ends[batch], starts[batch]] = objective.cost(bounds[starts[batch]], bounds[ends[batch]])
    return costs


def _additive_count(costs: np.ndarray) -> int:
    best, count = np.zeros(len(costs)), np.full(len(costs), -1)
    for end in range(1, len(costs)):
        totals = best[:end] + costs[end, :end]
        start = totals.argmin()
        best[end], count[end] = totals[start], count[start] + 1
    return int(count[-1])
