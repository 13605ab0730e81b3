"""Events as rows, with the survey's columns and sentences."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..data.calendar import whole_cycles
from ..errors import listing
from ..events.effects import NORMAL_95, Effect
from ..events.table import DTYPES, FINDINGS, means_of
from ..events.wording import NAMED, Words, amount, group_name, sentence, subject_of, type_of
from ..protocols import Measure
from .clock import Clock
from .limits import p_value
from .merging import Event
from .roster import Roster
from .sightings import Sighting

ALERTS = [*FINDINGS, "raised_time", "raised_position", "id"]
TIMES = {
    "time": "position",
    "lower_time": "lower",
    "upper_time": "upper",
    "end_time": "end_position",
    "raised_time": "raised_position",
}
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


def row_of(event: Event, now: int, clock: Clock, roster: Roster) -> Row:
    """With `observed` and `predicted`, which end at the present step, for the report."""
    lead, traits = event.lead, event.lead.track.traits
    named = {name: traits[name] for name in ("name", "scope", "attribute", "scale", "main")}
    named |= {name: traits[name] for name in ("type", "link") if name in traits}
    measure = Measure(values=None, per=1 if traits["is_share"] else None, **named)
    groups = [roster.groups[traits["attribute"]][k] for k in lead.columns if traits["scope"] == "group"]
    words, effect = words_at(now, clock, roster), _effect(lead, now, clock.cycle)
    if groups:
        who = listing((group_name(traits["attribute"], each) for each in groups), NAMED)
    else:
        who = "" if event.nodes is None else words.listed(event.nodes.tolist())
    start = clock.local(lead.start)
    when = words.when(lead.kind, start, start + 1 if lead.kind == "spike" else None)
    text = sentence(when, lead.kind, who, measure, effect, lead.rose)
    if lead.kind == "ended":
        text = (
            f"The episode from {words.date(clock.local(lead.opened))} is over: from {words.date(start)}, "
            f"{subject_of(measure, who)} went back {'up' if lead.rose else 'down'} to {amount(measure, effect.after)}."
        )
    elif lead.kind == "shift" and "expected" not in text:
        text = f"{text[:-1]}; about {amount(measure, effect.expected)} expected."
    shift = now + 1 - len(lead.observed)
    means = {
        name: value + shift if "position" in name else value
        for name, value in means_of(measure, effect).items()
    }
    row = means | {
        "lower": lead.earliest,
        "upper": lead.latest,
        "end_position": lead.start if lead.kind == "ended" else None,
        "kind": lead.kind,
        "type": type_of(measure, effect.before, effect.after),
        "scope": traits["scope"],
        "aspects": list(dict.fromkeys(each.track.traits["aspect"] for each in (lead, *event.others))),
        "group": groups[0] if groups else None,
        "nodes": [] if event.nodes is None else [roster.labels[k] for k in event.nodes],
        "p_value": p_value(lead.depth, lead.limit),
        "text": text,
        "observed": lead.observed.tolist(),
        "predicted": lead.predicted.tolist(),
    }
    return _finished(row, now, clock)


def stall_row(since: int, now: int, clock: Clock, roster: Roster, name: str) -> Row:
    """The steps from `since` on have no rows."""
    words = words_at(now, clock, roster)
    positions = {
        "position": since,
        "lower": since,
        "upper": since,
        "before_position": since,
        "after_position": now + 1,
    }
    text = f"The data have stopped: there are no rows from {words.date(clock.local(since))} on."
    facts = {"kind": "stalled", "scope": "network", "aspects": [], "nodes": [], "measure": name, "text": text}
    blank: Row = dict.fromkeys(ALERTS) | {"observed": [], "predicted": []}
    return _finished(blank | positions | facts, now, clock)


def words_at(now: int, clock: Clock, roster: Roster) -> Words:
    """Later steps of the same batch have no say in the wording."""
    return Words(clock.recent[: clock.local(now) + 1], np.array(roster.names, dtype=object))


def _effect(sighting: Sighting, now: int, cycle: int) -> Effect:
    """Its positions count from the first step that is kept."""
    size = len(sighting.observed)
    position = size - 1 - (now - sighting.start)
    first = int(np.isnan(sighting.observed).argmin())
    return Effect(
        position=position,
        before_position=position - whole_cycles(position - min(first, position), cycle),
        after_position=size,
        observed=sighting.observed,
        predicted=sighting.predicted,
        margins=(NORMAL_95 * sighting.error,) * 2,
    )


def _finished(row: Row, now: int, clock: Clock) -> Row:
    row = row | {"raised_position": now, "holds_coarser": None}
    for name, source in TIMES.items():
        row[name] = None if row[source] is None else clock.recent[clock.local(row[source])]
    identity = [row[name] for name in ("kind", "time", "raised_time", "scope", "measure", "group")]
    text = "\n".join(map(str, [*identity, *sorted(map(str, row["nodes"]))]))
    return row | {"id": hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]}
