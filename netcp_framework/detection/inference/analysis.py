"""A segmentation with the objective behind it: what all inference starts from."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import xarray as xr

from ...protocols import Found, Likelihood, LikelihoodTraits, Objective, ObjectiveTraits, Segment
from ...results.estimates import with_variances_times
from ..criteria.scores import bounds_of, column, param_cost, score_table

Factors = Callable[[int], tuple[Mapping[str, float], float]]


@attrs.frozen(eq=False, kw_only=True)
class Backdrop:
    """What is known of the background.

    `p_values` is a function of the changes and their evidence. `dependence(changes)` takes the length of a segment to
    the factors on the variances of its named parameters, and of all others. `rivals` gives the objectives of other
    readings, each with a phrase for what it assumes.
    """

    assumptions: Sequence[str] = ()
    odd: Sequence[tuple[int, int]] = ()  # the runs of steps that were set aside
    has_rhythm: bool = False
    if_quiet: Callable[[], str] = str
    drifts: bool = False
    p_values: Callable[[Sequence[int], np.ndarray], np.ndarray] | None = None
    dependence: Callable[[Sequence[int]], Factors] | None = None
    rivals: Callable[[], Sequence[tuple[Objective, str]]] = list


@attrs.frozen(eq=False, slots=False)
class Analysis:
    """All that it tells follows from `objective` and `indices`, whichever way those were found.

    A test has no costs, so with `is_test` the objective only stands in for intervals and evidence.
    """

    data: xr.Dataset
    objective: Objective
    found: Found
    min_size: int
    indices: list[int]
    is_test: bool = False
    backdrop: Backdrop = attrs.field(factory=Backdrop)
    weighted: bool = False  # the model uses the weights of the edges

    @property
    def likelihood(self) -> Likelihood:
        return self.objective.likelihood

    @cached_property
    def traits(self) -> LikelihoodTraits:
        return LikelihoodTraits.of(self.likelihood)

    @cached_property
    def pricing(self) -> ObjectiveTraits:
        return ObjectiveTraits.of(self.objective)

    @cached_property
    def openings(self) -> np.ndarray:
        """The first scored step of each segment."""
        return bounds_of(self.likelihood, self.indices)[0]

    @cached_property
    def ends(self) -> np.ndarray:
        return bounds_of(self.likelihood, self.indices)[1]

    @cached_property
    def starts(self) -> np.ndarray:
        """The first step of each regime, after any odd steps."""
        odd_steps = self.pricing.odd_steps
        return self.openings + odd_steps(self.openings, self.ends) if odd_steps else self.openings

    def is_odd(self, k: int) -> bool:
        """Whether change `k` begins with odd steps."""
        return bool(self.starts[k + 1] > self.indices[k])

    @cached_property
    def _has_candidates(self) -> bool:
        return np.ndim(self.likelihood.score(self.starts[:1], self.ends[:1]).nll) == 2

    @cached_property
    def candidates(self) -> np.ndarray:
        if not self._has_candidates:
            return np.zeros(len(self.ends), dtype=int)
        if self.pricing.candidates:
            return self.pricing.candidates(self.starts, self.ends)
        scores = score_table(self.likelihood, self.starts, self.ends)
        return (scores.nll / self.pricing.dispersion + scores.structure + param_cost(scores)).argmin(axis=1)

    def can_fit(self, start: int, end: int, k: int) -> bool:
        """Whether these steps can be fitted with the structure of segment `k`."""
        return bool(
            np.isfinite(column(score_table(self.likelihood, start, end), "nll", self.candidates[k])[0])
        )

    def fit(self, start: Any, end: Any, k: int) -> xr.Dataset:
        candidate = [int(self.candidates[k])] if self._has_candidates else []
        return self.likelihood.fit(int(start), int(end), *candidate)

    @cached_property
    def _factors(self) -> Factors | None:
        return self.backdrop.dependence(self.indices) if self.backdrop.dependence else None

    def _with_errors(self, start: Any, end: Any, k: int) -> xr.Dataset:
        """The fit, with standard errors that allow for dispersion and for dependence between steps."""
        named, others = (
            self._factors(int(end - start)) if self._factors else ({}, self.pricing.overdispersion)
        )
        return with_variances_times(self.fit(start, end, k), lambda name: max(1.0, named.get(name, others)))

    @cached_property
    def fits(self) -> list[xr.Dataset]:
        """The parameters of each regime."""
        fits = [
            self._with_errors(*bounds, k) for k, bounds in enumerate(zip(self.starts, self.ends, strict=True))
        ]
        return list(self.traits.align(fits)) if self.traits.align else fits

    @property
    def regimes(self) -> list[Segment]:
        """The steps that were fitted, with their parameters."""
        spans = zip(self.starts.tolist(), self.ends.tolist(), self.fits, strict=True)
        return [Segment(start, end, fit) for start, end, fit in spans]

    def odd_step(self, k: int) -> Segment:
        """The first step of change `k` on its own. It has no parameters if it is too small to fit."""
        span = self.indices[k], self.indices[k] + 1
        return Segment(*span, self._with_errors(*span, k) if self.can_fit(*span, k) else xr.Dataset())

    @cached_property
    def converged(self) -> np.ndarray:
        return column(score_table(self.likelihood, self.starts, self.ends), "converged", self.candidates) > 0
