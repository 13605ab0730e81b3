"""One event is one finding, however many of the file's columns show it."""

from collections import defaultdict
from collections.abc import Sequence

import attrs
import numpy as np

from ..errors import listing
from ..thresholds import EXTREMES, MANY, MOST, ROUTINE, SLIGHT, WINDOW
from .event import Event, Sighting
from .joining import joined
from .ranking import importance, standing_for
from .views import end_alike, is_near, overlap, span_of

Cluster = list[Event]  # the clearest first


def joined_across_columns(
    clear: Sequence[Sighting], companions: Sequence[Sighting], n_nodes: int, slack: int
) -> list[Event]:
    """Each column's sightings are joined first. A log's traffic, its mix and its measures are never one finding."""
    matters: dict[tuple[bool, bool], list[Event]] = defaultdict(list)
    for column in dict.fromkeys(each.column for each in clear):
        own, weak = (
            [each for each in sightings if each.column == column] for sightings in (clear, companions)
        )
        for event in joined(own, weak, n_nodes, slack):
            matters[bool(column), bool(event.first.measure.variable)].append(event)
    return [each for events in matters.values() for each in _merged(events, slack)]


def _merged(events: list[Event], slack: int) -> list[Event]:
    if len({each.first.column for each in events}) < 2:
        return events
    clusters: list[Cluster] = []
    for event in sorted(events, key=lambda each: _precedence(each.timing)):
        first, *others = [each for each in clusters if _begins_with(event, each, slack)] or [[]]
        others = [each for each in others if any({*event.nodes} & {*other.nodes} for other in each)]
        clusters = [each for each in clusters if each not in others] + [first] * (not first)
        first += [*(other for each in others for other in each), event]
    named: list[Event] = []
    for event in sorted((_named(each, slack) for each in clusters), key=lambda each: -_strength(each)):
        at = next((k for k, each in enumerate(named) if _is_in_wake(event, each, slack)), None)
        if at is None:
            named.append(event)
        else:
            named[at] = attrs.evolve(named[at], others=[*named[at].others, *event.lead, *event.others])
    return named


def _clarity(sighting: Sighting) -> float:
    """What several nodes share says that much less of each."""
    return round(max(sighting.evidence, 1.0) ** 0.5 * sighting.depth / max(1, len(sighting.nodes)), 6)


def _precedence(sighting: Sighting) -> tuple[bool, bool, float]:
    return sighting.kind == "spike", not sighting.measure.main, -_clarity(sighting)


def _strength(event: Event) -> float:
    return sum(map(_clarity, (*event.lead, *event.others)))


def _begins_with(event: Event, cluster: Cluster, slack: int) -> bool:
    """Whether it begins with the first of the cluster, and shares a node with one of it or takes the same course."""
    one, two = cluster[0].timing, event.timing
    if "drift" in (one.kind, two.kind):
        is_together = one.kind == two.kind and overlap(one, two) > 0
        return is_together and set(event.nodes) == set(cluster[0].nodes)
    if set(event.nodes) & set(cluster[0].nodes) and is_near(two, *span_of(one), slack):
        return True
    return abs(two.start - one.start) <= slack and any(
        set(event.nodes) & set(other.nodes)
        or (not (len(event.nodes) and len(other.nodes)) and (two.end is None) == (other.timing.end is None))
        or (two.kind == "episode" and end_alike(other.timing, two, slack))
        for other in cluster
    )


def _is_in_wake(event: Event, cause: Event, slack: int) -> bool:
    """Whether it is a much weaker move during a brief event or at its end, of the same nodes or of the whole."""
    one, two = cause.timing, event.timing
    if one.kind != "episode" or not one.end or one.end - one.start > WINDOW or two.kind == "drift":
        return False
    is_related = not len(event.nodes) or bool({*event.nodes} & {*cause.nodes, *cause.involved})
    is_during = one.start - slack <= two.start <= one.end + slack
    return is_related and is_during and _strength(event) < MANY * _strength(cause)


def _named(cluster: Cluster, slack: int) -> Event:
    """By the node at which it is clearest over all columns, in the column that shows it best there."""
    if len(cluster) == 1:
        return cluster[0]
    every = [each for event in cluster for each in (*event.lead, *event.others)]
    by_node = defaultdict(list)
    for each in every:
        if each.measure.scope == "nodes" and abs(each.start - cluster[0].timing.start) <= slack:
            for node in each.nodes:
                by_node[node].append(each)
    nodes = _by_suspicion(by_node)
    lead = next((each for each in cluster if each.scope == "network"), cluster[0])
    if nodes and any(nodes[0] in each.nodes and each.scope == "nodes" for each in cluster):
        best = min(by_node[nodes[0]], key=_precedence)
        bundle = next((each for each in cluster if best in each.lead), Event([best], "nodes"))
        lead = attrs.evolve(bundle, lead=sorted(bundle.lead, key=lambda each: each is not best))
    return attrs.evolve(lead, others=[each for each in every if each not in lead.lead], involved=nodes)


def _by_suspicion(by_node: dict[int, list[Sighting]]) -> list[int]:
    """The clearest node first; or of those that come near it, the one that moved first."""
    scores = {
        node: round(float(_independence(own) @ [*map(_clarity, own)]), 6) for node, own in by_node.items()
    }
    clearest = {node: min(own, key=_precedence) for node, own in by_node.items()}
    least = MOST * max(scores.values(), default=0)
    starts = {node: each.start if scores[node] > least else np.inf for node, each in clearest.items()}
    return sorted(
        scores, key=lambda node: (clearest[node].kind == "spike", starts[node], -scores[node], node)
    )


def _independence(sightings: list[Sighting]) -> np.ndarray:
    """How much each counts. Columns that always move together, such as two percentiles, count as one."""
    signs = np.nan_to_num(np.sign(np.diff([each.effect.observed for each in sightings])))
    signs /= np.linalg.norm(signs, axis=1, keepdims=True).clip(1)
    return 1 / np.square(signs @ signs.T).sum(axis=1).clip(1)


def without_routine(events: Sequence[Event], n_steps: int) -> tuple[list[Event], list[str]]:
    """The more variables, the more odd steps and slight moves. Those that few of them show are told sparingly."""
    if len({each.first.measure.variable for each in events if each.first.measure.main}) < 2:
        return list(events), []
    ordered, alike = sorted(events, key=lambda each: -round(importance(each, n_steps), 9)), defaultdict(list)
    for event in ordered:
        timing = event.timing
        is_brief = timing.end and timing.end - timing.start <= WINDOW and len(event.columns) < ROUTINE
        alike[(timing.column, timing.rose, *event.nodes[:1]) if is_brief else event].append(event)
    told: list[Event] = []
    for own in alike.values():
        told += [standing_for(own)] if len(own) >= ROUTINE else own
    minor = sorted(filter(_is_minor, told), key=lambda each: -round(importance(each, n_steps), 9))[EXTREMES:]
    columns = listing(dict.fromkeys(each.first.column for each in minor), ROUTINE)
    remark = (
        f"Not told: {len(minor):,} more of the spikes and slight moves, in {columns}. "
        "A survey of one variable tells all of its own (variables)."
    )
    return [each for each in told if each not in minor], [remark] * bool(minor)


def _is_minor(event: Event) -> bool:
    is_slight = max(each.depth for each in (*event.lead, *event.others)) < SLIGHT
    return is_slight or (event.timing.kind == "spike" and len(event.columns) < ROUTINE)
