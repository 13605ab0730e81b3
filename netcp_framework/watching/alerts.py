"""Events as rows, with the survey's columns and sentences."""

import hashlib
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import pandas as pd

from ..data.calendar import whole_cycles
from ..errors import listing
from ..events.effects import NORMAL_95, Effect
from ..events.table import DTYPES, FINDINGS, means_of
from ..events.wording import NAMED, Words, amount, group_name, sentence, subject_of, type_of
from ..protocols import Finding, Measure
from ..thresholds import CRITICAL, WARNING
from .clock import Clock
from .merging import OF_THE_FILE, Event
from .roster import Roster
from .sequential.limits import p_value
from .sequential.track import TRAITS
from .sightings import Sighting

ALERTS = [*FINDINGS, "raised_time", "raised_position", "id", "incident", "severity"]
CLOSING = ("ended", "accepted")
SEVERITIES = ("info", "warning", "critical")
TIMES = {
    "time": "position",
    "lower_time": "lower",
    "upper_time": "upper",
    "end_time": "end_position",
    "raised_time": "raised_position",
}
DEEPEST = 10.0  # the standard errors at which a move of values counts as much as a silence
Row = dict[str, Any]


def frame_of(rows: Sequence[Row], clock: Clock) -> pd.DataFrame:
    table = pd.DataFrame(list(rows), columns=ALERTS, dtype=object)
    types = DTYPES | {"end_position": "Int64", "holds_coarser": "boolean", "raised_position": "int64"}
    table = table.astype(types)
    for name in TIMES:
        labels = [row[name] for row in rows]
        has_gaps = name == "end_time" and not clock.is_dated
        table[name] = pd.Series(labels, dtype=float if has_gaps else clock.recent.dtype)
    return table


def weight_of(row: Row, in_ratios: bool, n_nodes: int) -> float:
    """An alert's depth × √share, from 0 to 1."""
    move, margin = abs(row["after"] - row["expected"]), (row["effect_upper"] - row["effect_lower"]) / 2
    full = max(row["after"], row["expected"]) if in_ratios else DEEPEST * margin / NORMAL_95
    return min(1.0, move / max(full, 1e-300)) * min(1.0, len(row["nodes"]) / max(n_nodes, 1) or 1) ** 0.5


def severity_of(weight: float, steps: int) -> str:
    score = weight * steps**0.5
    return SEVERITIES[int(score >= WARNING) + int(score >= CRITICAL)]


@attrs.frozen(eq=False, slots=False)
class Scribe:
    """Writes the alerts of the step `now`. Their `observed` and `predicted`, for the report, end at that step."""

    now: int
    clock: Clock
    roster: Roster

    @cached_property
    def words(self) -> Words:
        """Later steps of the same batch have no say in the wording."""
        return Words(
            self.clock.recent[: self.clock.local(self.now) + 1], np.array(self.roster.names, dtype=object)
        )

    def date(self, position: int) -> str:
        return self.words.date(self.clock.local(position))

    def alert(self, event: Event) -> Row:
        """Of a spike or a shift."""
        lead, start = event.lead, self.clock.local(event.lead.start)
        row, measure, effect, who = self._described(event)
        when = self.words.when(lead.kind, start, start + 1 if lead.kind == "spike" else None)
        text = sentence(when, lead.kind, who, measure, effect, lead.rose)
        if lead.kind == "shift" and "expected" not in text:
            text = f"{text[:-1]}; about {amount(measure, effect.expected)} expected."
        if finding := event.retold:
            others = [node for node in lead.columns.tolist() if node not in finding.nodes]
            row |= {"type": finding.type, "nodes": [self.roster.labels[k] for k in (*finding.nodes, *others)]}
            clause = finding.clause.format(*map(self.words.listed, finding.named))
            text = f"{when}, {clause}." + f" {text}" * (len(lead.columns) > 1)
        in_ratios = lead.track.in_ratios or lead.track.traits["logged"] is not None
        weight = weight_of(row, in_ratios, int(self.roster.known.sum()))
        row |= {"weight": weight, "severity": severity_of(weight, self.now + 1 - lead.start)}
        return self._finished(row | {"text": text, "p_value": p_value(lead.depth, lead.limit)})

    def finding(self, event: Event) -> Finding:
        """A shift of some nodes, as aspects are given it."""
        row, lead = self._described(event)[0], event.lead
        names = (
            "position",
            "lower",
            "upper",
            "before_position",
            "after_position",
            "after",
            "type",
            "measure",
        )
        return Finding(
            **{name: row[name] for name in names},
            before=row["expected"],
            error=lead.error,
            p_value=p_value(lead.depth, lead.limit),
            observed=lead.observed,
            nodes=lead.columns.tolist(),
        )

    def ended(self, event: Event, opener: Row, since: str) -> Row:
        lead = event.lead
        row, measure, effect, who = self._described(event)
        text = (
            f"The incident from {since} is over: from {self.date(lead.start)}, {subject_of(measure, who)} "
            f"went back {'up' if lead.rose else 'down'} to {amount(measure, effect.after)}."
        )
        row |= {name: opener[name] for name in ("incident", "type")}
        return self._finished(row | {"text": text, "end_position": lead.start})

    def accepted(self, opener: Row, reason: str) -> Row:
        row = {
            name: opener[name]
            for name in ("type", "scope", "aspects", "group", "nodes", "measure", "incident")
        } | {name: opener.get(name) for name in OF_THE_FILE}
        text = f"{reason}, and is normal from now on. It began so: {opener['text']}"
        return self._note(self.now, row | {"kind": "accepted", "text": text})

    def stalled(self, since: int, name: str) -> Row:
        """The steps from `since` on have no rows."""
        row = {"kind": "stalled", "scope": "network", "aspects": [], "nodes": [], "measure": name}
        text = f"The data have stopped: there are no rows from {self.date(since)} on."
        return self._note(since, row | {"text": text, "severity": "critical"})

    def raised_now(self, row: Row) -> Row:
        return row | {
            "raised_position": self.now,
            "raised_time": self.clock.recent[self.clock.local(self.now)],
        }

    def _described(self, event: Event) -> tuple[Row, Measure, Effect, str]:
        """The row but for its text; the measure; its effect; and whom it befell."""
        lead, traits, roster = _restored(event.lead), event.lead.track.traits, self.roster
        named = {name: traits[name] for name in TRAITS}
        measure = Measure(values=None, per=1 if traits["is_share"] else None, **named)
        groups = [roster.groups[traits["attribute"]][k] for k in lead.columns if traits["scope"] == "group"]
        if groups:
            who = listing((group_name(traits["attribute"], each) for each in groups), NAMED)
        elif traits["scope"] == "ties":
            who = self.words.ties(lead.track.pairs[lead.columns], traits["type"])
        else:
            who = "" if event.nodes is None else self.words.listed(event.nodes.tolist())
        effect, shift = _effect(lead, self.now, self.clock.cycle), self.now + 1 - len(lead.observed)
        means = {
            name: value + shift if "position" in name else value
            for name, value in means_of(measure, effect).items()
        }
        row = means | {
            "lower": lead.earliest,
            "upper": lead.latest,
            "kind": lead.kind,
            "type": type_of(measure, effect.before, effect.after),
            "scope": traits["scope"],
            "aspects": list(dict.fromkeys(each.track.traits["aspect"] for each in (lead, *event.others))),
            "group": groups[0] if groups else None,
            "nodes": [] if event.nodes is None else [roster.labels[k] for k in event.nodes],
            **{name: traits[name] or None for name in OF_THE_FILE},
            "observed": lead.observed.tolist(),
            "predicted": lead.predicted.tolist(),
        }
        return row, measure, effect, who

    def _note(self, position: int, row: Row) -> Row:
        """An alert with no effect."""
        positions = dict.fromkeys(("position", "lower", "upper", "before_position"), position)
        return self._finished(
            row | positions | {"after_position": self.now + 1, "observed": [], "predicted": []}
        )

    def _finished(self, row: Row) -> Row:
        row = dict.fromkeys(ALERTS) | {"severity": "info"} | row | {"raised_position": self.now}
        for name, source in TIMES.items():
            row[name] = None if row[source] is None else self.clock.recent[self.clock.local(row[source])]
        identity = [row[name] for name in ("kind", "time", "raised_time", "scope", "measure", "group")]
        identity += [*sorted(map(str, row["nodes"])), *filter(None, [row["incident"], row["side"]])]
        text = "\n".join(map(str, identity))
        return row | {"id": hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]}


def _restored(sighting: Sighting) -> Sighting:
    """In the file's units, if its values are logarithms."""
    if (pad := sighting.track.traits["logged"]) is None:
        return sighting
    observed, predicted = (
        np.exp(each.clip(max=200)) - pad for each in (sighting.observed, sighting.predicted)
    )
    error = sighting.error * (np.nanmean(observed + 0 * predicted) + pad)
    return attrs.evolve(sighting, observed=observed, predicted=predicted, error=error)


def _effect(sighting: Sighting, now: int, cycle: int) -> Effect:
    """Its positions count from the first step that is kept. A start before that has the level for its `before`."""
    size = len(sighting.observed)
    position = size - 1 - (now - sighting.start)
    first = int(np.isnan(sighting.observed).argmin())
    effect = Effect(
        position=position,
        before_position=position - whole_cycles(position - min(first, position), cycle),
        after_position=size,
        observed=sighting.observed,
        predicted=sighting.predicted,
        margins=(NORMAL_95 * sighting.error,) * 2,
    )
    return effect if first < position else attrs.evolve(effect, fitted=(effect.expected, effect.after))
