"""Many sightings, one event, and how much it matters."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np

from .matching import shows
from .naming import named
from .sightings import Sighting

LONG_SERIES = 100  # steps, from which neighbouring steps count as one time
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
        key=lambda each: (not each.is_whole, each.kind == "spike", -each.strength),
    )
    while left:
        seed, shown, rest = left[0], left[:1], list[Sighting]()
        for each in left[1:]:
            (shown if shows(seed, each, slack) else rest).append(each)
        events.append(_event(shown, n_steps, n_nodes))
        left = rest
    drifts = defaultdict(list)
    for each in sightings:
        if each.kind == "drift":
            scope = each.measure.scope
            drifts[scope, scope != "network" and each.size > 0].append(each)
    return events + [_event(each, n_steps, n_nodes) for each in drifts.values()]


def _event(sightings: list[Sighting], n_steps: int, n_nodes: int) -> Event:
    lead, scope = named(sightings, n_nodes)
    leading = set(lead)
    return Event(lead, [each for each in sightings if each not in leading], scope, n_steps)
