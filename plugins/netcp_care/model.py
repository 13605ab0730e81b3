"""The `care` model: the chance that one item beats another is logistic in the difference of their scores."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np
import xarray as xr

from netcp_framework import DataError, Derivatives, OptionError, Scores, Segment, Variants, options
from netcp_framework.data import numeric_attribute

from . import predictive, wording
from .contests import Contests, varies
from .ranking import ranking
from .schedule import Schedule, schedule_of

SCALES = (0.5, 0.125, 0.25, 1.0, 2.0)
MATCHES_AN_ITEM = 2
MAX_PAUSES = 60
LONG_PAUSE = 10  # times the mean
EXHAUSTIVE_WORK = 1e9


@attrs.frozen
class Care:
    """Covariate-assisted ranking: a Bradley–Terry model whose scores split into covariate effects and the rest.

    Covariates that vary in time or by match enter the likelihood. Races are Plackett–Luce orderings.
    `home_advantage` is used by default where the data name a home side. Scores have a normal prior, whose
    `prior_scale` is chosen by code length unless set. `code="printed"` is equation 4.11 of Han (2024), with no prior.
    """

    kind: ClassVar = "matches"
    weighted: ClassVar = True
    provides: ClassVar = frozenset({"derivatives"})
    panel: ClassVar = staticmethod(wording.panel)

    covariates: tuple[str, ...] = options.names()
    home_advantage: bool | None = options.flag(None)
    prior_scale: float | None = options.number(None, above=0, also=["auto"])
    code: str = options.choice("default", "printed")

    def prepare(self, data: xr.Dataset) -> Variants:
        varying = [name for name in self.covariates or () if varies(data, name)]
        covariates = {
            name: numeric_attribute(data, name) for name in self.covariates or () if name not in varying
        }
        if len(covariates) >= data.sizes["node"]:
            raise DataError(
                f"{len(covariates)} covariates are too many for {data.sizes['node']} items. "
                f"Use at most {data.sizes['node'] - 1}."
            )
        contests = Contests.of(data, varying, home=self.home_advantage is None or bool(self.home_advantage))
        if not len(contests):
            raise DataError("No match is left among the selected items and steps. Select more.")
        schedule = schedule_of(data, contests)
        if self.home_advantage and not schedule.has_home:
            raise OptionError(
                "home_advantage needs matches with a home side. Give home and away columns, or leave it out."
            )
        fields = (schedule, data["node"].values, covariates)
        if self.code == "printed":
            return Variants([Printed(*fields)])
        scales = SCALES if self.prior_scale in (None, "auto") else [self.prior_scale]
        return Variants(CareLikelihood(*fields, scale) for scale in scales)


@attrs.frozen(eq=False)
class CareLikelihood:
    """A mixture code: the NLL at the posterior mode, plus ‖θ‖²/2s² + ½ ln det(I + s²H). s is `scale`."""

    schedule: Schedule
    nodes: np.ndarray
    covariates: Mapping[str, np.ndarray]
    scale: float | None = None

    first = 0
    min_size = 1  # a segment needs matches, not steps
    steady = True  # most steps hold too few matches for estimates of their own
    dispersion = 1.0  # single matches cannot be overdispersed
    held_out_likelihood = predictive.held_out_likelihood
    predictive_draws = predictive.predictive_draws
    describe_change = staticmethod(wording.describe_change)
    describe_segment = staticmethod(wording.describe_segment)

    @property
    def n_steps(self) -> int:
        return self.schedule.n_steps

    @property
    def expensive(self) -> bool:
        return self.schedule.work * self.n_steps**2 / 2 > EXHAUSTIVE_WORK

    @property
    def assumptions(self) -> list[str]:
        prior = (
            f"Scores have a normal prior of scale {self.scale:g}" if self.scale else "Scores have no prior"
        )
        return [f"{prior}, and there is {'a' if self.schedule.has_home else 'no'} home advantage."]

    @property
    def meanings(self) -> dict[str, str]:
        return dict.fromkeys([*self.schedule.names, *self.covariates], "A covariate's effect") | {
            "home": "The home advantage"
        }

    @property
    def landmarks(self) -> np.ndarray:
        """The steps after the longest pauses."""
        longest = np.argsort(-self.schedule.gaps, kind="stable")[:MAX_PAUSES]
        return longest[self.schedule.gaps[longest] > LONG_PAUSE]

    def score(self, starts: np.ndarray, ends: np.ndarray) -> Scores:
        nll, prior, determinant, items, converged = self.schedule.fit(
            starts, ends, self.scale, MATCHES_AN_ITEM
        )
        whole = (starts == 0) & (ends == self.n_steps) & np.isinf(nll)
        if whole.any():  # however few the matches, they can be ranked as one segment
            nll[whole], prior[whole], determinant[whole], _, converged[whole] = self.schedule.fit(
                starts[whole], ends[whole], self.scale, 0
            )
        n_params, n_obs = (
            np.maximum(items - 1, 0) + len(self.schedule.names),
            self.schedule.n_matches(starts, ends),
        )
        # A change is as likely on one day as on another, so one after a long pause is cheaper to state.
        return Scores(
            nll, n_params, n_obs, -np.log(self.schedule.gaps[starts]), prior + determinant / 2, converged > 0
        )

    def fit(self, start: int, end: int) -> xr.Dataset:
        return ranking(self.schedule, start, end, self.scale, self.nodes, self.covariates)

    def alternatives(self) -> list[dict[str, Any]]:
        priors = [{"prior_scale": factor * self.scale} for factor in (0.5, 2)] if self.scale else []
        return [*priors, *([{"home_advantage": False}] if self.schedule.has_home else [])]

    def contributions(self, before: Segment, after: Segment) -> np.ndarray:
        return wording.rises(before.params, after.params) ** 2

    def estimate(self, start: int, end: int) -> np.ndarray:
        return self.schedule.estimate(start, end, None)

    def derivatives(self, starts: np.ndarray, ends: np.ndarray, theta: np.ndarray) -> Derivatives:
        return self.schedule.derivatives(starts, ends, theta)


@attrs.frozen(eq=False)
class Printed(CareLikelihood):
    """Equation 4.11: the NLL in bits, and ½ ln n for each score and covariate."""

    split_slack = 1e-3  # the tolerance of the fits

    def score(self, starts: np.ndarray, ends: np.ndarray) -> Scores:
        nll, ridge, _, _, converged = self.schedule.fit(starts, ends, None, 0)
        n_obs = self.schedule.n_matches(starts, ends)
        enough = n_obs >= min(MATCHES_AN_ITEM * len(self.nodes), self.schedule.n_matches(0, self.n_steps))
        n_params = np.full(len(nll), len(self.nodes) - 1 + len(self.covariates) + len(self.schedule.names))
        return Scores(
            np.where(enough, (nll + ridge) / np.log(2), np.inf), n_params, n_obs, converged=converged > 0
        )
