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
        false_alarms: The survey's rate, for an aspect that does its own testing.
        covariates: The names of those to allow for, for the same.
        variable: For a series, the name of the one that is its `value`, such as "latency_ms"; "" if it has none.
        scan: For an aspect that does its own testing: `scan(measure, chance)` puts a `Measure` to the survey's model.
            It gives pairs of a column and a `Finding`, whose `p_value` is for that column alone.
        scratch: For what several aspects work out alike.
        moved: The moves of single nodes' traffic or level that the aspects before have seen, as `Finding` records.
    """

    calendar: Any
    groups: Mapping[str, Any]
    noun: str
    each: str
    context: Context
    false_alarms: float = 0.05
    covariates: Sequence[str] = ()
    variable: str = ""
    scan: Any = None
    scratch: dict[str, Any] = attrs.field(factory=dict)
    moved: list["Finding"] = attrs.field(factory=list)


@attrs.frozen(eq=False, kw_only=True)
class Measure:
    """One quantity by step: for the whole network, or with a column for each group, node or tie.

    Attributes:
        name: The quantity in the user's words, such as "messages sent a day".
        values: An array by step, or by step and column, in the user's units. NaN is missing. By step and
            column, it may be a sparse array of scipy.
        scope: "network", "group", "nodes" or "ties".
        members: For each column, the positions of its nodes. By default, column k of the scope "nodes" is node k.
        attribute: For groups, the node attribute that they come from.
        labels: For groups, the attribute's value in each column.
        scale: "counts" and "amounts" move in ratios, and their noise follows their level. "values" move by adding.
        baseline: What the rest of the data lead one to expect, which is no finding: a factor on counts and amounts,
            or a term to add to values. It broadcasts to `values`, which count as missing where it is NaN.
        per: If given, `values` are shown as shares of this.
        variance: The sampling variance of "values", where it is known.
        main: It is the size or the level of the whole, or a part of that. The parts can account for the whole.
        drifts: Its gradual movement is worth a finding.
        turnover: The largest jump in counts or amounts that ties cause as they come and go. Up to it, none is told.
            With `per`, it is a share.
        detail: For columns that mean nothing to a reader: `detail(before, after)` takes two slices of steps, and
            returns a `Measure` of one column that shows what differs between them. It may be a list, with one
            for each column.
        retell: For each column, a function that is given a move of it as a `Finding`. It returns that with a
            `clause`, or `None` if the move is not worth telling.
        fades: A lasting change raises it for a few steps only. A watch tells its rises, but not their end.
        type: That of its findings: "volume", "partners", "correlation", "spread" or "category".
        unit: For "values" that are not in the file's units, words to follow a move's size, such as "in log-odds".
        link: The word between its name and whose it is, such as "by". By default it is "at", "on" or "of".
        averaged: Its counts or amounts are means, so those of several columns are averaged and not added.
        variable: The column of the file that it is of, such as "latency_ms".
        layer: The slice of a log's rows that it is of, such as "status=error".
        side: For a layer or a measure, "source" or "target" if it is of the rows with a node at that end.
        key: What a watch knows it by, in place of its name. An aspect's measures that have one share as much of the
            rate of false alerts as two others have.
        logged: If given, `values` are logarithms of the quantity plus this, and a watch tells the quantity.
    """

    name: str
    values: Any
    scope: str = "network"
    members: Any = None
    attribute: str = ""
    labels: Sequence[str] = ()
    scale: str = "values"
    baseline: Any = None
    per: Any = None
    variance: Any = None
    main: bool = False
    drifts: bool = False
    turnover: float = 0.0
    detail: Callable[[slice, slice], "Measure"] | Sequence[Callable[[slice, slice], "Measure"]] | None = None
    retell: Sequence[Callable[["Finding"], "Finding | None"]] = ()
    fades: bool = False
    type: str = "volume"
    unit: str = ""
    link: str = ""
    averaged: bool = False
    variable: str = ""
    layer: str = ""
    side: str = ""
    key: str = ""
    logged: float | None = None


@attrs.frozen(eq=False, kw_only=True)
class Finding:
    """A shift, an episode or a drift that an aspect found by its own test. Positions are as in a survey.

    Attributes:
        position: The first step of it.
        lower: The first step of that one's 95% interval.
        upper: And the last.
        before_position: The first step that `before` rests on.
        after_position: The step after the last that `after` rests on.
        before: The fitted value before it.
        after: And after it.
        error: The standard error of the difference.
        p_value: The chance that the background alone gives this aspect anything as strong.
        observed: The curve to draw, by step.
        nodes: The positions of those that it befell, the most affected first.
        is_of_all: It befell the whole network, and what its `nodes` show then is part of it.
        gradual_until: For a drift, which needs no p-value, the step after its last.
        remark: Sentences to follow the survey's own.
        end: For an episode, the first step that is normal again.
        type: As in `Measure`, or "replaced".
        measure: The name of its quantity, where that is not the aspect's usual one.
        share: The share of the network that it moved, from 0 to 1, by which it is ranked.
        others: The positions of further nodes whose own moves at that time are part of it.
        clause: What happened, in place of the survey's own words. Each `{}` takes the names of a list in `named`.
        named: Lists of the positions of nodes.
        scope: As in `Measure`. By default it is "nodes" if there are some of its own.
        is_spike: It is too brief for an episode.
        unseen: The steps of it that the data lack. They count for its length, and nothing else can be a view of it.
        side: As in `Measure`.
        layer: As in `Measure`.
        variable: As in `Measure`.
    """

    position: int
    lower: int
    upper: int
    before_position: int
    after_position: int
    before: float
    after: float
    error: float
    p_value: float
    observed: Any
    nodes: Sequence[int] = ()
    is_of_all: bool = False
    gradual_until: int | None = None
    remark: str = ""
    end: int | None = None
    type: str = "volume"
    measure: str = ""
    share: float | None = None
    others: Sequence[int] = ()
    clause: str = ""
    named: Sequence[Sequence[int]] = ()
    scope: str = ""
    is_spike: bool = False
    unseen: int = 0
    side: str = ""
    layer: str = ""
    variable: str = ""


@attrs.frozen(eq=False, kw_only=True)
class Tested:
    """What an aspect gives in place of a `Measure` where single steps say too little, as with matches.

    Attributes:
        name: The quantity in the user's words.
        background: What it allowed for, in words.
        detectable: The smallest shift that it would find four times in five, or NaN.
        findings: Those with a p-value up to the inquiry's `false_alarms`.
        curve: If given, `curve(node, steps)` is the quantity for that node at those steps, for the report.
        is_share: The quantity runs from 0 to 1, and a report shows it in per cent.
        weight: The measures that it counts for when the rate of false alarms is shared.
    """

    name: str
    background: str
    detectable: float
    findings: Sequence[Finding]
    curve: Callable[[int, Any], Any] | None = None
    is_share: bool = False
    weight: float = 1.0


@attrs.frozen(eq=False, kw_only=True)
class Step:
    """One step, as a watch hands it to `follow`. Nodes and groups are numbered in the order that they came.

    Attributes:
        position: The number of steps before it.
        time: Its distance from the first step, in usual steps.
        columns: Arrays by edge, such as `source`, `target` and `weight`; for series, `value` by node.
            A step with self-loops has them apart, in `loop_node` and `loop_weight`.
        known: By node, whether it has been seen. The others' values are taken as missing.
        groups: For each attribute, each node's group (−1 for none) and the groups' labels.
        numbers: Each known node's number, by its label as text.
        rows: Its `LogRows`, if the log has layers or measures.
        scratch: For what several aspects work out alike. It lasts for this step.
    """

    position: int
    time: float
    columns: Mapping[str, Any]
    known: Any
    groups: Mapping[str, tuple[Any, Sequence[str]]]
    numbers: Mapping[str, int] = attrs.field(factory=dict)
    rows: Any = None
    scratch: dict[str, Any] = attrs.field(factory=dict)


@runtime_checkable
class Aspect(Protocol):
    """A question that a survey asks, such as "how much?" or "with whom?".

    A watch asks it too if it has two more methods. `begin(history, inquiry, memory)` writes what it needs into
    `memory`, or raises `DataError`. `follow(step, memory)` gives the measures of one `Step`, with a value for each
    column. `memory` is a dict of arrays, numbers and text, which all aspects share and the watch saves. An array
    whose key begins with "node_" is by node, and has zeros for a new one. If there is a method
    `remark(memory, nodes, before_position, position)`, its sentences follow an alert's own. A method
    `retell(alert, step, memory)` is given any aspect's shift of some nodes as a `Finding`, and may return another,
    whose `type`, `nodes` and `clause` take the alert's place.
    """

    @property
    def kind(self) -> str | Sequence[str]:
        """The kind of data that it takes, or several."""

    def measure(self, data: Any, inquiry: Inquiry, /) -> Iterable[Measure | Tested]:
        """Its measures. If the data do not allow the question, it raises `DataError`, and the survey says why."""
