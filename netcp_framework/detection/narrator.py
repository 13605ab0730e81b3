"""Puts a result's changes into words, and does so again where the nodes are to have other names."""

from collections.abc import Collection, Sequence
from functools import cached_property, partial
from typing import Any

import attrs
import pandas as pd
import xarray as xr

from ..data import Calendar
from ..data.layout import names_of
from ..events.wording import Words
from ..io.kinds import kind_of
from ..protocols import LikelihoodTraits, Segment
from ..report.details.roster import with_names
from .inference.changes import with_leads
from .inference.explanation import Explainer
from .inference.leads import Leads
from .inference.observed import Observed
from .inference.wording import odd_step_words, wording_of


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Narrator:
    """`sides` are the two fits that each change compares. `odd` numbers the changes that open with an odd step."""

    observed: Observed
    overview: xr.Dataset
    changes: pd.DataFrame
    fits: Sequence[xr.Dataset]
    sides: Sequence[tuple[Segment, Segment]]
    traits: LikelihoodTraits = attrs.field(factory=LikelihoodTraits)
    blind_to: Collection[str] = ()
    odd: Collection[int] = ()
    has_given_dates: bool = True

    @cached_property
    def _period(self) -> int:
        """A model may leave the week to its lags or to the background."""
        data, period = self.observed.data, self.traits.period
        return Calendar.of(data).cycle if period == 1 and kind_of(data).stepped else period

    def fields(self, label: str | None = None) -> dict[str, Any]:
        """Those of a result that have words. `label` is the node attribute with names; tables keep the nodes' own."""
        observed, traits, data = self.observed, self.traits, self.observed.data
        words, rows = Words(data.indexes["time"], names_of(data, label)), list(self.changes.itertuples())
        names = dict(zip(map(str, data["node"].values), map(str, words.names), strict=True)) if label else {}
        when = partial(words.when, "shift")
        teller = Leads(observed, self._period, words.each, when, words.names, self.blind_to, traits.measures)
        pairs = [
            (with_names(before.params, names), with_names(after.params, names))
            for before, after in self.sides
        ]
        fits, indices = [with_names(fit, names) for fit in self.fits], self.changes["position"].tolist()
        findings, leads = wording_of(indices, fits, traits, pairs, observed.transform), []
        for k, (row, sides) in enumerate(zip(rows, self.sides, strict=True)):
            leads.append(teller.lead(indices[k], *sides, row.kind == "shock"))
            opens_oddly = k in self.odd and row.kind != "shock" and observed.quantities
            opening = [odd_step_words(observed.quantities[0], indices[k])] if opens_oddly else []
            findings.changes[k][:0] = [leads[k].text, *opening]
        intervals = {} if self.has_given_dates else {row.position: (row.lower, row.upper) for row in rows}
        windows = [lead.windows for lead in leads]
        return {
            "changes": with_leads(self.changes, leads),
            "overview": observed.added_to(self.overview, {lead.measure for lead in leads}),
            "findings": findings,
            "explainer": Explainer(observed, windows, self.sides, findings, traits, intervals, names),
        }
