"""The aspect of groups, which a node attribute makes."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from netcp_framework import DataError, Measure
from netcp_framework.numerics import dense

from .grouping import Grouping
from .logs.log import Log
from .logs.steps import Steps
from .series.history import Series
from .series.values import NodeValues
from .stepwise import Stepwise

OUTWARD = "share of ties to outsiders"


class Groups(Stepwise):
    """In graphs, each group's share of the traffic and how much of it leaves the group. In series, its level."""

    kind = ("graphs", "series")

    def check(self, whole: Log | Series) -> None:
        if not whole.inquiry.groups:
            raise DataError("no node attribute makes groups; name one with by")
        if not any(whole.groupings):
            raise DataError(f"no two nodes share a value of {' or '.join(whole.inquiry.groups)}")

    def measures(self, steps: Steps | NodeValues) -> Iterator[Measure]:
        for grouping in steps.groupings:
            if isinstance(steps, NodeValues):
                yield steps.together(grouping, against_others=True, **grouping.fields)
                continue
            yield _traffic(steps, grouping, steps.sent_verb, drifts=True)
            if steps.has_direction:
                yield _traffic(steps, grouping, "received", turnover=steps.turnover)
            if not steps.two_sided:
                yield from _outward(steps, grouping)


def _traffic(log: Steps, grouping: Grouping, verb: str, **traits: Any) -> Measure:
    sums = dense(log.traffic(verb, grouping.column, grouping.n_columns))
    baseline = log.expected(sums, f"usual_{verb}_{grouping.attribute}")
    baseline = sums.sum(axis=1, keepdims=True) if baseline is None else baseline
    return Measure(
        name=log.names[verb],
        values=sums[:, 1:],
        scale=log.scale,
        baseline=np.broadcast_to(baseline, sums.shape)[:, 1:],
        main=True,
        link="by" * (verb == "sent"),
        **grouping.fields,
        **traits,
    )


def _outward(log: Steps, grouping: Grouping) -> Iterator[Measure]:
    """By ties and not by weights, or one heavy writer's new partner would move a whole team."""
    column, n_columns = grouping.column, grouping.n_columns

    def counts(part: Steps) -> np.ndarray:
        is_outward = column[part.source] != column[part.target]
        return np.array(
            [dense(part.of_senders(column, n_columns, each))[:, 1:] for each in (is_outward, None)]
        )

    outward, ties = log.summed(counts)
    traits: dict[str, Any] = {"name": OUTWARD, "scale": "counts", "type": "partners"}
    yield Measure(values=outward, baseline=ties, per=ties, **traits, **grouping.fields)
    outward, ties = outward.sum(axis=1), ties.sum(axis=1)
    yield Measure(values=outward, baseline=ties, per=ties, attribute=grouping.attribute, **traits)
