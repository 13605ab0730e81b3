"""Aspects of each node of a graph."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from netcp_framework import DataError, Measure

from ..stepwise import Stepwise
from .log import Log
from .steps import Steps


def _traffic(log: Steps, verb: str, **traits: Any) -> Measure:
    sums = log.traffic(verb, log.nodes, log.n_nodes)
    return Measure(
        name=log.names[verb],
        values=sums,
        scope="nodes",
        scale=log.scale,
        baseline=log.expected(sums, f"node_usual_{verb}"),
        main=True,
        link="by" * (verb == "sent"),
        **traits,
    )


class Sending(Stepwise):
    """What each node sends; without direction, all that it takes part in."""

    kind = "graphs"

    def measures(self, log: Steps) -> Iterator[Measure]:
        # Without direction, a node's total also jumps when a heavy partner comes or goes.
        turnover = 0.0 if log.has_direction else log.turnover
        yield _traffic(log, log.sent_verb, drifts=not turnover, turnover=turnover)


class Receiving(Stepwise):
    """What each node receives."""

    kind = "graphs"

    def check(self, log: Log) -> None:
        if not log.has_direction:
            raise DataError("the edges have no direction, so sending covers it")

    def measures(self, log: Steps) -> Iterator[Measure]:
        yield _traffic(log, "received", turnover=log.turnover)


class NewPartners(Stepwise):
    """How many of a node's ties are to partners that it has not had lately."""

    kind = "graphs"

    def measures(self, log: Steps) -> Iterator[Measure]:
        yield Measure(
            name=f"new partners {log.each}",
            values=log.summed(lambda part: part.of_senders(part.nodes, part.n_nodes, part.is_new)),
            scope="nodes",
            scale="counts",
            baseline=np.where(log.has_past, log.n_ties[:, None], np.nan),
            type="partners",
            fades=True,
        )
