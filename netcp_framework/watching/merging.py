"""One event is one alert, however many measures show it and however long it lasts."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import attrs
import numpy as np

from ..events.measures import ends_by_count
from ..protocols import Finding
from ..thresholds import ACCOUNTS_FOR, HELD, KEPT, LONGEST_LOOK, SAME_TIME
from .roster import Roster
from .sequential.track import Track
from .sightings import Sighting

OF_THE_FILE = ("side", "layer", "variable")
SCOPES = ["ties", "nodes", "group", "network"]


@attrs.define(eq=False)
class Event:
    """The sighting that tells it, its nodes, what is remembered of it, and the others that show it."""

    lead: Sighting
    nodes: np.ndarray | None
    summary: dict[str, Any]
    others: list[Sighting] = attrs.field(factory=list)
    retold: Finding | None = None


def nodes_in(track: Track, columns: np.ndarray, roster: Roster) -> np.ndarray | None:
    """`None` for the whole network."""
    if track.traits["scope"] == "group":
        return np.flatnonzero(np.isin(roster.members[track.traits["attribute"]], columns))
    if track.traits["scope"] == "ties":
        return ends_by_count(track.pairs[columns].ravel())
    return columns if track.traits["scope"] == "nodes" else None


def summary_of(sighting: Sighting, nodes: np.ndarray | None, now: int) -> dict[str, Any]:
    """What is remembered of an alert, to know it again."""
    facts = {name: getattr(sighting, name) for name in ("kind", "start", "depth", "excess")}
    traits = {name: sighting.track.traits[name] for name in ("scope", "main", "name", *OF_THE_FILE)}
    return facts | traits | {"nodes": None if nodes is None else nodes.tolist(), "last": now}


def _is_part_of(told: dict[str, Any], sighting: Sighting, nodes: np.ndarray | None, now: int) -> bool:
    """Whether a sighting is more of what was told."""
    traits, later = sighting.track.traits, sighting.start - told["start"]
    both_main, same_way = traits["main"] and told["main"], sighting.rose == (told["depth"] > 0)
    if _matter(traits) != _matter(told):
        return False
    if told.get("is_handover") and nodes is not None and -SAME_TIME <= later <= HELD:
        return traits["scope"] != "group" and _share_inside(sighting, nodes, told) > 0.5
    if traits["type"] == "spread" and sighting.rose and told["main"]:
        return False  # a node that grows wild first seems to shift
    if told["kind"] == "spike":
        in_time = sighting.kind == "spike" and now - told["last"] <= SAME_TIME
    elif sighting.is_slow:
        in_time, later = sighting.earliest - HELD <= told["start"], 0
    else:
        # A shift has a wake: odd steps, and moves in what is neither a size nor a level.
        in_time = -SAME_TIME <= later <= (SAME_TIME if traits["main"] and sighting.kind != "spike" else HELD)
    if in_time and _is_echo(told, sighting, nodes):
        return True
    if not in_time or (both_main and not same_way and traits["scope"] == told["scope"]):
        return False
    if told["kind"] == "ended" and traits["main"] and (sighting.is_silent or not same_way):
        return False
    if told["nodes"] is None:
        # What befalls the whole also shakes its parts, but by less. A node's outage is its own.
        is_out = sighting.is_silent and sighting.kind == "shift" and traits["scope"] == "nodes"
        is_shaken = abs(sighting.depth) < abs(told["depth"]) and later <= SAME_TIME and not is_out
        is_aside = not traits["main"] and (traits["scope"] == "group" or not told["main"])
        return nodes is None or is_shaken or is_aside
    inside = 1.0 if nodes is None else _share_inside(sighting, nodes, told)
    if SCOPES.index(traits["scope"]) <= SCOPES.index(told["scope"]):
        return inside > 0.5
    if told["scope"] == "ties" and traits["scope"] == "nodes" and traits["main"] and sighting.kind == "shift":
        return False  # a node's incident must open, though one of its ties showed it first
    accounts_for_it = same_way and abs(told["excess"]) > ACCOUNTS_FOR * abs(sighting.excess)
    return inside > 0 and (accounts_for_it or not (traits["main"] or traits["name"] == told["name"]))


def _matter(traits: dict[str, Any]) -> tuple[bool, bool]:
    """A log's traffic, its mix and its measures are never one alert."""
    return bool(traits.get("layer")), bool(traits.get("variable"))


def _is_echo(told: dict[str, Any], sighting: Sighting, nodes: np.ndarray | None) -> bool:
    """Whether it is the same in another of the file's columns, or at the other end of the same rows."""
    traits = sighting.track.traits
    if not (column := sighting.track.column):
        return False
    if column != (told["variable"] or told["layer"]):
        is_there = nodes is None or bool(told["nodes"] and _share_inside(sighting, nodes, told) > 0.5)
        return is_there and told["kind"] != "ended"
    is_of_rows = bool(traits["side"] or told["side"]) and sighting.rose == (told["depth"] > 0)
    return is_of_rows and traits["side"] != told["side"]


def _share_inside(sighting: Sighting, nodes: np.ndarray, told: dict[str, Any]) -> float:
    """Of its nodes, that are among those told. For a tie, one end will do."""
    ends = (
        sighting.track.pairs[sighting.columns] if sighting.track.traits["scope"] == "ties" else nodes[:, None]
    )
    return float(np.isin(ends, told["nodes"]).any(axis=1).mean())


def _priority(sighting: Sighting) -> tuple[bool, bool, bool, bool, float]:
    """Shifts come before spikes, and the deepest first. Columns that move together add a little to the depth.

    Muted nodes come early, so that what they do to the whole is muted with them. Ties come late, and so do
    more than two nodes that change their partners at once, since either may be a part of something wider.
    """
    traits = sighting.track.traits
    return (
        sighting.kind == "spike",
        not sighting.is_muted,
        not sighting.stands_alone,
        traits["scope"] == "ties"
        or (traits["type"] == "partners" and traits["scope"] == "nodes" and len(sighting.columns) > 2),
        -abs(sighting.depth) - np.log(len(sighting.columns)) / 2,
    )


def events_of(
    sightings: list[Sighting], told: list[dict[str, Any]], roster: Roster, now: int
) -> Iterator[Event]:
    """The new events of a step. `told` has the summaries of recent alerts, and is kept up to date."""
    told[:] = [
        each for each in told if now - each["last"] <= (KEPT if each["kind"] == "spike" else LONGEST_LOOK)
    ]
    events: dict[int, Event] = {}
    for sighting in sorted(sightings, key=_priority):
        nodes = nodes_in(sighting.track, sighting.columns, roster)
        if sighting.track.is_mean and sighting.track.traits["scope"] in ("group", "network"):
            # A mean moves by the sum of its nodes' moves over their number.
            size = roster.known.sum() if nodes is None else len(nodes) / len(sighting.columns)
            sighting = attrs.evolve(sighting, excess=sighting.excess * size)
        at = next((k for k, each in enumerate(told) if _is_part_of(each, sighting, nodes, now)), None)
        if at is None and not sighting.stands_alone:
            continue
        if at is None:
            told.append(summary_of(sighting, nodes, now))
            events[len(told) - 1] = Event(sighting, nodes, told[-1])
        elif at not in events:
            told[at]["last"] = now if told[at]["kind"] == "spike" else told[at]["last"]
        elif _tells_better(sighting, nodes, events[at], told[at]):
            told[at] = summary_of(sighting, nodes, now) | {
                "depth": np.copysign(told[at]["depth"], sighting.depth)
            }
            events[at] = Event(sighting, nodes, told[at], [events[at].lead, *events[at].others])
        else:
            events[at].others.append(sighting)
    yield from events.values()


def retold(events: list[Event], retell: Callable[[Event], Finding | None]) -> list[Event]:
    """With what the aspects can say of the nodes' shifts. Both sides of a handover are then one event."""
    for event in events:
        if event in events and event.lead.kind == "shift" and event.lead.track.traits["scope"] == "nodes":
            event.retold = finding = retell(event)
            if finding and finding.type == "replaced":
                event.summary |= {"nodes": [*finding.nodes, *finding.others], "is_handover": True}
                is_part = partial(_is_part_of, event.summary, now=event.lead.start)
                events = [each for each in events if each is event or not is_part(each.lead, each.nodes)]
    return events


def _tells_better(sighting: Sighting, nodes: np.ndarray | None, event: Event, told: dict[str, Any]) -> bool:
    """Of the same nodes, a size or a level is plainer than other measures, and one that lasts than one that fades."""
    new, old = sighting.track.traits, event.lead.track.traits
    if sighting.kind != event.lead.kind or event.lead.is_muted > sighting.is_muted:
        return False
    if sighting.track.column != event.lead.track.column:
        return new["main"] and not old["main"] and new["scope"] == old["scope"]
    if new["variable"] and old["is_share"] and not new["is_share"]:  # a typical value is plainer than a tail
        return (new["scope"], new["side"]) == (old["scope"], old["side"])
    if sighting.track.column and not new["main"]:
        return False
    if new["scope"] == "nodes" and old["scope"] != "nodes":
        # One node that makes most of a move is the news, and not its group.
        return len(sighting.columns) == 1 and sighting.excess / told["excess"] > 2 * ACCOUNTS_FOR
    if new["scope"] == "network" and old["scope"] == "group" and new["name"] == old["name"]:
        return 0 < told["excess"] / sighting.excess < 2 * ACCOUNTS_FOR
    same = new["scope"] == old["scope"] and (nodes is None or event.nodes is None or event.nodes[0] in nodes)
    return bool(same) and (new["main"], not new["fades"]) > (old["main"], not old["fades"])
