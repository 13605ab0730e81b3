"""Asks one aspect after another, and keeps what they show."""

from collections import Counter
from typing import Any

import attrs
import numpy as np
import xarray as xr

from ..errors import DataError
from ..protocols import Inquiry, Measure, Tested
from . import rates
from .causes import Causes
from .measures import checked, part
from .scanning import scan
from .sightings import SHORTEST, Sighting


@attrs.define(eq=False)
class Asking:
    """What the aspects have shown so far. `broad` are the single columns of the network and its groups."""

    data: xr.Dataset
    inquiry: Inquiry
    false_alarms: float
    sightings: list[Sighting] = attrs.field(factory=list)
    tests: list[tuple[str, Tested]] = attrs.field(factory=list)
    columns: Counter = attrs.field(factory=Counter)
    checked: list[tuple[str, str, str, float]] = attrs.field(factory=list)
    broad: list[tuple[str, Measure]] = attrs.field(factory=list)
    n_measures: int = 0
    causes: Causes | None = None

    def ask(self, name: str, aspect: Any) -> None:
        rows, reason = [], "the data are too short or too sparse for it"
        try:
            for given in aspect.measure(self.causes.data if self.causes else self.data, self.inquiry):
                if isinstance(given, Tested):
                    self.tests.append((name, given))
                    rows.append((name, given.name, given.background, given.detectable))
                    continue
                measure = checked(given, self.data.sizes["time"], name)
                rows += self._scan(name, self.causes.allowed_for(measure) if self.causes else measure)
        except DataError as error:
            reason = str(error).rstrip(".")
        self.checked.append(rows[0] if rows else (name, "", f"skipped: {reason}", np.nan))

    def _scan(self, name: str, measure: Measure) -> list[tuple[str, str, str, float]]:
        found = scan(measure, self.inquiry.calendar, self.false_alarms, self.inquiry.context)
        self.n_measures += 1
        self.columns[rates.pool(measure)] += found.n_columns
        self.sightings += [
            attrs.evolve(each, aspect=name, family=self.n_measures) for each in found.sightings
        ]
        if found.n_columns and measure.scope in ("network", "group") and not measure.detail:
            self.broad += [(name, part(measure, [k])) for k in range(measure.values.shape[1])]
        return [(name, measure.name, found.background, found.detectable)] if found.n_columns else []

    def significant(self) -> list[Sighting]:
        """Now that all columns are counted, the sightings that stand out in the whole survey, and their companions."""
        places, n_steps = rates.places_by_pool(self.columns), self.data.sizes["time"]
        rated = [
            attrs.evolve(
                each, p_value=rates.p_value(each.strength, n_steps, places[rates.pool(each.measure)])
            )
            for each in self.sightings
        ]
        clear = [
            each for each in rated if each.p_value <= self.false_alarms or each.kind in ("spike", "drift")
        ]
        times = {
            (_course(each), each.start + lag) for each in clear for lag in range(-SHORTEST, SHORTEST + 1)
        }
        return clear + [
            each
            for each in rated
            if each.p_value > self.false_alarms
            and each.kind in ("shift", "episode")
            and (_course(each), each.start) in times
            and rates.p_value(each.strength + rates.COMPANION, n_steps, places[rates.pool(each.measure)])
            <= self.false_alarms
        ]


def _course(sighting: Sighting) -> tuple:
    return sighting.family, sighting.kind, sighting.size > 0
