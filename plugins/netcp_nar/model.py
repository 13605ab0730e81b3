"""The `nar` model: each value follows its node's past and the past of its neighbours."""

from typing import ClassVar

import attrs
import numpy as np
import xarray as xr

from netcp_framework import Context, DataError, OptionError, Variants, options
from netcp_framework.data import Calendar, CalendarOptions, Covariates, Rhythm
from netcp_framework.options import listing

from .baseline import Baseline
from .grams import clipped, step_grams
from .likelihood import Independent
from .panel import Panel
from .printed import READINGS, Printed
from .shock import CommonShock
from .survey import Survey

NODES_FOR_A_SHOCK = 3
NOTABLE_SHOCK = 2.0  # of `CommonShock.excess`
PLAINLY_WORTH = 4.0  # of `Survey.level_worth`, which overstates what more lags leave to gain


@attrs.frozen
class Nar(CalendarOptions):
    """Network autoregression, with lag orders up to `max_lag` chosen in each segment.

    `covariates` are numeric node attributes, or vary in time.
    `common_shock` is chosen by code length unless set. For the
    search, residuals beyond `clip` local standard deviations are clipped. `code="printed"` is equation 13 of
    Han and Lee (2024) in one `reading`, and `refinement` their fit of each segment away from its changes.
    `node_effects` gives each node its own level, and `scale="node"` its own level and noise; unless set, they
    are chosen by code length. `period`, `exclude`, `holidays` and `shocks` are as for stergm.
    """

    kind: ClassVar = "series"
    provides: ClassVar = frozenset({"derivatives", "residuals"})

    max_lag: int = options.whole(3, least=1)
    covariates: tuple[str, ...] = options.names()
    common_shock: bool | None = options.flag(None, also=["auto"])
    node_effects: bool | str = options.flag("auto")
    scale: str = options.choice("auto", "common", "node")
    shocks: bool = options.flag(True)
    clip: float | None = options.number(4.0, above=0, also=[None])
    code: str = options.choice("default", "printed")
    refinement: bool = options.flag(False)
    reading: str = options.choice(*READINGS)

    def prepare(self, data: xr.Dataset, context: Context | None = None) -> Variants:
        context = context or Context()
        if data.sizes["time"] <= self.max_lag + 1:
            raise DataError(
                f"Too few steps: the data have {data.sizes['time']}, and max_lag={self.max_lag} takes that many "
                "as lags. Bring more, or lower max_lag."
            )
        if self.common_shock is True and (self.code == "printed" or data.sizes["node"] < NODES_FOR_A_SHOCK):
            raise OptionError(
                f"common_shock needs the default code and {NODES_FOR_A_SHOCK} nodes. Leave it out."
            )
        if self.reading != "literal" and self.code != "printed":
            raise OptionError("reading is an option of the printed code. Use the plugin nar-published.")
        calendar, covariates = self.calendar(data), Covariates.of(data, self.covariates)
        survey = Survey.of(data, calendar.excluded)
        rhythm = _rhythm(calendar, survey)
        baselines = self._baselines(
            Survey.of(data, calendar.excluded, rhythm) if rhythm else survey, rhythm, covariates
        )
        return Variants(
            likelihood
            for baseline in baselines
            for likelihood in self._likelihoods(survey, baseline, covariates, calendar.notes, context)
        )

    def _baselines(self, survey: Survey, rhythm: Rhythm, covariates: Covariates) -> list[Baseline]:
        """With own levels or without; both where it takes a search to tell which has the shorter code."""
        if self.scale == "node" or self.node_effects != "auto" or self.code == "printed":
            return [survey.baseline(self.node_effects not in (False, "auto"), self.scale == "node", rhythm)]
        columns = [each[0] for each in covariates.values if len(each) == 1]
        table = np.reshape(columns, (-1, survey.data.sizes["node"]))
        level, noise = survey.level_worth(table), survey.noise_worth() if self.scale == "auto" else 0.0
        own_noise = noise > 1 and noise + level > 2  # it comes with own levels
        common = survey.baseline(False, False, rhythm)
        if not own_noise and level <= 1:
            return [common]
        own = survey.baseline(True, own_noise, rhythm)
        if own_noise or columns:  # estimates keep the data's units, and covariates their effects
            plain = attrs.evolve(own, level=survey.unexplained(table), noise=common.noise)
            own = attrs.evolve(own, for_estimates=plain)
        return [own, common] if max(level, noise) < PLAINLY_WORTH else [own]

    def _likelihoods(
        self, survey: Survey, baseline: Baseline, covariates: Covariates, notes: list[str], context: Context
    ) -> list[Independent]:
        data, printed = survey.data, self.code == "printed"
        panel = Panel.of(data, self.max_lag, 0 if printed else self.max_lag, covariates, baseline)
        grams = step_grams(panel, data, context)
        if not grams[:, 0, 0].any():
            raise DataError(
                f"No node has {self.max_lag + 1} values in a row. Lower max_lag, or fill the gaps."
            )
        searched = grams if self.clip is None else clipped(grams, self.clip, panel, data, context)
        notes = [*notes, *baseline.assumptions]
        warnings = [*survey.warnings, *covariates.warnings, *_warnings(panel, grams, data.sizes["node"])]
        # One odd value is also the lag of the next few.
        fields = (
            data,
            panel,
            grams,
            searched,
            self.refinement,
            (1 + self.max_lag) * self.shocks,
            notes,
            warnings,
        )
        if printed:
            return [Printed(*fields, self.reading)]
        plain, shocked = Independent(*fields), CommonShock(*fields)
        if self.common_shock not in (None, "auto"):
            return [shocked if self.common_shock else plain]
        return (
            [plain, shocked]
            if data.sizes["node"] >= NODES_FOR_A_SHOCK and shocked.excess() > NOTABLE_SHOCK
            else [plain]
        )


def _rhythm(calendar: Calendar, survey: Survey) -> Rhythm:
    """A rhythm that shows is kept, even where lags could follow it more cheaply: they would leave it in the level.

    Profiles are fitted node by node, which is slow for lazy values; these are read only if their mean has one.
    """
    values = survey.data.variables["value"].transpose("time", "node")
    if values.chunks and not (of_mean := calendar.rhythm(survey.by_step[:, None])):
        return of_mean
    return calendar.rhythm(values)


def _warnings(panel: Panel, grams: np.ndarray, n_nodes: int) -> list[str]:
    whole, warnings = grams.sum(axis=0), []
    if (kept := whole[0, 0] / (n_nodes * (len(grams) - panel.first))) < 1:
        warnings.append(
            f"Values are missing or excluded: {np.floor(1000 * kept) / 10:g}% of the rows are kept."
        )
    if whole[-1, -1] == 0:
        return [*warnings, "The series is constant, so it cannot change."]
    values, vectors = np.linalg.eigh(whole[:-1, :-1] / whole[0, 0])
    if len(tied := np.array(panel.names)[(np.abs(vectors[:, values < 1e-11]) > 1e-4).any(axis=1)]):
        warnings.append(
            f"{listing(tied)}: constant or collinear, so their separate estimates mean little. Leave one out."
        )
    return warnings
