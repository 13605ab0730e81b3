"""A quick look at every unit of a facet, which leaves a few columns to look at closely."""

from collections.abc import Iterator, Sequence
from typing import Self

import attrs
import numpy as np

from netcp_framework.thresholds import CALM, COMPANION, FEWEST_ROWS, MOST, UNUSUAL

from ..logs.ties import HEAVIEST
from .cells import Cells, deviance, means_of
from .scores import SUMS, Scores
from .slices import Facet, SlicedLog

MOST_CELLS, CELLS_AT_ONCE = 1_000_000, 200_000
FEWEST_IN_A_BLOCK = 3  # rows, on average
BUSIEST = 50  # the nodes whose steps show the dispersion of weighted rows


@attrs.frozen(eq=False)
class Question:
    """Some `scores`, with their tally by step. `dispersion` is below 1 where a row is a sum of many events."""

    scores: Scores
    by_step: np.ndarray
    dispersion: float = 1.0

    @classmethod
    def of(cls, scores: Scores, log: SlicedLog) -> Self:
        plain = cls(scores, scores.tally(log.rows.step, log.n_steps))
        if scores.weight is None or scores.weight.dtype == bool:
            return plain
        busiest = np.argsort(-log.ends[0].counts, kind="stable")[: min(BUSIEST, plain._units_at_once)]
        cells = plain._cells(log, log.ends[0], busiest)
        noise = np.divide(cells.variance, cells.size, out=np.zeros(cells.size.shape), where=cells.size > 0)
        is_pair = (noise[1:] > 0) & (noise[:-1] > 0)
        moves, noise = (
            np.diff(cells.mean - cells.expected, axis=0)[is_pair],
            (noise[1:] + noise[:-1])[is_pair],
        )
        dispersion = moves @ moves / noise.sum() if len(moves) > FEWEST_ROWS else 1.0
        return attrs.evolve(plain, dispersion=float(np.clip(dispersion, 1e-4, 1)))

    @property
    def _units_at_once(self) -> int:
        return max(1, MOST_CELLS // self.by_step.size)

    def columns(self, log: SlicedLog, facet: Facet, units: np.ndarray, scores: np.ndarray) -> Cells:
        """One of the `scores` for each of the `units`, step by step."""
        parts = []
        for first in range(0, len(units), self._units_at_once):
            own = slice(first, first + self._units_at_once)
            distinct, place = np.unique(units[own], return_inverse=True)
            parts.append(self._cells(log, facet, distinct)[place * self.scores.size + scores[own]])
        return Cells.side_by_side(parts)

    def _cells(self, log: SlicedLog, facet: Facet, units: np.ndarray) -> Cells:
        place, n_cells = np.full(facet.size, -1, dtype=np.int32), log.n_steps * len(units)
        place[units] = np.arange(len(units))
        own: np.ndarray = np.zeros((n_cells, SUMS + self.scores.size))
        for each in facet.units:
            at = np.flatnonzero(place[each] >= 0)
            own += self.scores.tally(log.rows.step[at] * np.int64(len(units)) + place[each[at]], n_cells, at)
        own = own.reshape(log.n_steps, len(units), -1)
        return Cells.of(own, _rest(self.by_step[:, None], own), self.scores.are_shares, self.dispersion)


def _rest(whole: np.ndarray, own: np.ndarray) -> np.ndarray:
    """Where a unit has all the rows, rounding would leave something."""
    return (whole - own) * (whole[..., :1] - own[..., :1] > 1e-6 * whole[..., :1])


@attrs.frozen(eq=False)
class Look:
    """What a question shows of some `units` of a facet. Arrays are by unit and score.

    Attributes:
        evidence: That of the best box, if rows are independent.
        is_unusual: Its share over all time is above that in all rows. This says nothing of when it moved.
        wander: The χ² of long spans and its degrees of freedom, for all columns together.
    """

    question: Question
    facet: Facet
    units: np.ndarray
    evidence: np.ndarray
    is_unusual: np.ndarray
    wander: np.ndarray


def looks(log: SlicedLog, facet: Facet, questions: Sequence[Question]) -> Iterator[Look]:
    """Each unit's time is cut into as many blocks as its rows can fill, up to one a step."""
    questions = [each for each in questions if each.scores.column != facet.column]
    counts, (first, span) = facet.counts, log.spans(facet)
    is_looked_at = (counts >= FEWEST_ROWS) & (span > 1)
    if facet.sort == "tie" and facet.size > HEAVIEST:
        is_looked_at &= counts > np.partition(counts, -HEAVIEST - 1)[-HEAVIEST - 1]
    if facet.sort == "layer":  # the whole stands for a category that has most rows
        is_looked_at &= counts <= MOST * counts.sum()
    if not questions or not len(units := np.flatnonzero(is_looked_at)):
        return
    in_a_block = max(
        FEWEST_IN_A_BLOCK, counts[units].sum() * max(each.scores.size for each in questions) / MOST_CELLS
    )
    powers = np.ceil(np.log2(np.minimum(span[units], counts[units] / in_a_block).clip(2))).astype(int)
    units, powers = units[order := np.argsort(powers, kind="stable")], powers[order]
    n_blocks, offset = np.zeros((2, facet.size), dtype=np.int64)
    n_blocks[units] = np.minimum(2**powers, log.n_steps)
    offset[units] = 1 + np.cumsum(n_blocks[units]) - n_blocks[units]  # cell 0 takes the other units' rows
    scale, n_cells = n_blocks / span.clip(1), 1 + n_blocks.sum()
    shift = offset - first * scale + 0.1 / log.n_steps  # which no rounding undoes
    blocks = [(log.rows.step * scale.take(each) + shift.take(each)).astype(np.intp) for each in facet.units]
    sizes = [np.bincount(each, minlength=n_cells) for each in blocks]
    for question in questions:
        tally = sum(
            question.scores.tally(each, n_cells, counts=n) for each, n in zip(blocks, sizes, strict=True)
        )
        found = []
        for size, own in _chunks(units, n_blocks[units], question.scores.size):
            edges = first[own] - (-np.arange(size + 1)[:, None] * span[own] // size)
            found.append(
                _screened(question, np.take(tally, offset[own] + np.arange(size)[:, None], axis=0), edges)
            )
        evidence, is_unusual, squares, freedom = map(np.concatenate, zip(*found, strict=True))
        # A column with several changes is no sign that the others wander.
        wander = np.array([np.minimum(squares, 2 * CALM * freedom).sum(), freedom.sum()])
        wander *= max(1, question.scores.size - 1) / question.scores.size  # the shares add up to 1
        shape = len(units), question.scores.size
        yield Look(question, facet, units, evidence.reshape(shape), is_unusual.reshape(shape), wander)


def _chunks(units: np.ndarray, n_blocks: np.ndarray, n_scores: int) -> Iterator[tuple[int, np.ndarray]]:
    """A number of blocks, and some of the units that have so many."""
    for size in np.unique(n_blocks).tolist():
        alike, at_once = units[n_blocks == size], max(1, CELLS_AT_ONCE // (size * n_scores))
        yield from ((size, alike[first : first + at_once]) for first in range(0, len(alike), at_once))


def _screened(question: Question, own: np.ndarray, edges: np.ndarray) -> tuple[np.ndarray, ...]:
    """From the tally by block and unit, whose `edges` are steps."""
    whole = np.cumsum(np.pad(question.by_step, ((1, 0), (0, 0))), axis=0)
    cells = Cells.of(
        own, _rest(np.diff(whole[edges], axis=0), own), question.scores.are_shares, question.dispersion
    )
    starts, ends, evidence = cells.best()
    is_unusual = np.zeros(len(evidence), dtype=bool)
    if question.scores.n_categories:
        size, usual = cells.size.sum(axis=0), np.tile(means_of(whole[-1])[1], own.shape[1])
        total = (cells.size * cells.mean).sum(axis=0)
        is_unusual = (deviance(size, total, size * usual) > UNUSUAL) & (total > size * usual)
    return evidence, is_unusual, *cells.wander(np.where(evidence > COMPANION, starts, ends), ends)
