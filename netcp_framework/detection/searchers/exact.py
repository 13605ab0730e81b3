"""The best segmentation, by dynamic programming."""

import attrs
import numpy as np

from ... import options
from ...context import Context
from ...protocols import Found, LikelihoodTraits, Objective
from ..budget import budget_for
from .grid import grid_of, grid_search, refine_candidates
from .memo import Memo, choose
from .partition import best_by_count
from .seeded import seeded_candidates

GRID_WORK = 2_000_000  # points × steps: under a background, each point costs a pass over the series


@attrs.frozen
class Exact:
    """Dynamic programming over all segmentations.

    A series of over 1,000 steps, or one whose scores are expensive, is searched on a grid and then
    refined, and the result says so. `seeded` adds its candidates, for regimes that the grid steps over.
    `grid` sets the number of points and adds none; one as long as the series is exact.
    """

    grid: int | None = options.whole(None, least=2)

    def search(
        self, objective: Objective, *, n_changes: int | None, min_size: int, context: Context
    ) -> Found:
        likelihood = objective.likelihood
        candidates = np.arange(likelihood.first + min_size, likelihood.n_steps - min_size + 1)
        budget = budget_for(likelihood)
        n_points = self.grid or (budget.exhaustive if len(candidates) <= budget.exhaustive else budget.grid)
        if len(candidates) <= n_points:
            path = best_by_count(objective, candidates, n_changes, min_size, context)
            return choose(objective, path, n_changes, exhaustive=True)
        memo = Memo(objective, min_size)
        if self.grid:
            return grid_search(memo, n_points, n_changes, context)
        if LikelihoodTraits.of(likelihood).expensive:
            # The seeded cuts meet only the changes that the grid gave, since each pair of candidates is a score.
            coarse = grid_search(memo, n_points, n_changes, context)
            pool = [*coarse.indices, *seeded_candidates(memo, n_changes, context)]
            fine = refine_candidates(memo, pool, n_changes, context, rounds=1)
            return memo.found([*coarse.path, *fine.path], n_changes)
        grid = grid_of(memo, min(n_points, GRID_WORK // len(candidates)), n_changes)
        return refine_candidates(
            memo, [*grid, *seeded_candidates(memo, n_changes, context)], n_changes, context
        )
