"""Which sightings are views of one event, and which of them name it."""

from collections import defaultdict
from collections.abc import Sequence

import attrs
import numpy as np

from ..thresholds import MANY, MOST, NEAR, NOTABLE
from .event import Event, Sighting
from .views import end_alike, is_near, is_view, overlap, span_of


def joined(
    clear: Sequence[Sighting], companions: Sequence[Sighting], n_nodes: int, slack: int
) -> list[Event]:
    """`companions` are too weak to tell, but for moving with a `clear` one. Times `slack` steps apart are one."""
    left = sorted(_bundles(clear, companions, slack), key=_precedence)
    events, left = (
        [each for each in left if each.first.unseen],
        [each for each in left if not each.first.unseen],
    )
    drifts = [each for each in left if each.timing.kind == "drift" and each.timing.is_whole]
    echoes = [each for each in drifts if any(_makes_drift(part, each, n_nodes) for part in left)]
    left = [each for each in left if each not in echoes]
    while left:
        seed, views = left[0], left[:1]
        involved = {node for each in seed.lead for node in each.nodes}
        # A tie leads on to its other end, so ties come first.
        for other in sorted(left[1:], key=lambda each: each.scope != "ties"):
            if not is_view(seed, involved, other, slack):
                continue
            # A few nodes that take part do not bring along the many that only moved at that time.
            rest = Event([each for each in other.lead if involved.isdisjoint(each.nodes)], other.scope)
            if len(rest.lead) > MOST * len(other.lead) and not is_view(seed, involved, rest, slack):
                left[left.index(other) : left.index(other) + 1] = [rest] * any(
                    each in clear for each in rest.lead
                )
                other = Event([each for each in other.lead if each not in rest.lead], other.scope)
            views.append(other)
            involved.update(other.nodes.tolist() if other.scope == "ties" else ())
        events.append(_named(views, n_nodes))
        left = [each for each in left if each not in views]
    return events


def _bundles(clear: Sequence[Sighting], companions: Sequence[Sighting], slack: int) -> list[Event]:
    """The columns of one measure that moved one way at one time."""
    alike: dict[tuple, list[list[Sighting]]] = defaultdict(list)
    for sightings, opens in ((clear, True), (companions, False)):
        for each in sorted(sightings, key=lambda each: -each.evidence):
            bundles = alike[
                each.family, each.measure.scope, each.rose, each.kind == "drift", each.type == "rhythm"
            ]
            own = next((bundle for bundle in bundles if _move_together(bundle, each, slack)), None)
            if own is not None:
                own.append(each)
            elif opens:
                bundles.append([each])
    return [
        Event(sorted(bundle, key=lambda each: -round(each.depth**2 * each.share, 9)), bundle[0].measure.scope)
        for bundles in alike.values()
        for bundle in bundles
    ]


def _move_together(bundle: list[Sighting], other: Sighting, slack: int) -> bool:
    first = bundle[0]
    if first.measure.scope == "network" or first.type == "replaced":
        return False
    if first.kind == "drift":
        is_together = overlap(first, other) > MOST * ((first.end or 0) - first.start)
    else:
        is_together = is_near(other, *span_of(first), slack) and end_alike(first, other, slack)
    if is_together and other.forecast and other.kind != "spike":
        # It must have moved over the dates that are told.
        told = attrs.evolve(first.effect, observed=other.effect.observed)
        own = other.effect.after - other.effect.before
        is_together = (told.after - told.before) * own > NOTABLE * own**2
    return is_together and all(each.nodes != other.nodes or each.finding for each in bundle)


def _rank(bundle: Event) -> int:
    """How plainly a bundle says what happened: the lower, the plainer."""
    first = bundle.first
    if first.type == "replaced":
        return 0
    if first.measure.main and bundle.scope != "ties":
        return 1 if first.is_whole else 2
    if first.type == "partners" and (bundle.scope == "group" or (first.is_retold and len(bundle.lead) == 1)):
        return 2
    if first.finding and not first.is_retold:
        return 3
    return 5 if bundle.scope == "network" and first.type == "volume" else 4


def _evidence(bundle: Event) -> float:
    return sum(max(each.evidence, 1.0) for each in bundle.lead)


def _precedence(bundle: Event) -> tuple:
    first = bundle.first
    return (
        min(_rank(bundle), 2),
        first.kind == "drift",
        first.kind == "spike",
        _rank(bundle),
        -round(_evidence(bundle), 6),
    )


def _named(views: list[Event], n_nodes: int) -> Event:
    """The plainest and narrowest of the views that account for the event."""
    seed = views[0]
    # What passes does not name what lasts.
    fit = [each for each in views if (each.first.kind == "spike") == (seed.first.kind == "spike")]
    if seed.first.is_whole:
        fit = [each for each in fit if _accounts_for(each, seed, n_nodes)] or [seed]
    elif _rank(seed):
        clearness = [max(own.evidence for own in each.lead) for each in fit]
        fit = [
            each
            for each, own in zip(fit, clearness, strict=True)
            if own >= NOTABLE * max(clearness) or each.first.family == seed.first.family
        ]
    lead, *rivals = sorted(
        fit, key=lambda each: (_rank(each), -round(each.first.depth, 1), -round(_evidence(each), 6))
    )
    for rival in rivals:
        lead = rival if _rank(lead) and _names_better(rival, lead) else lead
    scope = "nodes" if lead.scope == "group" and len(lead.lead) > 1 else lead.scope
    if _rank(lead) and not lead.first.measure.main and len(lead.nodes) > max(NEAR, MANY * n_nodes):
        lead = next((each for each in fit if each.scope == "network" and not lead.first.finding), lead)
        scope = "network"
    return Event(lead.lead, scope, [each for view in views if view is not lead for each in view.lead])


def _names_better(rival: Event, lead: Event) -> bool:
    """A group names the event if many of its nodes moved, and a few of its nodes do otherwise."""
    own, theirs = set(lead.nodes.tolist()), set(rival.nodes.tolist())
    if rival.scope == "group" and len(rival.lead) == 1 and lead.scope != "group":
        return len(own & theirs) > MOST * len(own) and len(own & theirs) >= MANY * len(theirs)
    is_inside = len(own & theirs) > MOST * len(theirs) and len(theirs) < MANY * len(own)
    return lead.scope == "group" and rival.scope == "nodes" and is_inside and _rank(rival) <= _rank(lead)


def _makes_drift(part: Event, whole: Event, n_nodes: int) -> bool:
    """A part's shift may be too faint in the whole to show as more than a trend."""
    shift, drift = part.timing, whole.timing
    is_inside = shift.kind == "shift" and drift.start <= shift.start < (drift.end or 0)
    if not is_inside or shift.rose != drift.rose:
        return False
    ends = drift.effect.at_its_end()
    return abs(_contribution(part, whole, n_nodes)) > NOTABLE * abs(ends.after - ends.before)


def _accounts_for(part: Event, whole: Event, n_nodes: int) -> bool:
    """Whether a few parts make most of the whole's move."""
    first = whole.first
    margin = min(first.effect.margins) if first.kind == "drift" else 0  # a drift's means rest on few steps
    return _contribution(part, whole, n_nodes) > MOST * max(abs(first.excess) - margin, 0)


def _contribution(part: Event, whole: Event, n_nodes: int) -> float:
    """How far it moves the whole in the way that that moved; 0 unless it is of a few nodes."""
    measure = part.first.measure
    if not measure.main or part.scope == "network" or len(part.nodes) > max(1, MANY * n_nodes):
        return 0.0
    excess = np.array([each.excess for each in part.lead])
    if measure.scale == "values" or measure.averaged:
        excess *= [len(each.nodes) / n_nodes for each in part.lead]
    return float(excess.sum() * np.sign(whole.first.excess))
