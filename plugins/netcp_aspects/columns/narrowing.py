"""The narrowest slice that accounts for a change, as in Adtributor (Bhagwan et al. 2014)."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Self

import attrs
import numpy as np
import pandas as pd

from netcp_framework.thresholds import COMPANION, MOST

from .cells import TINY, deviance, means_of
from .changes import Change
from .scores import POWER, SUMS, WEIGHT
from .slices import Facet, Slice, SlicedLog, inside

FEW_UNITS = 3  # that may account for a change between them
MOST_COLUMNS = 2  # in a finding's layer
LEAST_SHARE = 0.001  # below it, a ratio of shares says no more


@attrs.frozen(eq=False, slots=False)
class Contrast:
    """Some `rows` on the two sides of a change. A unit of their weight counts for `worth` independent rows."""

    change: Change
    rows: np.ndarray
    is_after: np.ndarray
    worth: float
    variance: float

    @classmethod
    def of(cls, change: Change, log: SlicedLog) -> Self:
        before, after = (log.rows_of(change.where, each) for each in change.windows)
        rows, question = np.r_[before, after], change.question
        by_step = question.scores.tally(log.rows.step[rows], log.n_steps, rows)
        weight, power, total = by_step[:, [WEIGHT, POWER, SUMS]].sum(axis=0) + TINY
        worth = means_of(by_step, question.dispersion)[0].sum() / weight
        return cls(
            change, rows, np.arange(len(rows)) >= len(before), worth, power / weight - (total / weight) ** 2
        )

    def where(self, kept: np.ndarray) -> Self:
        return attrs.evolve(self, rows=self.rows[kept], is_after=self.is_after[kept])

    def inside(self, conditions: Slice) -> np.ndarray:
        return inside(conditions, self.rows, len(self.rows))

    def tally(self, units: Iterable[np.ndarray] = (), n_units: int = 1) -> np.ndarray:
        """By side, unit and field. The `units` are those of its own rows; by default they are all in one."""
        scores, side = self.change.question.scores, self.is_after * n_units
        tallies = [scores.tally(each + side, 2 * n_units, self.rows) for each in [*units] or [np.array(0)]]
        return np.sum(tallies, axis=0).reshape(2, n_units, -1)

    def sides(self, tally: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The size and the mean score, by side and unit."""
        weight = tally[..., WEIGHT]
        return weight * self.worth, tally[..., SUMS + self.change.score] / weight.clip(TINY)

    def gains_of(self, tally: np.ndarray) -> np.ndarray:
        """By unit, the log of the likelihood ratio of a change in its direction."""
        size, mean = self.sides(tally.clip(0) if self.change.question.scores.are_shares else tally)
        level = (size * mean).sum(axis=0) / size.sum(axis=0).clip(TINY)
        if self.change.question.scores.are_shares:
            gains = deviance(size, size * mean, size * level)
        else:
            gains = size * (mean - level) ** 2 / (2 * max(self.variance, TINY))
        return gains.sum(axis=0) * ((mean[1] - mean[0]) * self.change.sign > 0)

    @cached_property
    def gain(self) -> float:
        return float(self.gains_of(self.tally())[0])

    @cached_property
    def move(self) -> float:
        return float(np.diff(self.sides(self.tally())[1][:, 0])[0])

    def parts(self, facet: Facet) -> tuple[np.ndarray, list[np.ndarray]]:
        """The units of a facet that it has, and each row's place among them."""
        places, present = pd.factorize(np.concatenate([each[self.rows] for each in facet.units]), sort=True)
        return present, list(places.reshape(len(facet.units), -1))


def narrowed(contrast: Contrast, log: SlicedLog) -> Contrast:
    """A condition is added while a few units of one facet explain more than all together, and pay for their names."""
    while True:
        where, scores = contrast.change.where, contrast.change.question.scores
        n_columns = sum(facet.sort == "layer" for facet, _ in where) + bool(scores.n_categories)
        facets = [
            each for each in log.layers.values() if each.column != scores.column and n_columns < MOST_COLUMNS
        ]
        facets += log.ends * (len(log.nodes_of(where)) < 2)
        options = [(contrast.gain + COMPANION, where)]
        for facet in facets:
            units, places = contrast.parts(facet)
            is_new = ~np.isin(units, [unit for own, unit in where if own is facet])
            if is_new.sum() > 1:
                gains = contrast.gains_of(contrast.tally(places, len(units)))[is_new] - np.log(len(units))
                few = np.argsort(-gains.round(6), kind="stable")[: min(FEW_UNITS, len(gains) // 2)]
                explained = gains[few[0]] + gains[few[1:]].clip(0).sum() / len(facet.units)
                options.append((explained, where | {(facet, int(units[is_new][few[0]]))}))
        if (best := max(options, key=lambda each: round(each[0], 6))[1]) == where:
            return contrast
        contrast = attrs.evolve(
            contrast.where(contrast.inside(best)), change=attrs.evolve(contrast.change, where=best)
        )


def by_category(contrast: Contrast) -> Contrast:
    """For a layer, that of the category whose share moved most, both in points and as a ratio."""
    change = contrast.change
    if not change.question.scores.n_categories:
        return contrast
    before, after = means_of(contrast.tally())[1][:, 0]
    surprise = (after - before) * np.log((after + LEAST_SHARE) / (before + LEAST_SHARE))
    if (score := int(np.lexsort((after - before, surprise.round(9)))[-1])) == change.score:
        return contrast
    move = np.copysign(change.found.after - change.found.before, after[score] - before[score])
    found = attrs.evolve(change.found, before=0.0, after=move)
    return attrs.evolve(contrast, change=attrs.evolve(change, score=score, found=found))


def wider(contrast: Contrast, log: SlicedLog) -> Iterator[Slice]:
    """The slices with one condition less whose other rows moved too, by half as much or more."""
    where = contrast.change.where
    for parent in (where - {condition} for condition in where):
        every = Contrast.of(attrs.evolve(contrast.change, where=parent), log)
        others = every.where(~every.inside(where))
        if others.gain > COMPANION and abs(others.move) > MOST * abs(contrast.move):
            yield parent


def redated(contrast: Contrast, log: SlicedLog) -> Contrast:
    """Within its interval, at the step where its own rows part best."""
    change, found = contrast.change, contrast.change.found
    if found.gradual_until or found.lower == found.upper:
        return contrast
    by_step = change.question.scores.tally(log.rows.step[contrast.rows], log.n_steps, contrast.rows)
    starts = np.arange(
        max(found.lower, found.before_position + 1), min(found.upper + 1, found.after_position)
    )
    before = by_step.cumsum(axis=0)[starts - 1]
    start = int(starts[contrast.gains_of(np.stack([before, by_step.sum(axis=0) - before])).argmax()])
    change = attrs.evolve(change, found=attrs.evolve(found, position=start))
    return attrs.evolve(contrast, change=change, is_after=log.rows.step[contrast.rows] >= start)
