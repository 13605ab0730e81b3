"""The `poisson` model: the weights of the edges are counts."""

from typing import ClassVar

import attrs
import numpy as np
import xarray as xr

from netcp_framework import Variants, options
from netcp_framework.data import CalendarOptions, Covariates

from .cells import by_groups, by_node, with_covariates, without_giants
from .likelihood import PoissonLikelihood
from .turnover import share_of_new_ties


@attrs.frozen
class Poisson(CalendarOptions):
    """Counts on edges, with rates by node activity or by the `groups` of a node attribute.

    `covariates` multiply the rates. `period`, `exclude`, `holidays` and `shocks` are as for stergm.
    """

    kind: ClassVar = "graphs"
    provides: ClassVar = frozenset({"derivatives"})
    weighted: ClassVar = True

    groups: str | None = attrs.field(default=None, converter=attrs.converters.optional(str))
    shocks: bool = options.flag(True)
    covariates: tuple[str, ...] = options.names()

    def prepare(self, data: xr.Dataset) -> Variants:
        cells = by_node(data) if self.groups is None else by_groups(data, self.groups)
        calendar = self.calendar(data)
        notes = [f"Counts are Poisson, with rates by {self.groups or 'node'}.", *calendar.notes]
        if cells.pooled:
            notes.append(
                "The busiest nodes have rates of their own, and the rest are pooled by how busy they are."
            )
        cells, n_cut = without_giants(cells)
        if n_cut:
            notes.append(
                f"Steps over a million times as busy as the busy ones are cut to that size: {n_cut}."
            )
        covariates, kept, effects = Covariates.of(data, self.covariates), ~calendar.excluded, {}
        if covariates:
            cells, of_total = with_covariates(cells, covariates, calendar, data.sizes["node"])
            kept &= ~np.isnan(of_total.fitted[:, 0])
            notes += covariates.words("the total", of_total.estimate, of_total.std_error, logs=True)
            effects = dict(
                zip(covariates.names, zip(of_total.estimate, of_total.std_error, strict=True), strict=True)
            )
        level = np.log((cells.counts.sum(axis=1) + 0.5) / (cells.exposure.sum(axis=1) + 1e-9))
        new_ties = share_of_new_ties(data)
        return Variants(
            PoissonLikelihood(
                cells,
                data["node"].values,
                kept * np.exp(rhythm.effects[:, 0]),
                rhythm,
                self.shocks,
                notes,
                effects,
                covariates.warnings,
                new_ties,
            )
            for rhythm in calendar.rhythms(np.where(kept, level, np.nan)[:, None])
        )
