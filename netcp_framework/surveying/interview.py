"""Asks one aspect after another, and keeps what they show."""

from typing import Any

import attrs
import numpy as np
import xarray as xr

from ..context import Context
from ..data import Calendar
from ..data.log_rows import TABLE
from ..errors import DataError
from ..events.effects import NORMAL_95, Effect, windows
from ..events.event import REGIMES, Sighting
from ..events.measures import checked, nodes_of, of_variable, part
from ..protocols import Finding, Inquiry, Measure, Tested
from ..thresholds import BRIEF, COMPANION, MEASURE_SHARE, NEAR, NOTABLE, SPIKE_RATE
from . import calibration
from .causes import Causes
from .scanning import column_of, scan

Checked = tuple[str, str, str, float]


@attrs.frozen(eq=False)
class Scanner:
    """An inquiry's `scan`. An aspect may send it to a worker."""

    calendar: Calendar
    variable: str
    causes: Causes | None
    context: Context

    def __call__(self, given: Measure, chance: float) -> list[tuple[int, Finding]]:
        measure = of_variable(checked(given, len(self.calendar.excluded), ""), self.variable)
        measure = self.causes.allowed_for(measure) if self.causes else measure
        measure = attrs.evolve(measure, members=np.arange(measure.values.shape[1])[:, None])
        found = scan(measure, self.calendar, chance, self.context).sightings
        return [
            (int(nodes_of(each.measure)[0]), _of_its_column(each)) for each in found if each.type != "rhythm"
        ]

    def __reduce__(self) -> tuple[Any, ...]:
        """Without the workers, and without the edges."""
        causes = self.causes and attrs.evolve(
            self.causes, data=self.causes.data.drop_dims(["edge", TABLE], errors="ignore")
        )
        return Scanner, (self.calendar, self.variable, causes, Context(self.context.seed))


@attrs.define(eq=False)
class Interview:
    """What the aspects have shown so far. `broad` are the single columns of the network and its groups.

    `shares` has each measure's share of the rate, by the `family` of its sightings.
    """

    data: xr.Dataset
    inquiry: Inquiry
    causes: Causes | None = None
    sightings: list[Sighting] = attrs.field(factory=list)
    shares: list[float] = attrs.field(factory=list)
    checked: list[Checked] = attrs.field(factory=list)
    broad: list[tuple[str, Measure]] = attrs.field(factory=list)
    ratios: list[str] = attrs.field(factory=list)  # the measures whose `detectable` is a ratio
    percentages: set[str] = attrs.field(factory=set)  # and those that are shares
    units: dict[str, str] = attrs.field(factory=dict)  # words for the `detectable` of the others
    curves: dict[str, Any] = attrs.field(factory=dict)

    def ask(self, name: str, aspect: Any) -> None:
        rows, reason = [], "the data are too short or too sparse for it"
        try:
            names = self.causes.covariates.names if self.causes else self.inquiry.covariates
            inquiry = attrs.evolve(self.inquiry, scan=self.scanned, covariates=names)
            for given in aspect.measure(self.causes.data if self.causes else self.data, inquiry):
                rows += self._take(name, given) if isinstance(given, Tested) else self._scan(name, given)
        except DataError as error:
            reason = str(error).rstrip(".")
        self.checked.append(rows[0] if rows else (name, "", f"skipped: {reason}", np.nan))

    @property
    def scanned(self) -> "Scanner":
        return Scanner(self.inquiry.calendar, self.inquiry.variable, self.causes, self.inquiry.context)

    def _keep(self, name: str, sightings: list[Sighting], share: float) -> None:
        self.sightings += [attrs.evolve(each, aspect=name, family=len(self.shares)) for each in sightings]
        self.shares.append(share)

    def _take(self, name: str, tested: Tested) -> list[Checked]:
        found = [_sighting_of(each, tested.name) for each in tested.findings]
        found = [
            attrs.evolve(each, measure=of_variable(each.measure, self.inquiry.variable)) for each in found
        ]
        self._keep(name, found, MEASURE_SHARE * tested.weight)
        self.percentages |= (
            {tested.name, *(each.measure.name for each in found)} if tested.is_share else set()
        )
        self.curves |= {tested.name: tested.curve} if tested.curve else {}
        return [(name, tested.name, tested.background, tested.detectable)]

    def _checked(self, measure: Measure, aspect: str) -> Measure:
        return of_variable(checked(measure, self.data.sizes["time"], aspect), self.inquiry.variable)

    def _scan(self, name: str, given: Measure) -> list[Checked]:
        measure, calendar = self._checked(given, name), self.inquiry.calendar
        measure = self.causes.allowed_for(measure) if self.causes else measure
        share = calibration.share_of_rate(measure)
        found = scan(
            measure,
            calendar,
            self.inquiry.false_alarms * share / (sum(self.shares) + share),
            self.inquiry.context,
        )
        if not found.n_columns:
            return []
        # A share of the whole or a spread has no brief events: one mail to everyone would be one.
        brief = max(2 * NEAR, BRIEF * calendar.cycle * calendar.phase.any())
        is_plain = measure.type == "volume" and measure.per is None and not measure.detail
        sightings = [
            each
            for each in found.sightings
            if is_plain or (each.end or self.data.sizes["time"]) - each.start > brief
        ]
        if measure.detail:
            sightings = [own for each in sightings for own in self._in_detail(each, measure, name)]
        if measure.retell:
            sightings = [own for each in sightings for own in _retold(each, measure)]
        self._keep(name, sightings, share)
        self.ratios += [measure.name] * (measure.scale != "values")
        if unit := measure.unit or "in the file's units" * measure.main:
            self.units[measure.name] = unit
        told = (measure, *(each.measure for each in sightings))
        self.percentages |= {each.name for each in told if each.per is not None}
        if measure.scope in ("network", "group") and not measure.detail:
            self.broad += [(name, part(measure, [k])) for k in range(measure.values.shape[1])]
        if measure.main and measure.scope == "nodes":
            self.inquiry.moved.extend(_finding_of(each) for each in sightings if each.kind != "drift")
        return [(name, measure.name, found.background, found.detectable)]

    def _in_detail(self, sighting: Sighting, measure: Measure, aspect: str) -> list[Sighting]:
        """The same, told by what differs between its windows."""
        detail: Any = measure.detail
        detail = detail if callable(detail) else detail[_column_of(sighting, measure)]
        effect, calendar = sighting.effect, self.inquiry.calendar
        ends = effect.before_position, effect.position, effect.after_position
        shown = self._checked(detail(slice(*ends[:2]), slice(*ends[1:])), aspect)
        column = column_of(shown, calendar)
        fit = column.fit([(sighting.start, sighting.end or len(effect.observed))])
        effect = Effect.of([shown], [column.forecast(fit)], *ends)
        move = effect.after - effect.before
        if measure.type == "correlation":  # it has a scale of its own, on which it must be large
            sighting = attrs.evolve(sighting, depth=min(1.0, abs(move)), share=1 / self.data.sizes["node"])
            if not abs(move) > NOTABLE:
                return []
        return [attrs.evolve(sighting, measure=shown, effect=effect, forecast=None, rose=move > 0)]

    def significant(self) -> tuple[list[Sighting], list[Sighting]]:
        """Now that all measures are counted, the sightings that stand out in the whole survey, and their companions."""
        clear, companions = [], []
        for each in self.sightings:
            n_places = each.places * sum(self.shares) / self.shares[each.family]
            rate = (
                SPIKE_RATE
                if each.kind == "spike" or (each.kind == "drift" and each.is_whole)
                else self.inquiry.false_alarms
            )
            rated = attrs.evolve(each, p_value=calibration.p_value(each.evidence, n_places))
            if rated.p_value <= rate or (each.finding and each.kind == "drift"):
                clear.append(rated)
            elif (
                calibration.p_value(each.lenient, n_places) <= rate
            ):  # by one test of two, so no more is claimed
                clear.append(attrs.evolve(each, p_value=rate))
            elif each.kind in REGIMES and calibration.p_value(each.evidence + COMPANION, n_places) <= rate:
                companions.append(rated)
        return clear, companions

    def effects_at(self, position: int) -> list[tuple[str, Measure, Effect]]:
        """Each broad column's effect at a time that was not sought."""
        calendar, found = self.inquiry.calendar, []
        for aspect, measure in self.broad:
            n_steps, column = len(measure.values), column_of(measure, calendar)
            ends = next(windows(position, None, (0, n_steps), n_steps, calendar.cycle))
            found.append(
                (
                    aspect,
                    measure,
                    Effect.of([measure], [column.forecast(column.fit([(position, n_steps)]))], *ends),
                )
            )
        return [each for each in found if np.isfinite(each[2].interval).all()]


def _column_of(sighting: Sighting, measure: Measure) -> int:
    own = nodes_of(sighting.measure)
    return next(k for k, nodes in enumerate(measure.members) if np.array_equal(nodes, own))


def _retold(sighting: Sighting, measure: Measure) -> list[Sighting]:
    finding = measure.retell[_column_of(sighting, measure)](_finding_of(sighting))
    return [attrs.evolve(sighting, finding=finding, depth=1.0)] if finding else []


def _finding_of(sighting: Sighting) -> Finding:
    effect = sighting.effect
    return Finding(
        **{
            name: getattr(effect, name)
            for name in ("position", "before_position", "after_position", "before", "after", "observed")
        },
        **{name: getattr(sighting, name) for name in ("lower", "upper", "end", "type", "share")},
        error=sum(effect.margins) / 2 / NORMAL_95,
        p_value=calibration.p_value(
            max(sighting.evidence, min(sighting.lenient, 2 * COMPANION)), sighting.places
        ),
        nodes=nodes_of(sighting.measure).tolist(),
        measure=sighting.measure.name,
    )


def _of_its_column(sighting: Sighting) -> Finding:
    is_drift = sighting.kind == "drift"
    effect = sighting.effect.at_its_end() if is_drift else sighting.effect
    return attrs.evolve(
        _finding_of(attrs.evolve(sighting, places=1.0, effect=effect)),
        end=None if is_drift else sighting.end,
        gradual_until=sighting.end if is_drift else None,
        is_spike=sighting.kind == "spike",
    )


def _kind_of(finding: Finding) -> str:
    if finding.gradual_until:
        return "drift"
    if finding.end is None:
        return "shift"
    return "spike" if finding.is_spike else "episode"


def _sighting_of(finding: Finding, name: str) -> Sighting:
    """An aspect's own finding in the survey's record."""
    observed, move = np.asarray(finding.observed, dtype=float), abs(finding.after - finding.before)
    predicted = np.full(len(observed), np.nan)
    predicted[finding.position : finding.after_position] = finding.before
    margin, end = NORMAL_95 * finding.error, finding.gradual_until or finding.end
    is_own = bool(len(finding.nodes)) and not finding.is_of_all
    return Sighting(
        kind=_kind_of(finding),
        type=finding.type,
        start=finding.position,
        end=end,
        lower=min(finding.lower, finding.position),
        upper=max(finding.upper, finding.position),
        rose=finding.after > finding.before,
        evidence=float(calibration.evidence_for(float(np.clip(finding.p_value, 1e-300, 1 - 1e-9)), 1.0)),
        measure=Measure(
            name=finding.measure or name,
            values=observed[:, None],
            scope=finding.scope or ("nodes" if is_own else "network"),
            side=finding.side,
            layer=finding.layer,
            variable=finding.variable,
            members=[list(finding.nodes)],
            main=finding.is_of_all and finding.type == "volume",
        ),
        effect=Effect(
            position=finding.position,
            before_position=finding.before_position,
            after_position=finding.after_position,
            observed=observed,
            predicted=predicted,
            margins=(margin, margin),
            fitted=(finding.before, finding.after),
        ),
        # Without a share, what is large and sure comes first.
        depth=1.0
        if finding.share or finding.is_of_all
        else float(np.tanh(max(move - margin, 1e-3)) / (4 if end else 1)),
        share=finding.share or 1.0,
        finding=finding,
        remark=finding.remark,
    )
