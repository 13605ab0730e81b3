"""An objective that remembers, for searchers that ask for the same segments again and again."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...numerics.zoom import zoom_minimum
from ...protocols import Found, LikelihoodTraits, Objective
from ..budget import budget_for
from ..criteria.totals import total, totals


class Memo:
    """An `Objective` for one search, in which a segment shorter than `min_size` costs `inf`."""

    def __init__(self, objective: Objective, min_size: int) -> None:
        self.likelihood = objective.likelihood
        self.first, self.end = self.likelihood.first, self.likelihood.n_steps
        self.min_size = min_size
        self.count_price = objective.count_price
        self.pruning_bound = objective.pruning_bound
        self.landmarks = np.array(LikelihoodTraits.of(self.likelihood).landmarks, dtype=np.int64)
        self.budget = budget_for(self.likelihood)
        self._objective = objective
        self._costs: dict[int, float] = {}
        self._splits: dict[tuple[int, int], tuple[int, float]] = {}

    def cost(self, starts: Any, ends: Any) -> np.ndarray:
        stride = self.end + 1
        keys = np.atleast_1d(np.asarray(starts, dtype=np.int64) * stride + ends).tolist()
        new = np.array(sorted({key for key in keys if key not in self._costs}), dtype=np.int64)
        if len(new):
            costs = self._fresh_cost(*np.divmod(new, stride))
            self._costs.update(zip(new.tolist(), costs.tolist(), strict=True))
        return np.array([self._costs[key] for key in keys])

    def passing_cost(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """For many segments that will hardly be asked for again. Only expensive scores are worth keeping."""
        return self.cost(starts, ends) if self.budget.keeps_all else self._fresh_cost(starts, ends)

    def _fresh_cost(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        costs = np.full(len(starts), np.inf)
        allowed = ends - starts >= min(self.min_size, self.end - self.first)
        if allowed.any():
            costs[allowed] = self._objective.cost(starts[allowed], ends[allowed])
        return costs

    def total(self, indices: Sequence[int]) -> float:
        return total(self, indices)

    def split_costs(self, start: int, end: int, positions: np.ndarray) -> np.ndarray:
        """The cost of `[start, end)` in two pieces, for each position of the cut."""
        starts = np.concatenate([np.full(len(positions), start), positions])
        ends = np.concatenate([positions, np.full(len(positions), end)])
        return self.passing_cost(starts, ends).reshape(2, -1).sum(axis=0)

    def best_split(self, start: int, end: int) -> tuple[int, float]:
        """The best cut of `[start, end)` and the cost of its two pieces, `inf` if there is no room."""
        if (start, end) not in self._splits:
            best = zoom_minimum(
                lambda positions: self.split_costs(start, end, positions),
                start + self.min_size,
                end - self.min_size,
                n_points=self.budget.split_points,
            )
            if len(marks := self.landmarks[(start < self.landmarks) & (self.landmarks < end)]):
                costs = self.split_costs(start, end, marks)
                best = (int(marks[costs.argmin()]), costs.min()) if costs.min() < best[1] else best
            self._splits[start, end] = best
        return self._splits[start, end]

    def found(self, seen: Iterable[Sequence[int]], n_changes: int | None) -> Found:
        return choose(self, seen, n_changes)


def choose(
    objective: Objective, seen: Iterable[Sequence[int]], n_changes: int | None, exhaustive: bool = False
) -> Found:
    """The best of the segmentations seen, with `n_changes` if that is given; fewer changes win a tie."""
    path = sorted({(), *(tuple(indices) for indices in seen)}, key=lambda indices: (len(indices), indices))
    eligible = [indices for indices in path if n_changes in (None, len(indices))]
    scores = totals(objective, eligible) if eligible else np.zeros(0)
    best = eligible[scores.argmin()] if np.isfinite(scores).any() else ()
    return Found(list(best), path, exhaustive)
