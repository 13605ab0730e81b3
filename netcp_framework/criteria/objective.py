"""The objective that `mdl` and `bic` share: misfit over dispersion, plus charges."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

from .. import options
from ..protocols import Likelihood, Objective, Scores
from .dispersion import overdispersion
from .scores import bounds_of, column, param_cost, score_table, summed

BATCH_CELLS = 200_000  # segments × candidates scored at once, to bound memory and keep Ctrl-C prompt


@attrs.frozen
class Penalised:
    """A criterion that prices segmentations. Subclasses say what a segment is charged."""

    dispersion: float | str = options.number("auto", above=0)
    penalty_scale: float = options.number(1.0, above=0)

    def segment_price(self, likelihood: Likelihood) -> float:
        """The charge that is the same for every segment."""
        return float(np.log(likelihood.n_steps))

    def param_cost(self, scores: Scores, whole: Scores, likelihood: Likelihood) -> np.ndarray:
        """The charge for the parameters of each segment and candidate; `whole` scores the whole series."""
        return param_cost(scores)

    def count_price(self, n_changes: int) -> float:
        return float(np.log(n_changes + 1))

    def bind(self, likelihood: Likelihood) -> "CodeLength":
        if not isinstance(self.dispersion, str):
            return CodeLength(likelihood, self, float(self.dispersion), (self.dispersion + 1) / 2)
        own = getattr(likelihood, "dispersion", None)
        if own is not None:
            return CodeLength(likelihood, self, float(own), float(own))
        candidate = CodeLength(likelihood, self).overall_candidate
        phis = np.array(
            [overdispersion(part, candidate) for part in getattr(likelihood, "parts", [likelihood])]
        )
        # The excess is doubled because a median understates a heavy tail.
        dispersions = np.maximum(1.0, 2 * phis - 1)
        weights = tuple(dispersions[0] / dispersions) if len(phis) > 1 else ()
        return CodeLength(likelihood, self, float(dispersions[0]), float(phis[0]), weights)


@attrs.frozen(slots=False)
class CodeLength:
    """An `Objective`. `phi` is the overdispersion as measured, from which `dispersion` follows.

    For a likelihood in parts they are those of the first, and `weights` bring the others to its scale.
    """

    likelihood: Likelihood
    criterion: Penalised
    dispersion: float = 1.0
    phi: float = 1.0
    weights: tuple[float, ...] = ()

    @classmethod
    def behind(cls, objective: Any) -> "CodeLength":
        """The objective itself; for a test or a third party's objective, `mdl` on its likelihood."""
        return objective if isinstance(objective, cls) else Penalised().bind(objective.likelihood)

    def at_dispersion(self, dispersion: float) -> Self:
        return attrs.evolve(self, dispersion=dispersion, weights=())

    def scores(self, starts: Any, ends: Any) -> Scores:
        if not self.weights:
            return score_table(self.likelihood, starts, ends)
        parts: Sequence[Likelihood] = getattr(self.likelihood, "parts", ())
        return summed([score_table(part, starts, ends) for part in parts], self.weights)

    @cached_property
    def whole(self) -> Scores:
        return self.scores(*bounds_of(self.likelihood, []))

    @cached_property
    def overall_candidate(self) -> int:
        return int(self.candidates(*bounds_of(self.likelihood, []))[0])

    def _charges(self, scores: Scores) -> np.ndarray:
        charge = self.criterion.param_cost(scores, self.whole, self.likelihood) + scores.structure
        return self.criterion.penalty_scale * (charge + self.criterion.segment_price(self.likelihood))

    def _costs(self, scores: Scores) -> np.ndarray:
        costs = scores.nll / self.dispersion + self._charges(scores)
        return np.where(np.isnan(costs), np.inf, costs)

    def cost(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        size = max(1, BATCH_CELLS // self.whole.nll.shape[1])
        if getattr(self.likelihood, "expensive", False):
            size = min(size, 256)
        costs = np.empty(len(starts))
        for at in range(0, len(starts), size):
            costs[at : at + size] = self._costs(
                self.scores(starts[at : at + size], ends[at : at + size])
            ).min(axis=1)
        return costs

    def candidates(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """The best candidate structure of each segment."""
        return self._costs(self.scores(starts, ends)).argmin(axis=1)

    def misfit(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """The part of each cost that `penalty_scale` leaves alone."""
        scores = self.scores(starts, ends)
        return column(scores, "nll", self._costs(scores).argmin(axis=1)) / self.dispersion

    def count_price(self, n_changes: int) -> float:
        return self.criterion.penalty_scale * self.criterion.count_price(n_changes)

    @cached_property
    def pruning_bound(self) -> float | None:
        """Give both halves the candidate of their union: one half's charges are then at most the union's,
        and the other's at most those of the whole series."""
        slack = getattr(self.likelihood, "split_slack", None)
        return None if slack is None else float(slack / self.dispersion + self._charges(self.whole).max())


def total(objective: Objective, indices: Sequence[int]) -> float:
    """The criterion for one segmentation."""
    costs = objective.cost(*bounds_of(objective.likelihood, indices))
    return float(costs.sum() + objective.count_price(len(indices)))


def totals(
    objective: Objective, segmentations: Sequence[Sequence[int]], cost: Callable | None = None
) -> np.ndarray:
    """The criterion for many segmentations. A segment that they share is scored once, by `cost` if given."""
    stride, counts = objective.likelihood.n_steps + 1, [len(indices) for indices in segmentations]
    bounds = [bounds_of(objective.likelihood, indices) for indices in segmentations]
    keys = np.concatenate([np.zeros(0, np.int64), *(starts * stride + ends for starts, ends in bounds)])
    distinct, inverse = np.unique(keys, return_inverse=True)
    costs = np.asarray((cost or objective.cost)(*np.divmod(distinct, stride)))[inverse]
    owner = np.repeat(np.arange(len(counts)), np.array(counts, dtype=int) + 1)
    return np.bincount(owner, costs) + [objective.count_price(count) for count in counts]
