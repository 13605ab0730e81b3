"""Allows for covariates in a survey: their effects join each measure's baseline."""

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
import xarray as xr

from ..data import Calendar, Covariates, values_of
from ..data.covariates import Effects, chosen_covariates
from ..events.effects import NORMAL_95
from ..events.wording import subject_of
from ..numerics import NoiseLaw, dense, follows_level
from ..protocols import Measure
from ..text import names_in


@attrs.frozen(eq=False)
class Causes:
    """Aspects measure `data`. `effects` gathers those on the size or the level of the whole, a row a covariate.

    Values on nodes that are no amounts lose the covariates' effects, `of_nodes`, before any aspect sees them.
    """

    data: xr.Dataset
    covariates: Covariates
    calendar: Calendar
    of_nodes: Effects | None = None
    effects: list[dict[str, Any]] = attrs.field(factory=list)

    @classmethod
    def of(cls, data: xr.Dataset, names: Iterable[str] | str | None, calendar: Calendar) -> "Causes | None":
        covariates = Covariates.of(data, chosen_covariates(data) if names is None else names_in(names))
        if not covariates:
            return None
        if data.attrs["kind"] == "series":
            values = values_of(data, 0, data.sizes["time"])
            values = np.where(np.isfinite(values), values, np.nan)
            if not follows_level(values, calendar.cycle):
                of_nodes = covariates.effects(values, calendar, list(np.arange(values.shape[1])[:, None]))
                return cls(
                    data.assign(value=(("time", "node"), values - of_nodes.fitted)),
                    covariates,
                    calendar,
                    of_nodes,
                )
        return cls(data, covariates, calendar)

    def allowed_for(self, measure: Measure) -> Measure:
        """The measure in the user's own units, with what the covariates do to it in its baseline."""
        assert measure.members is not None
        if self.of_nodes is not None:
            return self._restored(measure, self.of_nodes) if measure.main else measure
        values = dense(measure.values).astype(float)
        members = (
            None
            if measure.scope == "network"
            else [np.asarray(nodes, dtype=int) for nodes in measure.members]
        )
        if measure.scale == "values":
            baseline = 0.0 if measure.baseline is None else measure.baseline
            found = self.covariates.effects(values - baseline, self.calendar, members)
            baseline = baseline + found.fitted
        else:
            baseline = np.ones(values.shape) if measure.baseline is None else measure.baseline
            counts = values.clip(0) / NoiseLaw.of(values, self.calendar.cycle).grain
            found = self.covariates.effects(counts, self.calendar, members, baseline)
            baseline = baseline * np.exp(found.fitted)
        self._note(measure, found)
        return attrs.evolve(
            measure, values=np.where(np.isnan(found.fitted), np.nan, values), baseline=baseline
        )

    def _restored(self, measure: Measure, found: Effects) -> Measure:
        """A level of some nodes gets back what was taken from them."""
        assert measure.members is not None
        seen = ~np.isnan(self.data["value"].values)
        taken = np.where(seen, found.fitted, 0)
        members = [nodes if len(nodes) else slice(None) for nodes in measure.members]
        terms = np.column_stack(
            [taken[:, nodes].sum(axis=1) / seen[:, nodes].sum(axis=1).clip(1) for nodes in members]
        )
        self._note(measure, found)
        baseline = terms if measure.baseline is None else measure.baseline + terms
        return attrs.evolve(measure, values=measure.values + terms, baseline=baseline)

    def _note(self, measure: Measure, found: Effects) -> None:
        if self.effects or not (measure.main and measure.scope == "network"):
            return
        is_ratio = measure.scale != "values"
        texts = self.covariates.words(subject_of(measure, ""), found.estimate, found.std_error, is_ratio)
        for name, effect, error, text in zip(
            self.covariates.names, found.estimate, found.std_error, texts, strict=True
        ):
            bounds = np.array([effect, effect - NORMAL_95 * error, effect + NORMAL_95 * error])
            numbers = dict(
                zip(
                    ("effect", "lower", "upper"),
                    np.exp(bounds.clip(max=50)) if is_ratio else bounds,
                    strict=True,
                )
            )
            self.effects.append(
                {"covariate": name, "measure": measure.name, **numbers, "is_ratio": is_ratio, "text": text}
            )
