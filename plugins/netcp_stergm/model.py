"""The `stergm` model: how ties form, and how they persist."""

from typing import ClassVar

import attrs
import numpy as np
import xarray as xr

from netcp_framework import Context, DataError, Variants, options
from netcp_framework.data import CalendarOptions

from .formula import parse
from .likelihood import StergmLikelihood
from .offsets import Offsets, residuals
from .space import DyadSpace
from .transitions import Tabulator


@attrs.frozen
class Stergm(CalendarOptions):
    """Separable temporal ERGM: how ties form, and how they persist.

    `terms` serve both; `formation` and `persistence` override them. The default is edges, and mutual when
    directed. `conditional` is tergm's CMPLE; without it every dyad is in both likelihoods, as in equation 3
    of Kei et al. (2023). Each phase of `period` gets an offset, and the times in `exclude` and the
    `holidays` of a place are left out. With `shocks`, one odd step is one change and not two.
    """

    kind: ClassVar = "graphs"
    provides: ClassVar = frozenset({"derivatives"})

    terms: tuple[str, ...] | None = options.names(None)
    formation: tuple[str, ...] | None = options.names(None)
    persistence: tuple[str, ...] | None = options.names(None)
    conditional: bool = options.flag(True)
    shocks: bool = options.flag(True)

    def __attrs_post_init__(self) -> None:
        for term in (*(self.terms or ()), *(self.formation or ()), *(self.persistence or ())):
            parse(term)

    def prepare(self, data: xr.Dataset, context: Context | None = None) -> Variants:
        if data.sizes["time"] < 2:
            raise DataError(
                "Too few steps: there is one graph, and a transition needs two. Use a finer freq."
            )
        shared = self.terms
        if shared is None:
            shared = ("edges", "mutual") if data.attrs["directed"] else ("edges",)
        formation, persistence = (
            shared if own is None else own for own in (self.formation, self.persistence)
        )
        nodes = data.drop_dims("edge").compute()
        tabulator = Tabulator(nodes, (formation, persistence), DyadSpace.of(data), self.conditional)
        calendar = self.calendar(data)
        rows, choices = tabulator.tabulate(data, context or Context()), _offsets(tabulator, calendar.excluded)
        sized = ["Formation is offset for the number of nodes."] if tabulator.space.presence.varies else []
        notes = [*calendar.notes, *sized]
        curves = residuals(choices[0], rows) if calendar.has_cycles else np.zeros((data.sizes["time"], 0))
        return Variants(
            StergmLikelihood(tabulator, data, rows, offsets, rhythm, self.shocks, notes)
            for rhythm in calendar.rhythms(curves)
            for offsets in choices
        )


def _offsets(tabulator: Tabulator, excluded: np.ndarray) -> list[list[Offsets]]:
    """The choices of offsets for formation and persistence.

    A person in a larger network makes as many ties, so each dyad's odds fall as 1/n (Krivitsky, Handcock and
    Morris 2011). If people answer ties, the odds of an answer do not fall; the code length decides whether they do.
    """
    level = np.where(excluded | np.r_[False, excluded[:-1]], np.nan, 0.0)
    size = tabulator.space.presence.log_size(len(level))
    forming, lasting = (np.array(list(formula.terms)) for formula, _ in tabulator.sides())
    slopes = [np.zeros((len(level), len(forming)))]
    if size.any() and "mutual" in forming:
        slopes.append(size[:, None] * (forming == "mutual"))
    return [
        [Offsets(level - size, slope), Offsets(level, np.zeros((len(level), len(lasting))))]
        for slope in slopes
    ]
