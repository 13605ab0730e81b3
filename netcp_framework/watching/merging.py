"""One event is one alert, however many measures show it and however long it lasts."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from .queues import HELD, KEPT
from .roster import Roster
from .sightings import Sighting

SAME_TIME = 4  # steps between the starts of what counts as one event
ACCOUNTS_FOR = 1 / 3  # the share of a move of the whole that makes it a part's affair
SCOPES = ["nodes", "group", "network"]


@attrs.define(eq=False)
class Event:
    """The sighting that tells it, its nodes, and the others that show it."""

    lead: Sighting
    nodes: np.ndarray | None
    others: list[Sighting] = attrs.field(factory=list)


def nodes_in(sighting: Sighting, roster: Roster) -> np.ndarray | None:
    """`None` for the whole network."""
    traits = sighting.track.traits
    if traits["scope"] == "group":
        return np.flatnonzero(np.isin(roster.members[traits["attribute"]], sighting.columns))
    return sighting.columns if traits["scope"] == "nodes" else None


def summary_of(sighting: Sighting, nodes: np.ndarray | None, now: int) -> dict[str, Any]:
    """What is remembered of an alert, to know it again."""
    facts = {name: getattr(sighting, name) for name in ("kind", "start", "depth", "excess")}
    traits = {name: sighting.track.traits[name] for name in ("scope", "main", "name")}
    return facts | traits | {"nodes": None if nodes is None else nodes.tolist(), "last": now}


def _is_part_of(told: dict[str, Any], sighting: Sighting, nodes: np.ndarray | None, now: int) -> bool:
    """Whether a sighting is more of what was told."""
    traits, later = sighting.track.traits, sighting.start - told["start"]
    both_main, same_way = traits["main"] and told["main"], sighting.rose == (told["depth"] > 0)
    if told["kind"] == "spike":
        in_time = sighting.kind == "spike" and now - told["last"] <= SAME_TIME
    elif sighting.kind == "ended":
        in_time = told["kind"] == "ended" and abs(later) <= SAME_TIME
    else:
        # A shift has a wake: odd steps, and moves in what is neither a size nor a level.
        in_time = -SAME_TIME <= later <= (SAME_TIME if traits["main"] and sighting.kind != "spike" else HELD)
    if not in_time or (both_main and not same_way and traits["scope"] == told["scope"]):
        return False
    if told["nodes"] is None:
        # What befalls the whole also shakes its parts, but by less.
        is_shaken = abs(sighting.depth) < abs(told["depth"]) and later <= SAME_TIME
        return nodes is None or is_shaken or (traits["scope"] == "group" and not traits["main"])
    inside = np.isin(told["nodes"] if nodes is None else nodes, told["nodes"])
    if SCOPES.index(traits["scope"]) <= SCOPES.index(told["scope"]):
        return bool(inside.mean() > 0.5)
    accounts_for_it = same_way and abs(told["excess"]) > ACCOUNTS_FOR * abs(sighting.excess)
    return bool(inside.any()) and (accounts_for_it or not (traits["main"] or traits["name"] == told["name"]))


def _priority(sighting: Sighting) -> tuple[bool, bool, float]:
    """Shifts come before spikes, and the deepest first. Columns that move together add a little to the depth."""
    return (
        sighting.kind == "spike",
        not sighting.stands_alone,
        -abs(sighting.depth) - np.log(len(sighting.columns)) / 2,
    )


def events_of(
    sightings: list[Sighting], told: list[dict[str, Any]], roster: Roster, now: int
) -> Iterator[Event]:
    """The new events of a step. `told` has the summaries of recent alerts, and is kept up to date."""
    told[:] = [each for each in told if now - each["last"] <= KEPT]
    events: dict[int, Event] = {}
    for sighting in sorted(sightings, key=_priority):
        nodes = nodes_in(sighting, roster)
        if not sighting.track.in_ratios and sighting.track.traits["scope"] != "nodes":
            # A mean moves by the sum of its nodes' moves over their number.
            size = roster.known.sum() if nodes is None else len(nodes) / len(sighting.columns)
            sighting = attrs.evolve(sighting, excess=sighting.excess * size)
        at = next((k for k, each in enumerate(told) if _is_part_of(each, sighting, nodes, now)), None)
        if at is None and not sighting.stands_alone:
            continue
        if at is None:
            events[len(told)] = Event(sighting, nodes)
            told.append(summary_of(sighting, nodes, now))
        elif at not in events:
            told[at]["last"] = now if told[at]["kind"] == "spike" else told[at]["last"]
        elif _tells_better(sighting, nodes, events[at], told[at]):
            events[at] = Event(sighting, nodes, [events[at].lead, *events[at].others])
            told[at] = summary_of(sighting, nodes, now) | {
                "depth": np.copysign(told[at]["depth"], sighting.depth)
            }
        else:
            events[at].others.append(sighting)
    yield from events.values()


def _tells_better(sighting: Sighting, nodes: np.ndarray | None, event: Event, told: dict[str, Any]) -> bool:
    """Of the same nodes, a size or a level is plainer than other measures, and one that lasts than one that fades."""
    new, old = sighting.track.traits, event.lead.track.traits
    if sighting.kind != event.lead.kind:
        return False
    if new["scope"] == "nodes" and old["scope"] != "nodes":
        # One node that makes most of a move is the news, and not its group.
        return len(sighting.columns) == 1 and sighting.excess / told["excess"] > 2 * ACCOUNTS_FOR
    if new["scope"] == "network" and old["scope"] == "group" and new["name"] == old["name"]:
        return 0 < told["excess"] / sighting.excess < 2 * ACCOUNTS_FOR
    same = new["scope"] == old["scope"] and (nodes is None or event.nodes is None or event.nodes[0] in nodes)
    return bool(same) and (new["main"], not new["fades"]) > (old["main"], not old["fades"])
