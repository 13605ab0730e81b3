"""The `nar` model: each value follows its node's past and the past of its neighbours."""

from typing import ClassVar

import attrs
import numpy as np
import xarray as xr

from netcp_framework import Context, DataError, OptionError, options
from netcp_framework.options import listing

from .grams import clipped, step_grams
from .likelihood import CommonShock, Independent, Undecided
from .panel import Panel
from .printed import Printed

NODES_FOR_A_SHOCK = 3


@attrs.frozen
class Nar:
    """Network autoregression, with lag orders up to `max_lag` chosen in each segment.

    `covariates` are numeric node attributes. `common_shock` is chosen by code length unless set. For the
    search, residuals beyond `clip` local standard deviations are clipped. `code="printed"` is equation 13 of
    Han and Lee (2024), and `refinement` their fit of each segment without the steps near its changes.
    """

    kind: ClassVar = "series"
    provides: ClassVar = frozenset({"derivatives", "residuals"})

    max_lag: int = options.whole(3, least=1)
    covariates: tuple[str, ...] = options.names()
    common_shock: bool | None = options.flag(None, also=["auto"])
    clip: float | None = options.number(4.0, above=0, also=[None])
    code: str = options.choice("default", "printed")
    refinement: bool = options.flag(False)

    def prepare(self, data: xr.Dataset, context: Context | None = None) -> Independent:
        context = context or Context()
        if data.sizes["time"] <= self.max_lag + 1:
            raise DataError(
                f"Too few steps: the data have {data.sizes['time']}, and max_lag={self.max_lag} takes that many "
                "as lags. Bring more, or lower max_lag."
            )
        layout = self._layout(data.sizes["node"])
        panel = Panel.of(data, self.max_lag, 0 if layout is Printed else self.max_lag, self.covariates or ())
        grams = step_grams(panel, data, context)
        if not grams[:, 0, 0].any():
            raise DataError(
                f"No node has {self.max_lag + 1} values in a row. Lower max_lag, or fill the gaps."
            )
        searched = grams if self.clip is None else clipped(grams, self.clip, panel, data, context)
        return layout(
            data, panel, grams, searched, self.refinement, _warnings(panel, grams, data.sizes["node"])
        )

    def _layout(self, n_nodes: int) -> type[Independent]:
        undecided = self.common_shock in (None, "auto")
        if self.code == "printed" or n_nodes < NODES_FOR_A_SHOCK:
            if self.common_shock and not undecided:
                raise OptionError(
                    f"common_shock needs the default code and {NODES_FOR_A_SHOCK} nodes. Leave it out."
                )
            return Printed if self.code == "printed" else Independent
        return Undecided if undecided else CommonShock if self.common_shock else Independent


def _warnings(panel: Panel, grams: np.ndarray, n_nodes: int) -> list[str]:
    whole, warnings = grams.sum(axis=0), []
    if (kept := whole[0, 0] / (n_nodes * (len(grams) - panel.first))) < 1:
        warnings.append(
            f"Values are missing: {np.floor(1000 * kept) / 10:g}% of the rows have all their lags and are kept."
        )
    if whole[-1, -1] == 0:
        return [*warnings, "The series is constant, so it cannot change."]
    values, vectors = np.linalg.eigh(whole[:-1, :-1] / whole[0, 0])
    if len(tied := np.array(panel.names)[(np.abs(vectors[:, values < 1e-11]) > 1e-4).any(axis=1)]):
        warnings.append(
            f"{listing(tied)}: constant or collinear, so their separate estimates mean little. Leave one out."
        )
    return warnings
