"""The `poisson` model: the weights of the edges are counts."""

from typing import Any, ClassVar

import attrs
import numpy as np
import xarray as xr

from netcp_framework import Variants, options
from netcp_framework.data import cycles, excluded_steps

from .cells import by_groups, by_node
from .likelihood import PoissonLikelihood


@attrs.frozen
class Poisson:
    """Counts on edges, with rates by node activity or by the `groups` of a node attribute.

    `period`, `exclude` and `shocks` are as for stergm.
    """

    kind: ClassVar = "graphs"
    provides: ClassVar = frozenset({"derivatives"})
    weighted: ClassVar = True

    groups: str | None = attrs.field(default=None, converter=attrs.converters.optional(str))
    period: Any = options.period()
    exclude: tuple[str, ...] = options.names()
    shocks: bool = options.flag(True)

    def prepare(self, data: xr.Dataset) -> Variants:
        cells = by_node(data) if self.groups is None else by_groups(data, self.groups)
        excluded, notes = excluded_steps(data, self.exclude)
        notes.insert(0, f"Counts are Poisson, with rates by {self.groups or 'node'}.")
        level = np.log((cells.counts.sum(axis=1) + 0.5) / (cells.exposure.sum(axis=1) + 1e-9))
        level[excluded] = np.nan
        return Variants(
            PoissonLikelihood(
                cells,
                data["node"].values,
                ~excluded * np.exp(cycle.effects(level) if cycle else 0.0),
                cycle,
                self.shocks,
                notes,
            )
            for cycle in cycles(data, self.period, [level])
        )
