"""Pruned exact search (Killick, Fearnhead and Eckley 2012), for a price of the count that is concave."""

import attrs
import numpy as np

from ...context import Context
from ...errors import IncompatibleError
from ...numerics.kernels import kernel
from ...protocols import Found, LikelihoodTraits, Objective
from ..budget import budget_for
from ..criteria.totals import totals
from .exact import Exact
from .memo import Memo, choose
from .polish import nearby_counts

BLOCK = 32  # ends that are scored together
MAX_BY_COUNT = 3000


@attrs.frozen
class Pelt:
    """The best segmentation, dropping starts that can no longer win where a bound is proved."""

    def search(
        self, objective: Objective, *, n_changes: int | None, min_size: int, context: Context
    ) -> Found:
        likelihood = objective.likelihood
        if n_changes is not None:
            grid = MAX_BY_COUNT if likelihood.n_steps <= MAX_BY_COUNT else None
            return Exact(grid).search(objective, n_changes=n_changes, min_size=min_size, context=context)
        if likelihood.n_steps > budget_for(likelihood).unpruned and objective.pruning_bound is None:
            raise IncompatibleError(
                f"pelt has no proved bound for this model, so it would fit all {likelihood.n_steps**2 // 2:,} "
                "segments, which takes very long. What would work: the searcher exact, or a coarser freq."
            )
        optima = _optima(objective, min_size, context)
        best = choose(objective, optima, None).indices
        return Found(best, [*optima, *nearby_counts(Memo(objective, min_size), best)], exhaustive=True)


def _optima(objective: Objective, min_size: int, context: Context) -> list[list[int]]:
    """The optimum for every linear price of a change up to that of the first (CROPS; Haynes et al. 2017).

    A concave price lies below its tangent at the best count, so the answer is among these.
    """
    steepest = objective.count_price(1) - objective.count_price(0)
    found = {
        len(indices): indices for indices in _sweep(objective, np.unique([0, steepest]), min_size, context)
    }
    gaps = [(min(found), max(found))]
    while gaps := [(few, many) for few, many in gaps if many - few > 1]:
        sums = {m: totals(objective, [found[m]])[0] - objective.count_price(m) for gap in gaps for m in gap}
        prices = np.array([(sums[few] - sums[many]) / (many - few) for few, many in gaps])
        searched, gaps = gaps, []
        for (few, many), indices in zip(searched, _sweep(objective, prices, min_size, context), strict=True):
            if few < len(indices) < many:
                found[len(indices)] = indices
                gaps += [(few, len(indices)), (len(indices), many)]
    return list(found.values())


def _sweep(objective: Objective, prices: np.ndarray, min_size: int, context: Context) -> list[list[int]]:
    """One pass of PELT, for several prices of a segment at once."""
    first, last, bound = objective.likelihood.first, objective.likelihood.n_steps, objective.pruning_bound
    best, parent = np.full((last + 1, len(prices)), np.inf), np.full((last + 1, len(prices)), first)
    best[first] = 0.0
    beaten_at = np.full(last + 1, -1)  # an end that is a better place for a change than this start
    all_ends = np.append(np.arange(first + min_size, last - min_size + 1), last)
    starts, blocks = np.array([first]), range(0, len(all_ends), BLOCK)
    # The bound holds for a start only once there is room for its odd steps and a regime after them.
    spoilt = LikelihoodTraits.of(objective.likelihood).shock_steps
    grace = spoilt + objective.likelihood.min_size if spoilt else 0
    slack = np.inf if bound is None else float(bound)
    for at in context.track(blocks, "Searching", len(blocks)):
        ends = all_ends[at : at + BLOCK]
        starts = np.concatenate([starts, ends])
        fits = ends[:, None] - starts >= min_size
        costs = np.full(fits.shape, np.inf)
        costs[fits] = objective.cost(np.broadcast_to(starts, fits.shape)[fits], ends.repeat(fits.sum(axis=1)))
        _advance(best, parent, beaten_at, starts, ends, costs, prices, slack, grace)
        # A beaten start goes only once a segment can begin where it was beaten.
        rivals = np.unique(beaten_at[starts])
        rivals = rivals[(rivals >= 0) & (ends[-1] - rivals >= min_size)]
        if len(rivals):
            ready = rivals[np.isfinite(objective.cost(rivals, np.full(len(rivals), ends[-1])))]
            starts = starts[~np.isin(beaten_at[starts], ready)]
    return [_backtrack(parents, first, last) for parents in parent.T]


@kernel
def _advance(
    best: np.ndarray,
    parent: np.ndarray,
    beaten_at: np.ndarray,
    starts: np.ndarray,
    ends: np.ndarray,
    costs: np.ndarray,
    prices: np.ndarray,
    bound: float,
    grace: int,
) -> None:
    """Give each end its best start at every price, and mark the starts that it beats at all of them."""
    for row, end in enumerate(ends):
        for k, price in enumerate(prices):
            for column, start in enumerate(starts):
                reached = best[start, k] + costs[row, column] + price
                if reached < best[end, k]:
                    best[end, k], parent[end, k] = reached, start
        for column, start in enumerate(starts):
            beaten = beaten_at[start] < 0 and end - start >= grace and costs[row, column] < np.inf
            for k in range(len(prices)):
                beaten = beaten and best[start, k] + costs[row, column] - bound > best[end, k]
            if beaten:
                beaten_at[start] = end


def _backtrack(parents: np.ndarray, first: int, end: int) -> list[int]:
    indices = []
    while (end := int(parents[end])) > first:
        indices.append(end)
    return indices[::-1]
