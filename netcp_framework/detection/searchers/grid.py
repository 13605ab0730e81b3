"""Grid and refine: search a few candidates exactly, then polish at full resolution."""

from collections.abc import Iterable

import numpy as np

from ...context import Context
from ...numerics.zoom import spread
from ...protocols import Found
from .memo import Memo
from .partition import best_by_count
from .polish import best_splits, polish

MAX_ROUNDS = 5
CROWDED = 5  # grid points to a change
FINEST = 100


def refine_candidates(
    memo: Memo, candidates: Iterable[int], n_changes: int | None, context: Context, rounds: int = MAX_ROUNDS
) -> Found:
    """Alternate between the best subset of the candidates and polishing, which adds candidates."""
    pool = {int(candidate) for candidate in candidates}
    seen: list[list[int]] = []
    for _ in range(rounds):
        path = best_by_count(memo, np.array(sorted(pool)), n_changes, memo.min_size, context)
        start = memo.found(path, n_changes).indices or (path[-1] if n_changes else [])
        polished = polish(memo, start, n_changes)
        seen += [*path, polished]
        new = {*polished, *(position for _, position in best_splits(memo, polished))} - pool
        if not new:
            break
        pool |= new
    return memo.found(seen, n_changes)


def grid_of(memo: Memo, n_points: int, n_changes: int | None) -> list[int]:
    """Evenly spaced candidates, and the likelihood's landmarks."""
    grid = spread(memo.first + memo.min_size, memo.end - memo.min_size, n_points)
    if n_changes is not None and 2 * n_changes > n_points:  # a tight fit may lie off the grid
        grid = np.union1d(grid, spread(memo.first, memo.end, n_changes + 2)[1:-1])
    return [*grid, *memo.landmarks]


def grid_search(memo: Memo, n_points: int, n_changes: int | None, context: Context) -> Found:
    found = refine_candidates(memo, grid_of(memo, n_points, n_changes), n_changes, context)
    # Short regimes may hide between the points of a crowded grid.
    if len(found.indices) > n_points / CROWDED and n_points < FINEST:
        finer = spread(memo.first + memo.min_size, memo.end - memo.min_size, 3 * n_points - 2)
        found = refine_candidates(memo, [*finer, *found.indices], n_changes, context)
    return found
