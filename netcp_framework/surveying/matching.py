"""Which sightings are views of one event."""

import numpy as np

from .measures import nodes_of
from .sightings import Sighting

WIDEST = 10  # steps of an interval that count when two sightings are matched
DRAGS = 0.3  # of depth
OUTSTANDING = 0.1  # of the network's traffic


def shows(seed: Sighting, other: Sighting, slack: int) -> bool:
    """Whether `other` is another view of the event of `seed`."""
    if other.is_whole:
        return (
            other.kind == "spike"
            and seed.is_whole
            and _is_brief(seed)
            and seed.start <= other.start < (seed.end or 0)
        )
    lower, upper = max(seed.lower, seed.start - WIDEST), min(seed.upper, seed.start + WIDEST)
    together = _is_near(other, lower, upper, slack)
    if seed.kind == "spike":
        assert seed.end is not None
        # What compares a step with the one before is odd on the step after, too.
        reach = seed.end + (other.measure.scope == "network" and not other.measure.main)
        return other.kind == "spike" and other.start < reach and (other.end or 0) > seed.start
    if seed.kind == other.kind == "shift" and abs(seed.start - other.start) <= 3 * slack:
        # A quiet node's last message may come days before its team falls silent.
        together = together or (seed.size * other.size > 0 and _are_related(seed, other))
    at_end = seed.end is not None and _is_near(other, seed.end, seed.end, slack)
    within = (
        seed.end is not None
        and other.end is not None
        and lower <= other.start
        and other.end <= seed.end + slack
    )
    if not (together or at_end or within) or _stands_out(seed, other, together):
        return False
    vague = "network" in (seed.measure.scope, other.measure.scope) and not seed.is_whole
    related = _are_related(seed, other)
    if together and (vague or related or _ends_alike(seed, other, slack) or _drags(seed)):
        return other.kind != "spike" or vague or related or seed.is_whole
    if seed.is_whole:
        return (within and _is_brief(seed)) or (other.measure.scope == "network" and not within)
    return (at_end and (vague or related)) or (within and related)


def _is_brief(sighting: Sighting) -> bool:
    return sighting.end is not None and sighting.end - sighting.start <= 3 * WIDEST


def _is_near(sighting: Sighting, lower: int, upper: int, slack: int) -> bool:
    own = max(sighting.lower, sighting.start - WIDEST), min(sighting.upper, sighting.start + WIDEST)
    return own[0] <= upper + slack and lower - slack <= own[1]


def _are_related(one: Sighting, two: Sighting) -> bool:
    return bool(np.isin(nodes_of(one.measure), nodes_of(two.measure)).any())


def _stands_out(seed: Sighting, other: Sighting, together: bool) -> bool:
    """Whether a large part all but stopped, or was multiplied, apart from what the whole did."""
    is_apart = not together or other.size * seed.size < 0
    return (
        seed.is_whole
        and is_apart
        and other.measure.scope == "nodes"
        and other.depth * other.share > OUTSTANDING
    )


def _drags(seed: Sighting) -> bool:
    """Whether the whole moved so far that no part can be judged against it at that time."""
    return seed.is_whole and seed.depth > DRAGS


def _ends_alike(one: Sighting, two: Sighting, slack: int) -> bool:
    if one.end is None or two.end is None:
        return one.end is two.end
    return abs(one.end - two.end) <= max(slack, (one.end - one.start) // 5)
