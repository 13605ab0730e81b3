"""Runs a model, a criterion and a searcher on data: the `Detector` that a recipe builds."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np
import xarray as xr

from .. import registry
from ..context import Context
from ..criteria.objective import total
from ..errors import DataError, OptionError
from ..inference.analysis import Analysis
from ..inference.shocks import merge_shocks
from ..kinds import kind_of
from ..protocols import Found, HasVariants, Likelihood, Refinable
from ..recipe import ROLES
from ..results.result import Result, result_of
from . import compatibility
from .assembly import call_with, options_of
from .variants import best_variant

MAX_REFINEMENTS = 8


@attrs.frozen
class Pipeline:
    model: Any
    criterion: Any
    searcher: Any = None
    n_changes: int | None = None
    min_size: int | None = None
    context: Context = attrs.field(factory=Context)

    def detect(self, data: xr.Dataset) -> Result:
        if self.searcher is None:
            if self.n_changes:
                raise OptionError("n_changes needs a searcher. Name one, such as searcher='exact'.")
            return self.fit(data, [])
        objective, found = self._solve(data, self._search)
        analysis = Analysis.of(data, objective, found, self._min_size(objective.likelihood))
        if self.n_changes is None:
            analysis = merge_shocks(analysis)
        return self._result(analysis, n_changes=self.n_changes)

    def fit(self, data: xr.Dataset, indices: Sequence[int]) -> Result:
        fixed = attrs.evolve(self, searcher=None)
        objective, found = fixed._solve(data, lambda objective: _given(objective, indices))
        analysis = Analysis.of(data, objective, found, self._min_size(objective.likelihood))
        return fixed._result(analysis, indices=list(found.indices))

    def _solve(self, data: xr.Dataset, search: Callable[[Any], Found]) -> tuple[Any, Found]:
        compatibility.check_kind(self.model, kind_of(data).name)
        self._check(compatibility.declared(self.model))
        likelihood = call_with(self.model.prepare, data, context=self.context)
        _check_scorable(likelihood)
        if isinstance(likelihood, HasVariants):
            likelihood = best_variant(likelihood.variants(), self.criterion, self.context)
        self._check(compatibility.shown(likelihood))
        return self._settle(likelihood, search)

    def _check(self, opt_ins: set[str]) -> None:
        compatibility.check_parts(self.model, self.searcher, self.criterion, opt_ins)

    def _settle(self, likelihood: Likelihood, search: Callable[[Any], Found]) -> tuple[Any, Found]:
        """Search, and search again for as long as the likelihood learns from the answer."""
        for _ in range(MAX_REFINEMENTS):
            objective = self.criterion.bind(likelihood)
            found = search(objective)
            refined = likelihood.refine(found.indices) if isinstance(likelihood, Refinable) else None
            if refined is None:
                break
            likelihood = refined
        return objective, found

    def _min_size(self, likelihood: Likelihood) -> int:
        return int(self.min_size or max(1, likelihood.min_size))

    def _search(self, objective: Any) -> Found:
        likelihood = objective.likelihood
        min_size = self._min_size(likelihood)
        _check_room(likelihood, min_size, self.n_changes)
        found = call_with(
            self.searcher.search, objective, n_changes=self.n_changes, min_size=min_size, context=self.context
        )
        indices = sorted(int(index) for index in found.indices)
        name = registry.name_of("searcher", self.searcher)
        if np.diff([likelihood.first, *indices, likelihood.n_steps]).min() < 1:
            raise OptionError(
                f"The searcher {name} returned {indices}. Changes must be distinct and lie between "
                f"{likelihood.first + 1} and {likelihood.n_steps - 1}; neither end of the series is listed."
            )
        if self.n_changes not in (None, len(indices)):
            raise OptionError(
                f"The searcher {name} could not place n_changes={self.n_changes} with min_size={min_size}; "
                "some segments would be too small to fit. Ask for fewer, or use searcher='exact'."
            )
        return attrs.evolve(found, indices=indices)

    def _result(self, analysis: Analysis, **asked: Any) -> Result:
        parts = {
            role: {"name": registry.name_of(role, part), "options": options_of(part)}
            for role in ROLES
            if (part := getattr(self, role)) is not None
        }
        warnings = [*analysis.found.warnings, *compatibility.ignored_weights(self.model, analysis.data)]
        analysis = attrs.evolve(analysis, found=attrs.evolve(analysis.found, warnings=warnings))
        return result_of(
            analysis, {"parts": parts, "min_size": self.min_size, "seed": self.context.seed, **asked}
        )


def _check_scorable(likelihood: Likelihood) -> None:
    first, end = likelihood.first, likelihood.n_steps
    if end <= first:
        raise DataError(f"Too few steps: the data have {end}, and this model needs more than {first}.")
    if not np.isfinite(likelihood.score(np.array([first]), np.array([end])).nll).any():
        raise DataError(
            f"The model cannot be fitted even to all {end} steps as one segment. "
            "Bring more data, or use a model with fewer parameters."
        )


def _check_room(likelihood: Likelihood, min_size: int, n_changes: int | None) -> None:
    steps = likelihood.n_steps - likelihood.first
    if n_changes is None and steps < 2 * min_size:
        raise DataError(
            f"Too few steps to look for a change: the data have {likelihood.n_steps}, and two segments of "
            f"min_size={min_size} need {2 * min_size + likelihood.first}. "
            "Use a finer freq or a smaller min_size, or fit one segment with n_changes=0."
        )
    if n_changes and steps < (n_changes + 1) * min_size:
        raise OptionError(
            f"n_changes={n_changes} is impossible: {steps} scored steps hold at most "
            f"{max(0, steps // min_size - 1)} changes with min_size={min_size}. Lower one of the two."
        )


def _given(objective: Any, indices: Sequence[int]) -> Found:
    first, end = objective.likelihood.first, objective.likelihood.n_steps
    indices = sorted(int(index) for index in indices)
    if np.diff([first, *indices, end]).min() < 1:
        raise OptionError(
            f"Changes must be distinct and lie between positions {first + 1} and {end - 1}, not {indices}."
        )
    if not np.isfinite(total(objective, indices)):
        raise OptionError(f"With changes at {indices}, a segment is too small to fit. Space them wider.")
    return Found(indices, exhaustive=True)
