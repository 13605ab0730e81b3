"""Chooses among a likelihood's variants, by a quick search that is the same for every searcher.

So the choice never depends on the searcher or on given changes, and their scores can be compared.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .context import Context
from .criteria.objective import CodeLength, Penalised, total
from .numerics.zoom import spread
from .protocols import Likelihood
from .searchers.grid import refine_candidates
from .searchers.memo import Memo
from .searchers.partition import best_by_count

GRID = 30


def best_variant(variants: Sequence[Likelihood], criterion: Any, context: Context) -> Likelihood:
    """The one with the shortest code; the first wins a tie. Codes compare only at one dispersion: the smallest."""
    if len(variants) == 1:
        return variants[0]
    criterion = criterion if isinstance(criterion, Penalised) else Penalised()
    codes = [criterion.bind(variant) for variant in variants]
    dispersion = min(code.dispersion for code in codes)
    lengths = [
        total(code.at_dispersion(dispersion), _rough_changes(code))
        for code in context.track(codes, "Choosing the model", len(codes))
    ]
    return variants[int(np.argmin(lengths))]


def _rough_changes(code: CodeLength) -> Sequence[int]:
    memo = Memo(code, max(1, code.likelihood.min_size))
    grid = spread(memo.first + memo.min_size, memo.end - memo.min_size, GRID)
    if getattr(code.likelihood, "expensive", False) or memo.end > 2000:
        return memo.found(best_by_count(memo, grid, None, memo.min_size, Context()), None).indices
    return refine_candidates(memo, grid, None, Context(), rounds=1).indices
