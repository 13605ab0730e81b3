"""The `nar` model: each value follows its node's past and the past of its neighbours."""

from typing import Any, ClassVar

import attrs
import numpy as np
import xarray as xr

from netcp_framework import Context, DataError, OptionError, Variants, options
from netcp_framework.data import cycles, excluded_steps
from netcp_framework.options import listing

from .baseline import Baseline, Survey
from .grams import clipped, step_grams
from .likelihood import Independent
from .panel import Panel
from .printed import Printed
from .shock import CommonShock

NODES_FOR_A_SHOCK = 3
NOTABLE_SHOCK = 2.0  # of `CommonShock.excess`


@attrs.frozen
class Nar:
    """Network autoregression, with lag orders up to `max_lag` chosen in each segment.

    `covariates` are numeric node attributes. `common_shock` is chosen by code length unless set. For the
    search, residuals beyond `clip` local standard deviations are clipped. `code="printed"` is equation 13 of
    Han and Lee (2024), and `refinement` their fit of each segment without the steps near its changes.
    `node_effects` gives each node its own level, and `scale="node"` its own level and noise. `period`, `exclude`
    and `shocks` are as for stergm.
    """

    kind: ClassVar = "series"
    provides: ClassVar = frozenset({"derivatives", "residuals"})

    max_lag: int = options.whole(3, least=1)
    covariates: tuple[str, ...] = options.names()
    common_shock: bool | None = options.flag(None, also=["auto"])
    node_effects: bool = options.flag(False)
    scale: str = options.choice("common", "node")
    period: Any = options.period()
    exclude: tuple[str, ...] = options.names()
    shocks: bool = options.flag(True)
    clip: float | None = options.number(4.0, above=0, also=[None])
    code: str = options.choice("default", "printed")
    refinement: bool = options.flag(False)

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
        excluded, notes = excluded_steps(data, self.exclude)
        survey, own_noise = Survey.of(data, excluded), self.scale == "node"
        notes += [f"Each node has its own level{' and noise' * own_noise}."] * (
            self.node_effects or own_noise
        )
        return Variants(
            likelihood
            for cycle in cycles(data, self.period, [survey.by_step])
            for likelihood in self._likelihoods(
                survey, survey.baseline(self.node_effects, own_noise, cycle), notes, context
            )
        )

    def _likelihoods(
        self, survey: Survey, baseline: Baseline, notes: list[str], context: Context
    ) -> list[Independent]:
        data, printed = survey.data, self.code == "printed"
        panel = Panel.of(data, self.max_lag, 0 if printed else self.max_lag, self.covariates or (), baseline)
        grams = step_grams(panel, data, context)
        if not grams[:, 0, 0].any():
            raise DataError(
                f"No node has {self.max_lag + 1} values in a row. Lower max_lag, or fill the gaps."
            )
        searched = grams if self.clip is None else clipped(grams, self.clip, panel, data, context)
        notes = [*notes, baseline.cycle.assumption] if baseline.cycle else notes
        warnings = [*survey.warnings, *_warnings(panel, grams, data.sizes["node"])]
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
            return [Printed(*fields)]
        plain, shocked = Independent(*fields), CommonShock(*fields)
        if self.common_shock not in (None, "auto"):
            return [shocked if self.common_shock else plain]
        return (
            [plain, shocked]
            if data.sizes["node"] >= NODES_FOR_A_SHOCK and shocked.excess() > NOTABLE_SHOCK
            else [plain]
        )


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
