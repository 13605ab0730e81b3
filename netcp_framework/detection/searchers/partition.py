"""Dynamic programming by count over a set of candidate changes."""

from itertools import pairwise, takewhile

import numpy as np

from ...context import Context
from ...protocols import Objective
from ..budget import budget_for

EXTRA_COUNTS = 8  # how far the path runs past the best count
BATCHES = 20
Block = tuple[
    slice, np.ndarray
]  # some ends, and their costs by start: infinite for a segment that is too short


def best_by_count(
    objective: Objective, candidates: np.ndarray, n_changes: int | None, min_size: int, context: Context
) -> list[list[int]]:
    """The best segmentation with 0, 1, 2 … changes among `candidates`, to past the best count."""
    likelihood = objective.likelihood
    bounds = np.unique(np.r_[likelihood.first, candidates, likelihood.n_steps].astype(np.int64))
    has_room = (bounds - bounds[0] >= min_size) & (bounds[-1] - bounds >= min_size)
    has_room[[0, -1]] = True
    bounds = bounds[has_room]
    blocks = _cost_blocks(objective, bounds, min_size, context)
    # The price of the count never falls, so it can only lower the count that the sum alone prefers.
    most = min(max(_additive_count(blocks, len(bounds)), n_changes or 0) + EXTRA_COUNTS, len(bounds) - 2)
    # By the number of segments and the end: the least cost, and where the last segment starts.
    best, parents = np.full((most + 2, len(bounds)), np.inf), np.zeros((most + 2, len(bounds)), np.int64)
    for ends, costs in blocks:  # a block stays in the cache for all counts
        totals, rows = np.empty_like(costs), np.arange(len(costs))
        best[1, ends] = costs[:, 0]
        is_last = ends.stop == len(bounds)  # the highest count is of use at the last end alone
        for count in range(1, min(most + is_last, costs.shape[1])):
            starts = np.add(costs, best[count, : costs.shape[1]], out=totals).argmin(axis=1)
            best[count + 1, ends], parents[count + 1, ends] = totals[rows, starts], starts
    path = []
    for count in takewhile(lambda count: np.isfinite(best[count + 1, -1]), range(most + 1)):
        indices, at = [], len(bounds) - 1
        for parent in parents[count + 1 : 1 : -1]:
            at = parent[at]
            indices.append(int(bounds[at]))
        path.append(indices[::-1])
    return path or [[]]


def _cost_blocks(objective: Objective, bounds: np.ndarray, min_size: int, context: Context) -> list[Block]:
    """The lower triangle of `costs[end, start]`, in blocks of ends that have about as many segments each."""
    n_starts = np.searchsorted(bounds, bounds - min_size, side="right")
    n_starts[-1] = max(n_starts[-1], 1)  # the whole is a segment, however short
    done = n_starts.cumsum()
    n_blocks = min(BATCHES, done[-1] // budget_for(objective.likelihood).progress_batch + 1)
    edges = np.unique(np.searchsorted(done, np.arange(n_blocks + 1) * done[-1] // n_blocks, side="right"))
    # One array for all blocks: the system takes a fifth of a cheap search to hand out many small ones.
    sizes = np.diff(edges) * n_starts[edges[1:] - 1]
    rooms, blocks = iter(np.split(np.full(sizes.sum(), np.inf), sizes.cumsum())), []
    for low, high in context.track(list(pairwise(edges)), "Scoring segments", len(edges) - 1):
        counts = n_starts[low:high]
        fits = np.arange(counts[-1]) < counts[:, None]
        starts = np.broadcast_to(bounds[: counts[-1]], fits.shape)[fits]
        costs = next(rooms).reshape(fits.shape)
        costs[fits] = objective.cost(starts, bounds[low:high].repeat(counts))
        blocks.append((slice(low, high), costs))
    return blocks


def _additive_count(blocks: list[Block], n_bounds: int) -> int:
    """The number of changes at which the sum of the costs is least."""
    best, parents = np.r_[0.0, np.full(n_bounds - 1, np.inf)], np.zeros(n_bounds, np.int64)
    for ends, costs in blocks:
        first = 0
        while first < costs.shape[1]:  # again from the first end that got cheaper, since it is also a start
            totals = costs[:, first:] + best[first : costs.shape[1]]
            starts = totals.argmin(axis=1)
            least = totals[np.arange(len(totals)), starts]
            gains = least < best[ends]
            best[ends][gains], parents[ends][gains] = least[gains], first + starts[gains]
            first = ends.start + np.append(gains, True).argmax()
    count, at = 0, n_bounds - 1
    while at := parents[at]:
        count += 1
    return count
