"""Greedy merging."""

import attrs

from ... import options
from ...context import Context
from ...numerics.zoom import spread
from ...protocols import Found, Objective
from .memo import Memo
from .polish import finish, nearby_counts


@attrs.frozen
class BottomUp:
    """Starts from the shortest segments and merges the cheapest pair again and again; then `polish`, as topdown."""

    polish: bool = options.flag(True)

    def search(
        self, objective: Objective, *, n_changes: int | None, min_size: int, context: Context
    ) -> Found:
        memo = Memo(objective, min_size)
        pieces = max(
            1, min(max(memo.budget.pieces, (n_changes or 0) + 1), (memo.end - memo.first) // min_size)
        )
        finest = spread(memo.first, memo.end, pieces + 1)[1:-1].tolist()
        return finish(memo, nearby_counts(memo, finest, n_more=0), n_changes, self.polish)
