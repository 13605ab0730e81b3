"""The objective that `mdl` and `bic` share: misfit over dispersion, plus charges."""

from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

from ...protocols import Likelihood, LikelihoodTraits, Scores
from ..budget import budget_for
from . import review
from .dispersion import Dispersion
from .odd_steps import OddSteps
from .scores import bounds_of, column, score_table, summed

BATCH_CELLS = 200_000  # segments × candidates


@attrs.frozen(eq=False, slots=False)
class CodeLength:
    """An `Objective`. `overdispersion` is φ as measured, from which `dispersion` follows.

    A segment may open with odd steps, which are then priced apart from its regime.
    """

    likelihood: Likelihood
    criterion: Any
    dispersion: Dispersion = Dispersion(1.0)
    overdispersion: float = 1.0

    @cached_property
    def _traits(self) -> LikelihoodTraits:
        return LikelihoodTraits.of(self.likelihood)

    @cached_property
    def _odd(self) -> OddSteps:
        return OddSteps.of(self, self._traits.shock_steps)

    @property
    def penalty_scale(self) -> float:
        return self.criterion.penalty_scale

    def at_dispersion(self, dispersion: float) -> Self:
        if self.dispersion.parts == (dispersion,):
            return self
        return attrs.evolve(self, dispersion=Dispersion(dispersion))

    def scores(self, starts: Any, ends: Any) -> Scores:
        """With the NLL of each part brought to the dispersion of the first."""
        if len(self.dispersion.parts) == 1:
            return score_table(self.likelihood, starts, ends)
        weights = [self.dispersion / own for own in self.dispersion.parts]
        return summed([score_table(part, starts, ends) for part in self._traits.parts], weights)

    @cached_property
    def whole(self) -> Scores:
        return self.scores(*bounds_of(self.likelihood, []))

    @cached_property
    def whole_costs(self) -> np.ndarray:
        """The cost of the whole series as one segment, by candidate."""
        return self._costs(self.whole)[0]

    @cached_property
    def _batch(self) -> int:
        return max(1, min(budget_for(self.likelihood).batch, BATCH_CELLS // len(self.whole_costs)))

    def _charges(self, scores: Scores) -> np.ndarray:
        fixed = scores.structure + self.criterion.segment_price(self.likelihood)  # often a single number
        return self.penalty_scale * (self.criterion.param_cost(scores, self.whole, self.likelihood) + fixed)

    def _costs(self, scores: Scores) -> np.ndarray:
        return np.fmin(scores.nll / self.dispersion + self._charges(scores), np.inf)  # NaN becomes infinite

    def regime_cost(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """The cost of each segment as one regime, with no odd step."""
        costs = np.empty(len(starts))
        for at in range(0, len(starts), self._batch):
            part = slice(at, at + self._batch)
            costs[part] = self._costs(self.scores(starts[part], ends[part])).min(axis=1)
        return costs

    def regime_parts(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """The same in two rows: the misfit, and the charges."""
        parts = np.empty((2, len(starts)))
        for at in range(0, len(starts), self._batch):
            part = slice(at, at + self._batch)
            scores = self.scores(starts[part], ends[part])
            best = self._costs(scores).argmin(axis=1)
            charges = np.broadcast_to(self._charges(scores), scores.nll.shape)
            parts[:, part] = (
                column(scores, "nll", best) / self.dispersion,
                charges[np.arange(len(best)), best],
            )
        return parts

    def cost(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return self._odd.cheapest(self.regime_cost, np.asarray(starts), np.asarray(ends))[0]

    def count_price(self, n_changes: int) -> float:
        return self.penalty_scale * self.criterion.count_price(n_changes)

    @cached_property
    def pruning_bound(self) -> float | None:
        """Give both halves the candidate of their union: one half's charges are then at most the union's,
        and the other's at most those of the whole series."""
        slack = self._traits.split_slack
        return None if slack is None else float(slack / self.dispersion + self._charges(self.whole).max())

    def is_suspect(self, start: int, end: int) -> bool:
        """Whether the likelihood finds one of these steps odd."""
        return bool(self._odd.suspect[start:end].any())

    def odd_steps(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return self._odd.cheapest(self.regime_cost, starts, ends)[1]

    def candidates(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return self._costs(self.scores(starts, ends)).argmin(axis=1)

    def misfit(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        lengths = self.odd_steps(starts, ends)
        return self._odd.misfit(starts, lengths) + self.regime_parts(starts + lengths, ends)[0]

    def profile(self, starts: np.ndarray, ends: np.ndarray, candidate: int) -> np.ndarray:
        """A model's own charges count too, as they move with the change: a side may gain nodes, or dearer steps."""
        scores = self.scores(starts, ends)
        profile = column(scores, "nll", candidate) / max(1.0, self.overdispersion)
        if scores.param_cost is None:
            return profile
        return profile + column(scores, "structure", candidate) + column(scores, "param_cost", candidate)

    def as_before(self, start: int, position: int, resumed: int, end: int) -> bool | None:
        """By the likelihood ratio of the richest candidate, against twice its degrees of freedom and ln T.

        `None` if the likelihood cannot leave steps out.
        """
        if self._traits.without is None:
            return None
        rest = attrs.evolve(self, likelihood=self._traits.without(np.arange(position, resumed)))
        scores = rest.scores([start, resumed, start], [position, end, end])
        richest = int(np.where(np.isfinite(scores.nll).all(axis=0), scores.n_params[-1], -1).argmax())
        before, after, together = column(scores, "nll", richest)
        freedom = column(scores, "n_params", richest)[-1]
        return bool((together - before - after) / self.dispersion < freedom + np.log(self.likelihood.n_steps))

    def review(self, starts: np.ndarray, ends: np.ndarray) -> list[str]:
        measured = self.criterion.dispersion == "auto" and self._traits.dispersion is None
        return [*(review.overdispersion(self) if measured else []), *review.drift(self, starts, ends)]
