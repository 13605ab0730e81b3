"""Runs a model, a criterion and a searcher on data: the `Detector` that a recipe builds."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import attrs
import numpy as np
import xarray as xr

from .. import registry
from ..context import Context
from ..detection import compatibility
from ..detection.assembly import call_with, options_of
from ..detection.backgrounds import against_background, obstacle
from ..detection.criteria.mdl import Mdl
from ..detection.criteria.penalised import Penalised
from ..detection.criteria.totals import total
from ..detection.inference.analysis import Analysis, Backdrop
from ..detection.searchers.exact import Exact
from ..detection.variants import best_variant
from ..errors import DataError, IncompatibleError, OptionError
from ..io.kinds import kind_of
from ..protocols import Found, Likelihood, LikelihoodTraits, Objective, PartTraits
from ..recipe import ROLES
from .result import Result, result_of, with_rival

MAX_REFINEMENTS = 8


@attrs.frozen
class Pipeline:
    model: Any
    criterion: Any
    searcher: Any = None
    n_changes: int | None = None
    min_size: int | None = None
    context: Context = attrs.field(factory=Context)
    needs_background: bool = False  # the caller asked for one by name

    def detect(self, data: xr.Dataset) -> Result:
        if self.searcher is None:
            if self.n_changes:
                raise OptionError("n_changes needs a searcher. Name one, such as searcher='exact'.")
            return self.fit(data, [])
        analysis = self._settle(data, self._likelihood(data), self._search)
        result = self._result(analysis, n_changes=self.n_changes)
        return result if self.n_changes is not None else self._with_rival(result, analysis)

    def _with_rival(self, result: Result, analysis: Analysis) -> Result:
        """With the first other reading that leads to other changes. A model's own must find more."""
        for objective, assumes in analysis.backdrop.rivals():
            found = self._search(objective)
            is_own = objective.likelihood is not analysis.likelihood
            if len(found.indices) > len(result.indices) or (
                not is_own and len(found.indices) < len(result.indices)
            ):
                other = attrs.evolve(
                    analysis,
                    objective=objective,
                    found=found,
                    indices=list(found.indices),
                    backdrop=Backdrop(),
                )
                return with_rival(result, self._result(other, n_changes=None), assumes)
        return result

    def fit(self, data: xr.Dataset, indices: Sequence[int]) -> Result:
        fixed = attrs.evolve(self, searcher=None)
        likelihood = fixed._likelihood(data)
        if self.searcher is not None and LikelihoodTraits.of(likelihood).refine:
            # It learns what it would in `detect`, so that both give the same changes the same score.
            with suppress(DataError, IncompatibleError):
                self._check(compatibility.shown(self.model, likelihood, self._wanted))
                likelihood = self._settle(data, likelihood, self._search).likelihood
        analysis = fixed._settle(data, likelihood, lambda objective: _given(objective, indices))
        return fixed._result(analysis, indices=analysis.indices)

    @property
    def _wanted(self) -> set[str]:
        return compatibility.wanted_by(self.searcher, self.criterion)

    def _check(self, opt_ins: set[str]) -> None:
        compatibility.check_parts(self.model, self.searcher, self.criterion, opt_ins)

    def _likelihood(self, data: xr.Dataset) -> Likelihood:
        compatibility.check_kind(self.model, kind_of(data).name)
        self._check(compatibility.declared(self.model, self._wanted))
        likelihood = self._variant(prepared(self.model, data, self.context))
        self._check(compatibility.shown(self.model, likelihood, self._wanted))
        return likelihood

    def _variant(self, likelihood: Likelihood) -> Likelihood:
        _check_scorable(likelihood)
        variants = LikelihoodTraits.of(likelihood).variants
        return best_variant(variants(), self.criterion, self.context) if variants else likelihood

    def _settle(self, data: xr.Dataset, likelihood: Likelihood, search: Callable[[Any], Found]) -> Analysis:
        """Search, and search again for as long as the likelihood learns from the answer."""
        for _ in range(MAX_REFINEMENTS):
            objective, backdrop, min_size = (
                self.criterion.bind(likelihood),
                Backdrop(),
                self._min_size(likelihood),
            )
            if isinstance(self.criterion, Penalised):
                if self.needs_background and (why_not := obstacle(objective)):
                    raise OptionError(
                        f"There can be no background here: {why_not}. Leave the option background out."
                    )
                objective, backdrop = against_background(objective, self.model, data, min_size, self.context)
            found = search(objective)
            refine = LikelihoodTraits.of(likelihood).refine
            refined = refine(found.indices) if refine else None
            if refined is None:
                break
            likelihood = refined
        is_test = not isinstance(objective, Objective)
        pricing = Mdl().bind(objective.likelihood) if is_test else objective
        weighted = PartTraits.of(self.model).weighted
        return Analysis(data, pricing, found, min_size, list(found.indices), is_test, backdrop, weighted)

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
        warnings += compatibility.ignored_covariates(self.model, analysis.data)
        analysis = attrs.evolve(analysis, found=attrs.evolve(analysis.found, warnings=warnings))
        return result_of(
            analysis, {"parts": parts, "min_size": self.min_size, "seed": self.context.seed, **asked}
        )


def prepared(model: Any, data: xr.Dataset, context: Context) -> Likelihood:
    """The model's likelihood. A first stage is searched exactly by code length, whatever will search the last."""
    likelihood = call_with(model.prepare, data, context=context)
    while LikelihoodTraits.of(likelihood).next_stage:
        has_room = likelihood.n_steps - likelihood.first >= 2 * likelihood.min_size
        stage = Pipeline(model, Mdl(), Exact(), n_changes=None if has_room else 0, context=context)
        analysis = stage._settle(data, stage._variant(likelihood), stage._search)
        assert analysis.traits.next_stage, "every variant of a first stage has next_stage"
        likelihood = analysis.traits.next_stage(analysis.regimes)
    return likelihood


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
    return Found(indices)
