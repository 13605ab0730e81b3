"""Aspects: questions about the data, each put as a few columns of numbers by step."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Protocol, runtime_checkable

import attrs

from ..context import Context


@attrs.frozen(eq=False, kw_only=True)
class Inquiry:
    """What a survey tells its aspects.

    Attributes:
        calendar: The `Calendar` of the data.
        groups: For each node attribute to group by, each node's value as text, or "" if it has none.
        noun: What the data count, such as "messages". It is "" if the user did not say.
        each: A step in words, such as "a day".
        context: The seed and the workers.
    """

    calendar: Any
    groups: Mapping[str, Any]
    noun: str
    each: str
    context: Context


@attrs.frozen(eq=False, kw_only=True)
class Measure:
    """One quantity by step: for the whole network, or with a column for each group, node or tie.

    Attributes:
        name: The quantity in the user's words, such as "messages sent a day".
        values: An array by step, or by step and column, in the user's units. NaN is missing.
        scope: "network", "group", "nodes" or "ties".
        members: For each column, the positions of its nodes. By default, column k of the scope "nodes" is node k.
        attribute: For groups, the node attribute that they come from.
        labels: For groups, the attribute's value in each column.
        scale: "counts" and "amounts" move in ratios, and counts also have sampling noise. "values" move by adding.
        baseline: What the rest of the data lead one to expect, which is no finding: a factor on counts and amounts,
            or a term to add to values. It broadcasts to `values`.
        per: If given, `values` are shown as shares of this.
        variance: The sampling variance of "values", where it is known.
        main: It is the size or the level of the whole, or a part of that. The parts can account for the whole.
        drifts: Its gradual movement is worth a finding.
        turnover: The largest jump in counts or amounts that ties cause as they come and go. Up to it, none is told.
        detail: For columns that mean nothing to a reader: `detail(before, after)` takes two slices of steps, and
            returns a `Measure` of one column that shows what differs between them.
    """

    name: str
    values: Any
    scope: str = "network"
    members: Sequence[Any] | None = None
    attribute: str = ""
    labels: Sequence[str] = ()
    scale: str = "values"
    baseline: Any = None
    per: Any = None
    variance: Any = None
    main: bool = False
    drifts: bool = False
    turnover: float = 0.0
    detail: Callable[[slice, slice], "Measure"] | None = None


@runtime_checkable
class Aspect(Protocol):
    """A question that a survey asks, such as "how much?" or "with whom?"."""

    @property
    def kind(self) -> str | Sequence[str]:
        """The kind of data that it takes, or several."""

    def measure(self, data: Any, inquiry: Inquiry, /) -> Iterable[Measure]:
        """Its measures. If the data do not allow the question, it raises `DataError`, and the survey says why."""
