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

    Its column has that `weight` of the aspect's rate.
    It `may_be_mix` if it was seen in a part, and the score differs from one part to another.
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
        after = slice(max(first, found.position), found.after_position)
        return slice(found.before_position, found.position), after

    @property
    def p_value(self) -> float:
        return self.found.p_value / self.weight

    @property
    def is_modelled(self) -> bool:
        """Whether the survey's model found it, since its rows are not independent."""
        return self.found.observed is not None

    @property
    def is_by_wandering_tail(self) -> bool:
        """Where the median wanders, the share beyond a fixed tail swings more widely than the model allows for."""
        scores = self.question.scores
        return scores.are_shares and not scores.n_categories and self.is_modelled

    @property
    def clearness(self) -> float:
        """Its move, in standard errors."""
        return abs(self.found.after - self.found.before) / max(self.found.error, 1e-300) + 1e-9

    @property
    def sign(self) -> float:
        return float(np.sign(self.found.after - self.found.before))


def changes_in(log: SlicedLog, questions: Sequence[Question], inquiry: Inquiry) -> Iterator[Change]:
    """The questions share the rate evenly."""
    facets = [*log.ends, log.ties, *log.layers.values()]
    seen = [look for facet in facets for look in looks(log, facet, questions)]
    for question in questions:
        own = [look for look in seen if look.question is question]
        yield from _of_a_question(log, question, own, 1 / len(questions), inquiry)


def _of_a_question(
    log: SlicedLog, question: Question, seen: list[Look], weight: float, inquiry: Inquiry
) -> Iterator[Change]:
    """A third of its `weight` goes to the whole, a third to the parts evenly or by size, and a third to unusual ones.

    Such weights are valid, since they do not depend on the order of time (Ignatiadis et al. 2016).
    """
    of_nodes = _inflation(sum((look.wander for look in seen if look.facet in log.ends), np.zeros(2)))
    yield from _of_the_whole(question, weight / 3 / question.scores.size, of_nodes, inquiry)
    sizes = [look.facet.counts[look.units].repeat(question.scores.size) for look in seen]
    n_columns, n_rows = sum(map(len, sizes)), sum(each.sum() for each in sizes)
    n_unusual = sum(look.is_unusual.sum() for look in seen)
    varies = any(look.is_unusual.any(axis=1).mean() > SLIGHT for look in seen)
    for look, size in zip(seen, sizes, strict=True):
        weights = (1 / n_columns + size / n_rows) / 2
        weights += look.is_unusual.ravel() / n_unusual if n_unusual else weights
        found = _of_parts(log, look, weights * weight / 3, max(of_nodes, _inflation(look.wander)), inquiry)
        yield from (attrs.evolve(each, may_be_mix=varies) for each in found)


def _inflation(wander: np.ndarray) -> float:
    """What a box's gain is divided by, from the χ² of long spans and its degrees of freedom; infinite if they wander.

    Slow wander adds to a long box several times what it adds to each span.
    """
    ratio, error = wander[0] / max(wander[1], 1), np.sqrt(2 / max(wander[1], 1))
    if ratio > INDEPENDENT + 2 * error:
        return np.inf
    return float(max(1, ratio, 1 + SPANS / 4 * (ratio - error - 1)))


def _of_the_whole(question: Question, weight: float, of_nodes: float, inquiry: Inquiry) -> Iterator[Change]:
    """It has no peers to show that it does not wander, so its rows count for half. Covariates need the model."""
    by_step = question.by_step[:, None]
    cells = Cells.of(by_step, 0 * by_step, question.scores.are_shares, question.dispersion)
    starts, ends, evidence = cells.best()
    wander = np.column_stack(cells.wander(starts, ends))
    # Of two categories, one says it all.
    for score in _chosen(evidence, weight, inquiry)[: max(1, question.scores.size - 1)].tolist():
        inflation = np.inf if inquiry.covariates else 2 * max(of_nodes, _inflation(wander[score]))
        for _, found in _tested(cells[[score]], [[]], np.array([weight]), inflation, inquiry):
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
    units, scores = look.units[columns // n_scores], columns % n_scores
    cells, slices = (
        question.columns(log, look.facet, units, scores),
        [log.slice_of(look.facet, k) for k in units.tolist()],
    )
    for k, found in _tested(cells, [*map(log.nodes_of, slices)], weights[chosen], inflation, inquiry):
        yield Change(
            question=question, score=int(scores[k]), where=slices[k], found=found, weight=weights[chosen[k]]
        )


def _tested(
    cells: Cells, members: Sequence[Sequence[int]], weights: np.ndarray, inflation: float, inquiry: Inquiry
) -> Iterator[tuple[int, Finding]]:
    """The changes of the first columns, which have `weights`. The others are their peers."""
    left = []
    for k, weight in enumerate(weights):
        exact = _exact(cells[[k]], inflation, inquiry) if inflation < np.inf else None
        if exact and exact.p_value <= inquiry.false_alarms * weight:
            yield k, exact
        else:
            left.append(k)
    if left:
        found = _modelled(cells, members, min(1.0, weights[left].max() * len(members)), inquiry)
        yield from (each for each in found if each[0] in left)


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
