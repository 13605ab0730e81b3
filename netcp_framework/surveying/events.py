"""Many sightings, one event: who it happened to, and how much it matters."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property

import attrs
import numpy as np

from .measures import nodes_of
from .sightings import Sighting
from .weighing import NEAR_STEPS

WIDEST = 10  # steps of an interval that count when two sightings are matched
LONG_SERIES = 100  # steps, from which neighbouring steps count as one time
EXPLAINS = 0.5  # of the move of the whole
MANY = 0.3  # of the nodes: more of them are the network
DRAGS = 0.3  # of depth
OUTSTANDING = 0.1  # of the network's traffic
FEW_TIES = 4
FEW = 1 / 3  # of a group: fewer of its nodes are not the group
WEAKER = 0.4  # a part with this share of a vaguer sighting's strength names the event
SATURATES = 60  # steps, after which lasting longer hardly matters more
BY_KIND = {"shift": 1.0, "episode": 1.0, "spike": 1.0, "drift": 0.3}


@attrs.frozen(eq=False, slots=False)
class Event:
    """`lead` are columns of one measure that move alike, the most affected first. `others` show the same event."""

    lead: list[Sighting]
    others: list[Sighting]
    scope: str
    n_steps: int

    @property
    def first(self) -> Sighting:
        return self.lead[0]

    @cached_property
    def timing(self) -> Sighting:
        """The lead whose times stand for all: the middle one among the clearest."""
        clearest = sorted(self.lead, key=lambda each: -each.strength)[:5]
        return sorted(clearest, key=lambda each: each.start)[(len(clearest) - 1) // 2]

    @property
    def aspects(self) -> list[str]:
        rest = sorted(self.others, key=lambda each: -each.strength)
        return list(dict.fromkeys(each.aspect for each in (self.first, *rest)))

    @property
    def p_value(self) -> float:
        is_spike = self.first.kind == "spike"
        return min(each.p_value for each in (*self.lead, *self.others) if (each.kind == "spike") == is_spike)

    @property
    def importance(self) -> float:
        """Depth, times the roots of the share of the network and of the duration. Doubt lowers it."""
        steps = (self.timing.end or self.n_steps + SATURATES) - self.timing.start
        reach = np.sqrt(sum(each.depth**2 * each.share for each in self.lead))
        sure = 1 - 0.7 * np.sqrt(min(1.0, self.p_value / 0.05))
        vague = 1.0 if self.first.measure.main else 0.5
        return float(
            reach * np.sqrt(steps / (1 + steps / SATURATES)) * BY_KIND[self.first.kind] * sure * vague
        )


def events_of(sightings: Sequence[Sighting], n_steps: int, n_nodes: int) -> list[Event]:
    """The whole's own events come first and take what falls within them; then the rest, the clearest first."""
    slack, events = 2 if n_steps >= LONG_SERIES else 0, []
    left = sorted(
        (each for each in sightings if each.kind != "drift"),
        key=lambda each: (not _is_whole(each), each.kind == "spike", -each.strength),
    )
    while left:
        seed = left[0]
        shown, left = _split(left, lambda each: each is seed or _shows(seed, each, slack))  # noqa: B023
        events.append(_event(shown, n_steps, n_nodes))
    drifts = defaultdict(list)
    for each in sightings:
        if each.kind == "drift":
            scope = each.measure.scope
            drifts[scope, scope != "network" and each.size > 0].append(each)
    return events + [_event(each, n_steps, n_nodes) for each in drifts.values()]


def _split(items: list[Sighting], test: Callable[[Sighting], bool]) -> tuple[list[Sighting], list[Sighting]]:
    passes = [test(item) for item in items]
    return [a for a, b in zip(items, passes, strict=True) if b], [
        a for a, b in zip(items, passes, strict=True) if not b
    ]


def _is_whole(sighting: Sighting) -> bool:
    return sighting.measure.scope == "network" and sighting.measure.main


def _is_brief(sighting: Sighting) -> bool:
    return sighting.end is not None and sighting.end - sighting.start <= 3 * WIDEST


def _is_near(sighting: Sighting, lower: int, upper: int, slack: int) -> bool:
    own = max(sighting.lower, sighting.start - WIDEST), min(sighting.upper, sighting.start + WIDEST)
    return own[0] <= upper + slack and lower - slack <= own[1]


def _shows(seed: Sighting, other: Sighting, slack: int) -> bool:
    """Whether `other` is another view of the event of `seed`."""
    if _is_whole(other):
        return (
            other.kind == "spike"
            and _is_whole(seed)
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
    vague = "network" in (seed.measure.scope, other.measure.scope) and not _is_whole(seed)
    related = _are_related(seed, other)
    if together and (vague or related or _ends_alike(seed, other, slack) or _drags(seed)):
        return other.kind != "spike" or vague or related or _is_whole(seed)
    if _is_whole(seed):
        return (within and _is_brief(seed)) or (other.measure.scope == "network" and not within)
    return (at_end and (vague or related)) or (within and related)


def _are_related(one: Sighting, two: Sighting) -> bool:
    return bool(np.isin(nodes_of(one.measure), nodes_of(two.measure)).any())


def _stands_out(seed: Sighting, other: Sighting, together: bool) -> bool:
    """Whether a large part all but stopped, or was multiplied, apart from what the whole did."""
    is_apart = not together or other.size * seed.size < 0
    return (
        _is_whole(seed)
        and is_apart
        and other.measure.scope == "nodes"
        and other.depth * other.share > OUTSTANDING
    )


def _drags(seed: Sighting) -> bool:
    """Whether the whole moved so far that no part can be judged against it at that time."""
    return _is_whole(seed) and seed.depth > DRAGS


def _ends_alike(one: Sighting, two: Sighting, slack: int) -> bool:
    if one.end is None or two.end is None:
        return one.end is two.end
    return abs(one.end - two.end) <= max(slack, (one.end - one.start) // 5)


def _event(sightings: list[Sighting], n_steps: int, n_nodes: int) -> Event:
    """Name the event by the narrowest sightings that account for it."""
    alike: dict[tuple, list[Sighting]] = defaultdict(list)
    for each in sorted(
        sightings, key=lambda each: -each.depth * np.sqrt(each.share * min(each.strength, 100))
    ):
        is_part = each.measure.scope != "network"
        same = alike[each.family, each.size > 0 if is_part else id(each), each.kind == "spike"]
        if not any(np.array_equal(nodes_of(each.measure), nodes_of(own.measure)) for own in same):
            same.append(each)
    # A passing spike or transient beside something that lasts does not name it.
    sets = [each for each in alike.values() if (each[0].kind == "spike") == (sightings[0].kind == "spike")]
    lead = _lead(sorted(sets, key=lambda each: -_strength(each)), n_nodes)
    scope = lead[0].measure.scope
    if scope != "network" and not lead[0].measure.main and len(lead) > 1:
        whole = [each for each in sets if each[0].measure.scope == "network"]
        if len(_nodes(lead)) > MANY * n_nodes or (whole and scope == "group"):
            lead = max(whole, key=lambda each: (bool(each[0].measure.detail), _strength(each)), default=lead)
            scope = "network"
    if scope == "group" and len(lead) > 1:
        scope = "nodes"
    return Event(lead, [each for each in sightings if not any(each is own for own in lead)], scope, n_steps)


def _strength(alike: list[Sighting]) -> float:
    """A passing response to a lasting change counts for less, as do the columns that mean little to a reader."""
    return sum(
        each.strength
        * (1.0 if each.measure.main and not each.measure.turnover else 0.7)
        * (0.5 if each.end else 1.0)
        for each in alike
    )


def _nodes(alike: list[Sighting]) -> np.ndarray:
    return np.unique(np.concatenate([nodes_of(each.measure) for each in alike]))


def _lead(sets: list[list[Sighting]], n_nodes: int) -> list[Sighting]:
    parts = [each for each in sets if each[0].measure.scope != "network"]
    if whole := next((each for each in sets if _is_whole(each[0])), None):
        if not any(_explains(each, whole[0], n_nodes) for each in parts):
            return whole
    elif not parts or _strength(parts[0]) < WEAKER * _strength(sets[0]):
        return sets[0]
    if any(each[0].measure.scope == "nodes" and each[0].measure.main for each in parts):
        parts = [each for each in parts if each[0].measure.scope != "ties" or _outweighs(each, parts)]
    best = parts[0]
    for rival in parts[1:]:
        own, theirs = _nodes(best), _nodes(rival)
        inside = np.isin(theirs, own).mean() > 0.7
        if rival[0].measure.scope == "group" and best[0].measure.scope != "group" and len(rival) == 1:
            if np.isin(own, theirs).mean() > 0.7 and len(own) >= FEW * len(theirs):
                best = rival
        elif inside and len(theirs) < FEW * len(own) and _strength(rival) > WEAKER * _strength(best):
            best = rival
    return best


def _outweighs(ties: list[Sighting], parts: list[list[Sighting]]) -> bool:
    """Whether a few ties carry most of what happened to any node."""
    most = max(abs(each.excess) for alike in parts for each in alike if each.measure.scope == "nodes")
    return len(ties) <= FEW_TIES and sum(abs(each.excess) for each in ties) > 0.6 * most


def _explains(alike: list[Sighting], whole: Sighting, n_nodes: int) -> bool:
    """Whether a few parts moved by most of what the whole did."""
    measure = alike[0].measure
    if not measure.main or len(_nodes(alike)) > max(1, MANY * n_nodes) or n_nodes == 1:
        return False
    if whole.measure.scale == "values":
        moved = sum(each.excess * np.sqrt(each.share) for each in alike)
        return bool(moved * whole.excess > EXPLAINS * whole.excess**2)
    steps = slice(whole.start, min(whole.end or len(whole.measure.values), whole.start + NEAR_STEPS))
    after = np.nanmean(whole.measure.values[steps]) + 1e-300
    without = max(after - sum(each.excess for each in alike), 1e-3 * after)
    return bool(np.log(after / without) * whole.size > EXPLAINS * whole.size**2)
