"""Several changes from a test for one: split, and test again."""

from functools import cache
from itertools import pairwise
from typing import ClassVar

import attrs

from ...context import Context
from ...errors import DataError
from ...protocols import Found, Test, Verdict


@attrs.frozen
class Scan:
    """Tests for a change, splits there, and tests each part at its share of the level.

    The shares of disjoint parts add up to at most the level, so that bounds the chance of a false change.
    """

    needs: ClassVar = frozenset({"test"})

    def search(self, objective: Test, *, n_changes: int | None, min_size: int, context: Context) -> Found:
        first, last = objective.likelihood.first, objective.likelihood.n_steps

        @cache
        def test(start: int, end: int) -> Verdict | None:
            return objective.test(start, end, min_size=min_size, context=context)

        if (whole := test(first, last)) is None:
            raise DataError(
                f"Too few steps for this test: the data have {last}. Bring more, or use the criterion mdl."
            )
        bounds, path = [first, last], [[whole.location]]
        while len(bounds) - 2 != n_changes:
            splits = [
                (verdict.p_value * (last - first) / (end - start), -verdict.statistic, verdict.location)
                for start, end in pairwise(bounds)
                if (verdict := test(start, end))
            ]
            if not splits or (n_changes is None and min(splits)[0] > objective.level):
                break
            bounds = sorted([*bounds, min(splits)[2]])
            # An earlier change was placed while this one still blurred it.
            for k in range(1, len(bounds) - 1):
                if verdict := test(bounds[k - 1], bounds[k + 1]):
                    bounds[k] = verdict.location
            path.append(bounds[1:-1])
        return Found(bounds[1:-1], path, verdict=whole)
