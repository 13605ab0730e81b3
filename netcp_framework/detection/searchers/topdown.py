"""Greedy splitting."""

import attrs

from ... import options
from ...context import Context
from ...protocols import Found, Objective
from .memo import Memo
from .polish import add_one, finish

LOOKAHEAD = 3  # a regime that returns pays off only with the second cut


@attrs.frozen
class TopDown:
    """Adds the best single change again and again. With `polish`, changes are then moved, added and dropped."""

    polish: bool = options.flag(True)

    def search(
        self, objective: Objective, *, n_changes: int | None, min_size: int, context: Context
    ) -> Found:
        memo = Memo(objective, min_size)
        path: list[list[int]] = [[]]
        best, lowest = 0, memo.total([])
        while len(path) <= (best + LOOKAHEAD if n_changes is None else n_changes):
            if (more := add_one(memo, path[-1])) is None:
                break
            path.append(more)
            if (score := memo.total(more)) < lowest:
                best, lowest = len(more), score
        return finish(memo, path, n_changes, self.polish)
