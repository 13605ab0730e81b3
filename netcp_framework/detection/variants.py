"""Chooses among a likelihood's variants, by a rough search that is the same for every searcher.

So the choice never depends on the searcher or on given changes, and their scores can be compared.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..context import Context
from ..numerics.zoom import spread
from ..protocols import Likelihood, LikelihoodTraits
from .criteria.objective import CodeLength
from .criteria.penalised import Penalised
from .criteria.totals import totals
from .searchers.grid import refine_candidates
from .searchers.memo import Memo
from .searchers.partition import best_by_count


def best_variant(variants: Sequence[Likelihood], criterion: Any, context: Context) -> Likelihood:
    """Search the first; price all on what was seen; search the cheapest, until that has been searched.

    Codes compare only at one dispersion, so all take the smallest.
    """
    if len(variants) == 1:
        return variants[0]
    criterion = criterion if isinstance(criterion, Penalised) else Penalised()
    codes = [criterion.bind(variant) for variant in variants]
    dispersion = float(min(code.dispersion for code in codes))
    levelled = [code.at_dispersion(dispersion) for code in codes]
    lengths, searched, best = np.full(len(codes), np.inf), set(), 0
    shared = np.array(
        [LikelihoodTraits.of(variant).shared_params * np.log(variant.n_steps) / 2 for variant in variants]
    )
    while best not in searched:
        searched.add(best)
        seen = _rough_path(codes[best], context)
        lengths = np.fmin(lengths, shared + [totals(code, seen).min() for code in levelled])
        best = int(lengths.argmin())
    return variants[best]


def _rough_path(code: CodeLength, context: Context) -> list[Sequence[int]]:
    """No change, and the best segmentations up to a few changes past the best."""
    memo = Memo(code, max(1, code.likelihood.min_size))
    grid = spread(memo.first + memo.min_size, memo.end - memo.min_size, memo.budget.rough_grid)
    if memo.end > memo.budget.polished:
        found = memo.found(best_by_count(memo, grid, None, memo.min_size, context), None)
    else:
        found = refine_candidates(memo, grid, None, context, rounds=1)
    return [[], *(indices for indices in found.path if 0 <= len(indices) - len(found.indices) <= 3)]
