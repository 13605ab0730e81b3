"""Seeded binary segmentation (Kovács, Li, Bühlmann and Munk 2023)."""

from bisect import bisect_right, insort

import attrs
import numpy as np

from ...context import Context
from ...protocols import Found, Objective
from .grid import grid_of, refine_candidates
from .memo import Memo

QUARTERS = np.arange(1, 4)
AROUND = np.arange(-3, 4)
FEWEST_SPARES = 8
STEPS_TO_A_SPARE = 200


@attrs.frozen
class Seeded:
    """Looks for one change in each of many intervals of all lengths, so that no short regime is stepped over.

    The criterion chooses among the best cuts, which are then moved, added and dropped at full resolution.
    """

    def search(
        self, objective: Objective, *, n_changes: int | None, min_size: int, context: Context
    ) -> Found:
        memo = Memo(objective, min_size)
        candidates = [*seeded_candidates(memo, n_changes, context), *grid_of(memo, 0, n_changes)]
        return refine_candidates(memo, candidates, n_changes, context, rounds=1)


def seeded_candidates(memo: Memo, n_changes: int | None, context: Context) -> list[int]:
    """The cuts that pay within their interval, and some that nearly do: a short regime pays only with both ends."""
    starts, ends = seeded_intervals(memo.first, memo.end, memo.min_size, memo.budget.intervals)
    cuts, gains = starts.copy(), np.zeros(len(starts))
    batches = range(0, len(starts), size := memo.budget.progress_batch)
    for at in context.track(batches, "Scanning intervals", len(batches)):
        part = slice(at, at + size)
        tried = starts[part, None] + (ends - starts)[part, None] * QUARTERS // 4
        cuts[part], gains[part] = _best_cuts(memo, starts[part], ends[part], tried)
    spares = np.clip((memo.end - memo.first) // STEPS_TO_A_SPARE, FEWEST_SPARES, memo.budget.candidates)
    chosen = _greedy(starts, ends, cuts, gains, spares + (n_changes or 0))
    cuts = _sharpened(memo, starts[chosen], ends[chosen], cuts[chosen])
    return list(dict.fromkeys(cuts.tolist()))[: max(memo.budget.exhaustive, spares + (n_changes or 0))]


def seeded_intervals(first: int, end: int, min_size: int, most: float) -> tuple[np.ndarray, np.ndarray]:
    """Layers of intervals that overlap by half, each layer half as long as the last, for as long as a cut fits."""
    starts, ends, n_halves = [np.array([first])], [np.array([end])], 4
    while end - first >= n_halves * max(min_size, 2) and 2 * n_halves <= most:
        bounds = first + (end - first) * np.arange(n_halves + 1) // n_halves
        starts.append(bounds[:-2])
        ends.append(bounds[2:])
        n_halves *= 2
    return np.concatenate(starts), np.concatenate(ends)


def _best_cuts(
    memo: Memo, starts: np.ndarray, ends: np.ndarray, tried: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The best of each interval's row of cuts, and how much it lowers the cost."""
    tried = tried.clip(starts[:, None] + 1, ends[:, None] - 1)
    lefts, rights = (np.broadcast_to(bound[:, None], tried.shape) for bound in (starts, ends))
    costs = memo.passing_cost(
        np.hstack([lefts, tried, lefts[:, :1]]).ravel(), np.hstack([tried, rights, rights[:, :1]]).ravel()
    ).reshape(len(tried), -1)
    apart = costs[:, : tried.shape[1]] + costs[:, tried.shape[1] : -1]
    best = np.arange(len(tried)), apart.argmin(axis=1)
    fits = np.isfinite(apart[best])
    return tried[best], np.subtract(costs[:, -1], apart[best], out=np.full(len(fits), -np.inf), where=fits)


def _greedy(
    starts: np.ndarray, ends: np.ndarray, cuts: np.ndarray, gains: np.ndarray, spares: int
) -> list[int]:
    """The intervals by falling gain, without those that hold an earlier cut, up to `spares` that do not pay."""
    chosen: list[int] = []
    taken = [int(ends.max())]
    for k in np.argsort(-gains, kind="stable"):
        if not spares or gains[k] == -np.inf:
            break
        if taken[bisect_right(taken, starts[k])] >= ends[k]:
            chosen.append(k)
            insort(taken, int(cuts[k]))
            spares -= gains[k] <= 0
    return chosen


def _sharpened(memo: Memo, starts: np.ndarray, ends: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """Zoom in on all cuts at once, as the optimistic search of Kovács et al. (2024) does on one."""
    strides = -((starts - ends) // 4)
    while (rough := strides > 1).any():
        strides = -(-strides // 4)
        tried = cuts[rough, None] + strides[rough, None] * AROUND
        cuts[rough] = _best_cuts(memo, starts[rough], ends[rough], tried)[0]
    return cuts
