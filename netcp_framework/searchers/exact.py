"""The best segmentation, by dynamic programming."""

import attrs
import numpy as np

from .. import options
from ..budget import budget_for
from ..context import Context
from ..protocols import Found, Objective
from .grid import grid_search
from .memo import Memo, choose
from .partition import best_by_count


@attrs.frozen
class Exact:
    """Dynamic programming over all segmentations.

    A series of over 1,000 steps, or one whose scores are expensive, is searched on a grid and then
    refined, and the result says so. `grid` sets the number of points; one as long as the series is exact.
    """

    grid: int | None = options.whole(None, least=2)

    def search(
        self, objective: Objective, *, n_changes: int | None, min_size: int, context: Context
    ) -> Found:
        likelihood = objective.likelihood
        candidates = np.arange(likelihood.first + min_size, likelihood.n_steps - min_size + 1)
        budget = budget_for(likelihood)
        n_points = self.grid or (budget.exhaustive if len(candidates) <= budget.exhaustive else budget.grid)
        if len(candidates) > n_points:
            return grid_search(Memo(objective, min_size), n_points, n_changes, context)
        path = best_by_count(objective, candidates, n_changes, min_size, context)
        return choose(objective, path, n_changes, exhaustive=True)
