"""Local search at full resolution: move, add and drop changes until nothing improves."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...protocols import Found
from .memo import Memo

TOLERANCE = 1e-9


def move(memo: Memo, indices: Sequence[int]) -> list[int]:
    """Move each change to its best place between its neighbours, until all rest."""
    bounds = [memo.first, *indices, memo.end]
    moved = True
    while moved:
        moved = False
        for k in range(1, len(bounds) - 1):
            start, end = bounds[k - 1], bounds[k + 1]
            position, cost = memo.best_split(start, end)
            if position == bounds[k] or not np.isfinite(cost):
                continue
            # Both from memory: a long segment's cost rounds differently in another batch, and that is no gain.
            new, old = (memo.cost([start, at], [at, end]).sum() for at in (position, bounds[k]))
            if new < old - TOLERANCE:
                bounds[k], moved = position, True
    return bounds[1:-1]


def best_splits(memo: Memo, indices: Sequence[int]) -> list[tuple[float, int]]:
    """For each segment that can be cut, what its best cut adds to the cost and where; cheapest first."""
    splits = []
    for start, end in pairwise([memo.first, *indices, memo.end]):
        position, cost = memo.best_split(start, end)
        if np.isfinite(cost):
            splits.append((cost - memo.cost(start, end)[0], position))
    return sorted(splits)


def add_one(memo: Memo, indices: Sequence[int]) -> list[int] | None:
    """The best segmentation with one more change, or `None` if there is no room."""
    splits = best_splits(memo, indices)
    return sorted([*indices, splits[0][1]]) if splits else None


def drop_one(memo: Memo, indices: Sequence[int]) -> list[int]:
    """The segmentation without its least useful change."""
    bounds = np.array([memo.first, *indices, memo.end])
    costs = memo.cost(bounds[:-1], bounds[1:])
    apart = costs[:-1] + costs[1:]
    # A segment that cannot be fitted goes first.
    rise = np.subtract(
        memo.cost(bounds[:-2], bounds[2:]), apart, out=np.full(len(apart), -np.inf), where=np.isfinite(apart)
    )
    weakest = int(rise.argmin())
    return [*indices[:weakest], *indices[weakest + 1 :]]


def _merge_pair(memo: Memo, indices: Sequence[int]) -> list[int]:
    """The best replacement of two neighbouring changes by one: they may straddle a single true change."""
    bounds = [memo.first, *indices, memo.end]
    costs = memo.cost(bounds[:-1], bounds[1:])
    merged = [memo.best_split(bounds[k], bounds[k + 3]) for k in range(len(indices) - 1)]
    k = int(np.argmin([cost - costs[k : k + 3].sum() for k, (_, cost) in enumerate(merged)]))
    return [*indices[:k], merged[k][0], *indices[k + 2 :]]


def polish(memo: Memo, indices: Sequence[int], n_changes: int | None) -> list[int]:
    """A local optimum near `indices`, with `n_changes` changes if that is given and possible."""
    current = list(indices)
    while current and not np.isfinite(memo.total(current)):
        current = drop_one(memo, current)
    while n_changes is not None and len(current) != n_changes:
        resized = drop_one(memo, current) if len(current) > n_changes else add_one(memo, current)
        if resized is None:
            return current
        current = resized
    current = move(memo, current)
    while True:
        best = min(_neighbours(memo, current, n_changes), key=memo.total, default=current)
        if memo.total(best) >= memo.total(current) - TOLERANCE:
            return current
        current = move(memo, best)


def _neighbours(memo: Memo, indices: list[int], n_changes: int | None) -> list[list[int]]:
    fewer = [drop_one(memo, indices)] if indices else []
    if len(indices) > 1:
        fewer.append(_merge_pair(memo, indices))
    swapped = [swap for smaller in fewer if (swap := add_one(memo, smaller)) is not None]
    if n_changes is not None:
        return swapped
    helpful = [position for rise, position in best_splits(memo, indices) if rise < 0]
    more = [sorted([*indices, *helpful]), add_one(memo, indices) or indices]
    return [*fewer, *swapped, *more]


def nearby_counts(memo: Memo, indices: Sequence[int], n_more: int = 3) -> list[list[int]]:
    """A path for a searcher that has none: drop changes one by one, and add a few."""
    path = [list(indices)]
    while path[0]:
        path.insert(0, drop_one(memo, path[0]))
    for _ in range(n_more):
        if (more := add_one(memo, path[-1])) is not None:
            path.append(more)
    return path


def finish(memo: Memo, path: list[list[int]], n_changes: int | None, polished: bool) -> Found:
    """The best of a greedy searcher's path, `polished` if asked."""
    if polished:
        best = memo.found(path, n_changes).indices or (max(path, key=len) if n_changes else [])
        path = [*path, *nearby_counts(memo, polish(memo, best, n_changes))]
    return memo.found(path, n_changes)


def spaced(ranked: Sequence[int], first: int, end: int, min_size: int) -> list[int]:
    """Of changes that are too close to each other keep the higher ranked, and none near an end."""
    kept = [first, end]
    for position in ranked:
        if all(abs(position - other) >= min_size for other in kept):
            kept.append(position)
    return kept[2:]
