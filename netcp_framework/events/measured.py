"""What a report needs of an event beyond its row."""

import attrs

from ..results.kept import Measured
from .event import Event
from .measures import nodes_of


def measured(event: Event) -> Measured:
    """The parts share the event's windows, unless an aspect chose each one's own."""
    whole, parts = event.effect, []
    windows = {name: getattr(whole, name) for name in ("before_position", "position", "after_position")}
    for each in event.lead if event.first.measure.scope in ("nodes", "ties") else ():
        effect = each.effect
        if each.forecast:
            effect = attrs.evolve(effect, **windows)
            effect = effect.at_its_end() if event.first.kind == "drift" else effect
        nodes = nodes_of(each.measure).tolist()
        if len(nodes) == (2 if each.measure.scope == "ties" else 1):  # an aspect may test several as one
            parts.append((nodes, effect.before, effect.after))
    named = (
        [node for nodes in event.first.finding.named for node in nodes]
        if event.first.finding
        else event.diverted
    )
    return Measured(
        whole.observed, whole.predicted, parts, [node for node in named if node not in event.nodes]
    )
