"""Whether one bundle of sightings is another view of an event, or news of its own."""

import numpy as np

from ..thresholds import LARGE, NEAR, NOTABLE, WINDOW
from .event import Event, Sighting


def span_of(sighting: Sighting) -> tuple[int, int]:
    """The part of its interval that counts. A vague one would match anything."""
    return max(sighting.lower, sighting.start - 2 * NEAR), min(sighting.upper, sighting.start + 2 * NEAR)


def is_near(sighting: Sighting, lower: int, upper: int, slack: int) -> bool:
    own, slack = span_of(sighting), 0 if sighting.kind == "spike" else slack
    return own[0] <= upper + slack and lower - slack <= own[1]


def overlap(one: Sighting, two: Sighting) -> int:
    """The steps that two drifts share; 0 or less if they share none."""
    return min(one.end or 0, two.end or 0) - max(one.start, two.start)


def end_alike(one: Sighting, two: Sighting, slack: int) -> bool:
    if one.end is None or two.end is None:
        return one.end is two.end
    return abs(one.end - two.end) <= max(slack, 1, NOTABLE * (one.end - one.start))


def is_view(seed: Event, involved: set[int], other: Event, slack: int) -> bool:
    """Whether `other` shows the event of `seed`, in which the `involved` nodes take part."""
    one, two = seed.timing, other.timing
    is_related = any(not involved.isdisjoint(each.nodes) for each in other.lead)
    is_aside = two.measure.scope == "network" and not two.is_whole  # such as the count of active nodes
    if "drift" in (one.kind, two.kind):
        return _drift_is_view(one, two, is_related or is_aside)
    if two.type == "replaced" or _is_far_larger(other, seed) or _outlasts(other, seed):
        return False
    together, end = is_near(two, *span_of(one), slack), one.end
    at_end = end is not None and is_near(two, end, end + (is_aside or one.kind != "spike"), slack)
    within = end is not None and two.end is not None and one.start <= two.start and two.end <= end + slack
    within_brief = within and (end or 0) - one.start <= WINDOW
    if two.is_whole:
        return one.is_whole and within_brief and two.kind == "spike" and one.rose == two.rose
    if two.kind == "spike" and two.measure.main and not one.measure.main and not one.finding:
        return False
    if _is_too_brief_for(one, two):
        return is_aside and together
    if one.is_whole:
        return _is_dragged(other, one, together) and (together or at_end or within_brief)
    is_plainer = one.is_retold or (one.measure.main and not is_aside)
    if is_related and is_plainer and not two.measure.main and one.kind != "spike":
        reach = 4 * NEAR * slack  # a side measure is dated less well
        return together or one.start - reach <= two.start <= (end or one.start) + reach
    if is_aside or one.measure.scope == "network":
        return together or (at_end and is_aside)
    return (is_related and (together or at_end or within)) or (together and _is_diversion(one, two, slack))


def _drift_is_view(one: Sighting, two: Sighting, is_related: bool) -> bool:
    if one.kind != two.kind:  # a new era befalls all
        return bool(one.is_whole and one.finding) and two.start <= one.start < (two.end or 0)
    return (
        overlap(one, two) > 0 and not two.is_whole and (is_related or (one.is_whole and one.rose == two.rose))
    )


def _is_far_larger(other: Event, seed: Event) -> bool:
    own, theirs = (sum(each.depth * each.share for each in bundle.lead) for bundle in (other, seed))
    return other.timing.measure.main and own * LARGE > theirs


def _outlasts(other: Event, seed: Event) -> bool:
    """What passes at one node is not what lasts at another, and the return of one that was replaced is news."""
    one, two = seed.timing, other.timing
    if (one.end is None) == (two.end is None):
        return False
    if one.type == "replaced":
        return one.end is None and two.type == "vanishes"
    is_alike = one.measure.main and two.measure.main and other.scope == "nodes" and not one.is_whole
    return is_alike and one.nodes.isdisjoint(other.nodes.tolist())


def _is_too_brief_for(one: Sighting, two: Sighting) -> bool:
    is_brief = not one.finding and (one.end or np.inf) - one.start <= NEAR
    return (one.kind == "spike" and two.kind != "spike") or (two.end is None and is_brief)


def _is_dragged(part: Event, whole: Sighting, together: bool) -> bool:
    """While the whole moves far, no part can be judged against it, unless it is large and goes its own way."""
    own = part.timing
    if not own.measure.main:
        return True
    stands_out = own.depth * part.share > LARGE and not (together and whole.rose == own.rose)
    return not stands_out and (whole.depth > NOTABLE or whole.rose == own.rose)


def _is_diversion(one: Sighting, two: Sighting, slack: int) -> bool:
    """A closure and the diversion that it causes begin and end alike. One step is too little to tell."""
    if one.kind == "spike":
        return (
            (one.start, one.end) == (two.start, two.end) and one.end != one.start + 1 and one.rose != two.rose
        )
    return one.end is not None and end_alike(one, two, slack)
