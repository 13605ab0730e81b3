"""Communities that split or merge.

The finer partition fits both sides, so such a change saves only link probabilities, which seldom pays for stating every
node's community again. Given the finer partition, the coarser one is stated community by community. Steps
with few edges save those probabilities too, and are no merger.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import attrs
import numpy as np

from .clustering import compact
from .pool import Merger, Pool, Span


def with_mergers(pool: Pool, spans: Sequence[Span]) -> Pool:
    """The pool, in which either end of each of these segments may merge the segment's communities."""
    for span, best in zip(spans, pool.lengths(spans).argmin(axis=1).tolist(), strict=True):
        fine = pool.partitions[best]
        for proposed, side in _coarser_ends(pool, best, span):
            coarse = _merged_like(fine, pool.partitions[proposed])
            pool = pool.extended([coarse])
            at = next(k for k, each in enumerate(pool.partitions) if np.array_equal(each, coarse))
            cost = (fine.max() + 1) * np.log(coarse.max() + 1)
            if _would_have_shown(pool, best, at, span, side) > cost + _price(pool):
                pool = attrs.evolve(pool, mergers=(*pool.mergers, Merger(at, *side, cost)))
    return pool


def without_thinning(pool: Pool, spans: Sequence[Span]) -> Pool:
    """The pool, in which a segment that only has too few edges for its neighbour's communities keeps as many."""
    best = pool.lengths(spans).argmin(axis=1).tolist()
    for pair in pairwise(zip(best, spans, strict=True)):
        (coarse, side), (fine, _) = sorted(pair, key=lambda each: pool.sizes[each[0]])
        both, size = (pair[0][1][0], pair[1][1][1]), int(pool.sizes[fine])
        if pool.sizes[coarse] < size and _would_have_shown(pool, fine, coarse, both, side) < _price(pool):
            pool = attrs.evolve(pool, too_sparse=(*pool.too_sparse, (side, size)))
    return pool


def _price(pool: Pool) -> float:
    return float(np.log(pool.code.snapshots.n_steps))


def _coarser_ends(pool: Pool, best: int, span: Span) -> Iterator[tuple[int, Span]]:
    """For the segment's first steps and for its last, the partition with fewer communities that saves most there."""
    (start, end), coarser = span, np.flatnonzero(pool.sizes < pool.sizes[best])
    if end - start < 2 or not len(coarser):
        return
    codes = pool.sums[start : end + 1, :2].sum(axis=1)
    saved = codes[:, [best]] - codes[:, coarser]
    for is_first, savings in ((True, saved[1:-1] - saved[0]), (False, saved[-1] - saved[1:-1])):
        step, k = np.unravel_index(savings.argmax(), savings.shape)
        if savings[step, k] > 0:
            cut = start + 1 + int(step)
            yield int(coarser[k]), (start, cut) if is_first else (cut, end)


def _merged_like(fine: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Each community of `fine` goes where `other` has most of its nodes."""
    shared = np.zeros((fine.max() + 1, other.max() + 1))
    np.add.at(shared, (fine, other), 1)
    return compact(shared.argmax(axis=1)[fine])


def _would_have_shown(pool: Pool, fine: int, coarse: int, span: Span, side: Span) -> float:
    """The evidence that, edge for edge, communities are under half as distinct in `side` as elsewhere in `span`."""
    nll, _, n_params = (pool.sums[:, :, coarse] - pool.sums[:, :, fine]).T
    totals = np.column_stack([nll + n_params / 2, pool.code.snapshots.edges.offsets])
    own = totals[side[1]] - totals[side[0]]
    rest = totals[span[1]] - totals[span[0]] - own
    return float(rest[0] / max(rest[1], 1) * own[1] / 2 - own[0]) / pool.dispersion
