"""What one column shows, and the event that several such sightings are views of."""

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np

from ..protocols import Finding, Measure
from .effects import Effect, Forecast
from .measures import ends_by_count, nodes_of, summed

REGIMES = ("shift", "episode")


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Sighting:
    """One move of a single column, `measure`.

    Attributes:
        kind: "shift", "episode", "spike" or "drift".
        type: What moved, as in the table of findings.
        start: Its first step, which lies between `lower` and `upper` with a chance of 95%.
        end: The first step that is normal again, if there is one.
        rose: Its direction.
        evidence: In nats, after paying for the search within its column.
        lenient: For a move of much of the whole, the evidence by which it is told, whatever its p-value.
        extreme: For the two most extreme brief moves of a column, their evidence before the check.
        places: The columns that were searched, counted in columns that matter as much as this one.
        depth: How far it moved, from 0 to 1.
        share: Of the network, that the column stands for.
        remains: Whether it is what an episode left, and so is held against the time before that.
        finding: What an aspect said of it, if that did its own testing.
        family: The same for all the columns of one measure.
    """

    kind: str
    type: str
    start: int
    end: int | None
    lower: int
    upper: int
    rose: bool
    evidence: float
    measure: Measure
    effect: Effect
    forecast: Forecast | None = None
    lenient: float = -np.inf
    extreme: float = -np.inf
    places: float = 1.0
    depth: float = 0.0
    share: float = 1.0
    remains: bool = False
    holds_coarser: bool | None = None
    finding: Finding | None = None
    remark: str = ""
    aspect: str = ""
    family: int = 0
    p_value: float = 1.0

    @cached_property
    def nodes(self) -> frozenset[int]:
        """All that take part in it."""
        return frozenset([*nodes_of(self.measure).tolist(), *(self.finding.others if self.finding else ())])

    @property
    def column(self) -> str:
        """The file's variable or measure that it is in, or else the category; "" for a log's traffic."""
        return self.measure.variable or self.measure.layer

    @property
    def is_whole(self) -> bool:
        """Whether it is in the size or the level of the whole network."""
        return self.measure.scope == "network" and self.measure.main

    @property
    def is_retold(self) -> bool:
        """Whether the survey found it, and its aspect then put it in words."""
        return bool(self.finding and self.forecast)

    @property
    def unseen(self) -> int:
        """The steps of it that the data lack."""
        return self.finding.unseen if self.finding else 0

    @property
    def excess(self) -> float:
        """What it adds in a step, or takes."""
        return self.effect.after - self.effect.expected


@attrs.frozen(eq=False, slots=False)
class Event:
    """`lead` are columns of one measure that moved alike, the most affected first. `others` show the same event.

    Where it shows in several of the file's columns, `involved` are the nodes of all, the clearest first.
    """

    lead: Sequence[Sighting]
    scope: str
    others: Sequence[Sighting] = ()
    remark: str = ""
    is_yearly: bool = False
    involved: Sequence[int] = ()

    @property
    def first(self) -> Sighting:
        return self.lead[0]

    @cached_property
    def timing(self) -> Sighting:
        """The lead whose times stand for all: the clearest."""
        return max(self.lead, key=lambda each: each.evidence) if self.first.forecast else self.first

    @cached_property
    def measure(self) -> Measure:
        return summed([each.measure for each in self.lead]) if self.first.forecast else self.first.measure

    @cached_property
    def nodes(self) -> np.ndarray:
        """The most affected first. A node that is on several of its ties counts for all of them."""
        return ends_by_count(np.concatenate([nodes_of(each.measure) for each in self.lead]))

    @cached_property
    def diverted(self) -> list[int]:
        """The nodes that moved the other way in the same measure."""
        first = self.first
        if first.finding or first.measure.scope != "nodes":
            return []
        others = [each for each in self.others if each.family == first.family and each.rose != first.rose]
        nodes = [
            node for each in others if each.kind == first.kind for node in nodes_of(each.measure).tolist()
        ]
        return [node for node in dict.fromkeys(nodes) if node not in self.nodes]

    @cached_property
    def effect(self) -> Effect:
        """Of all its columns together."""
        own = self.timing.effect
        forecasts = [each.forecast for each in self.lead if each.forecast]
        ends = own.before_position, own.position, own.after_position
        effect = (
            Effect.of([each.measure for each in self.lead], forecasts, *ends) if len(forecasts) > 1 else own
        )
        return effect.at_its_end() if forecasts and self.first.kind == "drift" else effect

    @property
    def type(self) -> str:
        """Nodes appear or vanish only if all of them do."""
        return (
            self.first.type if all(each.type == self.first.type for each in self.lead) else self.measure.type
        )

    @property
    def aspects(self) -> list[str]:
        rest = sorted(self.others, key=lambda each: -each.evidence)
        return list(dict.fromkeys(each.aspect for each in (self.first, *rest)))

    @cached_property
    def columns(self) -> list[str]:
        """Those of the file that show it: its own, and then the clearest."""
        rest = sorted(self.others, key=lambda each: -round(each.evidence, 6))
        return list(dict.fromkeys(each.column for each in (self.first, *rest)))

    @cached_property
    def p_value(self) -> float:
        is_spike = self.first.kind == "spike"
        return min(each.p_value for each in (*self.lead, *self.others) if (each.kind == "spike") == is_spike)

    @property
    def share(self) -> float:
        return min(1.0, sum(each.share for each in self.lead))
