"""Screening, greedy search and merging (Cheung et al. 2020, Algorithm 2)."""

import attrs
import numpy as np

from ... import options
from ...context import Context
from ...numerics.zoom import spread
from ...protocols import Found, LikelihoodTraits, Objective
from .memo import Memo
from .polish import finish, nearby_counts, polish, spaced

MAX_CANDIDATES = 2000


@attrs.frozen
class Screening:
    """Tries the steps that differ most from the one before, then merges. With `polish`, it then improves locally."""

    polish: bool = options.flag(True)

    def search(
        self, objective: Objective, *, n_changes: int | None, min_size: int, context: Context
    ) -> Found:
        memo = Memo(objective, min_size)
        ranked = _screen(memo)
        accepted = _accept(memo, ranked) or spaced(ranked.tolist(), memo.first, memo.end, min_size)
        indices = _merge(memo, accepted[::-1])
        if n_changes not in (None, len(indices)):
            indices = polish(memo, indices, n_changes)
        if not self.polish:
            return Found(indices, nearby_counts(memo, indices))
        return finish(memo, [indices], n_changes, polished=True)


def _screen(memo: Memo) -> np.ndarray:
    """The positions whose distance is at least the median, farthest first."""
    low, high = memo.first + memo.min_size, memo.end - memo.min_size
    if step_distances := LikelihoodTraits.of(memo.likelihood).step_distances:
        positions = np.arange(low, high + 1)
        distances = np.asarray(step_distances())[positions]
    else:  # a local likelihood ratio
        positions = spread(low, high, memo.budget.probes)
        reach = max(memo.min_size, int(np.diff(positions).max(initial=0)))
        starts, ends = np.maximum(positions - reach, memo.first), np.minimum(positions + reach, memo.end)
        apart = memo.cost(starts, positions) + memo.cost(positions, ends)
        distances = np.subtract(
            memo.cost(starts, ends), apart, out=np.full(len(apart), -1e300), where=np.isfinite(apart)
        )
    return positions[np.argsort(-distances, kind="stable")][: min(MAX_CANDIDATES, (len(positions) + 1) // 2)]


def _accept(memo: Memo, ranked: np.ndarray) -> list[int]:
    """Take the first candidate that lowers the criterion, and start again from the top."""
    accepted: list[int] = []
    while len(ranked):
        bounds = np.array([memo.first, *sorted(accepted), memo.end])
        after = np.searchsorted(bounds, ranked)
        starts, ends = bounds[after - 1], bounds[after]
        price = memo.count_price(len(accepted) + 1) - memo.count_price(len(accepted))
        helps = memo.cost(starts, ranked) + memo.cost(ranked, ends) + price < memo.cost(starts, ends)
        if not helps.any():
            break
        accepted.append(int(ranked[helps.argmax()]))
        ranked = np.delete(ranked, helps.argmax())
    return accepted


def _merge(memo: Memo, order: list[int]) -> list[int]:
    """Drop the first change in `order` whose removal lowers the criterion, and start again."""
    changes = np.array(order, dtype=np.int64)
    while len(changes):
        bounds = np.array([memo.first, *np.sort(changes), memo.end])
        at = np.searchsorted(bounds, changes)
        price = memo.count_price(len(changes)) - memo.count_price(len(changes) - 1)
        apart = memo.cost(bounds[at - 1], changes) + memo.cost(changes, bounds[at + 1]) + price
        helps = memo.cost(bounds[at - 1], bounds[at + 1]) <= apart
        if not helps.any():
            break
        changes = np.delete(changes, helps.argmax())
    return sorted(changes.tolist())
