"""The changes in the columns that a screen leaves: by a test of independent rows, or else by the survey's model."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from netcp_framework import Finding, Inquiry, Measure
from netcp_framework.thresholds import BRIEF, CALM, INDEPENDENT, MOST, SLIGHT

from .cells import SPANS, Cells
from .screening import Look, Question, looks
from .slices import Slice, SlicedLog

MOST_LOOKED_AT, PEERS = 40, 30  # columns of one question and facet
INTERVAL = 3.7  # nats below the best start, for 95% (Siegmund 1988)


@attrs.frozen(eq=False, kw_only=True)
class Change:
    """Of one `score` of a question, in the rows `where`. `found` has its times, and its effect on the score.

    Its column has that `weight` of the aspect's rate. It `may_be_mix` if it was seen in a part, and the score
    differs from one part to another.
    """

    question: Question
    score: int
    where: Slice
    found: Finding
    weight: float
    may_be_mix: bool = False

    @property
    def windows(self) -> tuple[slice, slice]:
        """The steps before and after. A drift is told by its last."""
        found = self.found
        first = found.after_position - (found.position - found.before_position) if found.gradual_until else 0
        return slice(found.before_position, found.position), slice(
            max(first, found.position), found.after_position
        )

    @property
    def p_value(self) -> float:
        return self.found.p_value / self.weight

    @property
    def clearness(self) -> float:
        """Its move, in standard errors."""
        return abs(self.found.after - self.found.before) / max(self.found.error, 1e-300) + 1e-9

    @property
    def sign(self) -> float:
        return float(np.sign(self.found.after - self.found.before))


def changes_in(log: SlicedLog, questions: Sequence[Question], inquiry: Inquiry) -> Iterator[Change]:
    """A third of the rate goes to the whole. Of the rest, half goes evenly or by size, and half to unusual columns.

    Such weights are valid, since they do not depend on the order of time (Ignatiadis et al. 2016).
    """
    facets = [*log.ends, log.ties, *log.layers.values()]
    seen = [look for facet in facets for look in looks(log, facet, questions)]
    for question in questions:
        yield from _of_the_whole(log, question, 1 / 3 / len(questions) / question.scores.size, inquiry)
        own = [look for look in seen if look.question is question]
        sizes = [look.facet.counts[look.units, None] + 0 * look.evidence for look in own]
        n_columns, n_rows = sum(each.size for each in sizes), sum(each.sum() for each in sizes)
        n_unusual = sum(look.is_unusual.sum() for look in own)
        varies = any(look.is_unusual.any(axis=1).mean() > SLIGHT for look in own)
        of_nodes = _inflation(sum((look.wander for look in own if look.facet in log.ends), np.zeros(2)))
        for look, size in zip(own, sizes, strict=True):
            weights = (1 / n_columns + size / n_rows) / 2
            weights = weights + (look.is_unusual / n_unusual if n_unusual else weights)
            inflation = max(of_nodes, _inflation(look.wander))
            for change in _of_parts(log, look, weights.ravel() / 3 / len(questions), inflation, inquiry):
                yield attrs.evolve(change, may_be_mix=varies)


def _inflation(wander: np.ndarray) -> float:
    """What a box's gain is divided by, from the χ² of long spans and its degrees of freedom; infinite if they wander.

    Slow wander adds to a long box several times what it adds to each span.
    """
    ratio, error = wander[0] / max(wander[1], 1), np.sqrt(2 / max(wander[1], 1))
    return (
        np.inf
        if ratio > INDEPENDENT + 2 * error
        else float(max(1, ratio, 1 + SPANS / 4 * (ratio - error - 1)))
    )


def _of_the_whole(log: SlicedLog, question: Question, weight: float, inquiry: Inquiry) -> Iterator[Change]:
    by_step = question.by_step[:, None]
    cells = Cells.of(by_step, 0 * by_step, question.scores.are_shares, question.dispersion)
    chosen = _chosen(cells.best()[2], weight, inquiry)
    for score in chosen[: max(1, question.scores.size - 1)].tolist():  # of two categories, one says it all
        for _, found in _modelled(cells[[score]], [[]], weight, inquiry):
            yield Change(question=question, score=score, where=frozenset(), found=found, weight=weight)


def _chosen(evidence: np.ndarray, weights: Any, inquiry: Inquiry) -> np.ndarray:
    """The columns that could stand out, the clearest first. A close look may add a nat."""
    margins = 1 + evidence + np.log(inquiry.false_alarms * weights)
    return np.argsort(-margins.round(6), kind="stable")[: min(MOST_LOOKED_AT, (margins > 0).sum())]


def _of_parts(
    log: SlicedLog, look: Look, weights: np.ndarray, inflation: float, inquiry: Inquiry
) -> Iterator[Change]:
    """Columns are numbered by unit and score."""
    question, n_scores = look.question, look.evidence.shape[1]
    if not len(chosen := _chosen(look.evidence.ravel(), weights, inquiry)):
        return
    # Their peers are of the same scores, and of many sizes.
    by_size = np.argsort(-look.facet.counts[look.units], kind="stable")[: PEERS**2]
    peers = by_size[:: 1 + len(by_size) // PEERS]
    columns = np.r_[chosen, np.setdiff1d(peers * n_scores + np.resize(chosen % n_scores, len(peers)), chosen)]
    units, place = np.unique(look.units[columns // n_scores], return_inverse=True)
    cells = question.cells(log, look.facet, units)[place * n_scores + columns % n_scores]
    slices, found = [log.slice_of(look.facet, int(units[k])) for k in place], []
    for k in range(len(chosen)) if inflation < np.inf else ():
        exact = _exact(cells[[k]], inflation, inquiry)
        found += [(k, exact)] if exact and exact.p_value <= inquiry.false_alarms * weights[chosen[k]] else []
    if left := sorted({*range(len(chosen))} - {k for k, _ in found}):
        members, chance = [log.nodes_of(each) for each in slices], weights[columns[left]].max() * len(columns)
        found += [each for each in _modelled(cells, members, min(1.0, chance), inquiry) if each[0] in left]
    for k, each in found:
        score, weight = int(columns[k] % n_scores), float(weights[columns[k]])
        yield Change(question=question, score=score, where=slices[k], found=each, weight=weight)


def _exact(cells: Cells, inflation: float, inquiry: Inquiry) -> Finding | None:
    """The one long box of a column, if that leaves nothing but the noise of its rows."""
    n_steps, (start, end) = len(cells.size), (int(each[0]) for each in cells.best()[:2])

    def gains_by_start() -> np.ndarray:
        return cells.gain(np.arange(1, end), np.full(end - 1, end), 0) / inflation

    for _ in range(2 * (end < n_steps)):
        ends = np.arange(start + 1, n_steps + 1)
        end = int(ends[(cells.gain(0 * ends + start, ends, 0) - cells.penalty(ends)).argmax()])
        start = 1 + int(gains_by_start().argmax())
    squares, freedom = cells.wander(np.array([start]), np.array([end]))
    is_brief = min(end - start, n_steps - end + start) <= max(BRIEF * inquiry.calendar.cycle, n_steps / SPANS)
    if is_brief or squares[0] > CALM * freedom[0]:
        return None
    gains = gains_by_start()
    chances, likely = np.exp(gains - gains.max()).cumsum(), np.flatnonzero(gains > gains.max() - INTERVAL)
    return Finding(
        position=1 + int(np.searchsorted(chances, chances[-1] / 2)),
        lower=1 + int(likely[0]),
        upper=1 + int(likely[-1]),
        before_position=0,
        after_position=end,
        end=end if end < n_steps else None,
        before=0.0,
        after=cells.direction(start, end, 0),
        error=float((2 * gains.max() + 1e-9) ** -0.5),
        p_value=float(np.exp(cells.penalty(np.array(end)) - gains.max())),
        observed=None,
    )


def _modelled(
    cells: Cells, members: Sequence[Sequence[int]], weight: float, inquiry: Inquiry
) -> Iterator[tuple[int, Finding]]:
    """What the survey's model finds, by column. It claims no more than the rows would support if independent."""
    size = np.where(cells.size > 0, cells.size, np.nan)
    seen, expected, variance = cells.mean, cells.expected, cells.variance / size
    if cells.are_shares:  # the angle has one variance at every share (Anscombe 1948)
        seen, expected = (
            np.arcsin(np.sqrt((each * size + 0.25) / (size + 0.5)).clip(0, 1)) for each in (seen, expected)
        )
        variance = 1 / (4 * size + 2)
    scope, values = "nodes" if len(members) > 1 else "network", seen - expected + 0 * size
    measure = Measure(name="", values=values, variance=variance, scope=scope, members=members, drifts=True)
    for column, found in inquiry.scan(measure, inquiry.false_alarms * weight):
        if not found.gradual_until:
            ends = np.array([found.after_position, found.end or len(size)])
            evidence = (cells.gain(0 * ends + found.position, ends, column) - cells.penalty(ends)).max()
            yield column, attrs.evolve(found, p_value=max(found.p_value, np.exp(-evidence)))
        elif found.gradual_until - found.position > MOST * len(size):  # a shorter one is what wander does
            yield column, found
