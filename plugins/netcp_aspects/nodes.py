"""Aspects of each node of a graph."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from netcp_framework import DataError, Inquiry, Measure, Step

from .expectation import common_factor
from .log import Log
from .recent import Latest, Memory, begin_log
from .running import running_total

NO_DIRECTION = "the edges have no direction, so sending covers it"


def _by_node(name: str, values: np.ndarray, scale: str, **traits: Any) -> Measure:
    baseline = common_factor(values)
    return Measure(name=name, values=values, scope="nodes", scale=scale, baseline=baseline, **traits)


def _latest_by_node(log: Latest, verb: str, values: np.ndarray, memory: Memory, turnover: float) -> Measure:
    total = running_total(values, memory, f"node_usual_{verb}", log.grain)
    return Measure(
        name=log.names[verb],
        values=values,
        scope="nodes",
        scale=log.scale,
        baseline=total,
        main=True,
        turnover=turnover,
        link="by" * (verb == "sent"),
    )


class Sending:
    """What each node sends; without direction, all that it takes part in."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        log = Log.of(data, inquiry, loops=True)
        sent = log.of_senders(np.arange(log.n_nodes), log.n_nodes, log.weight)
        # Without direction, a node's total also jumps when a heavy partner comes or goes.
        turnover = 0.0 if log.has_direction else log.turnover
        name = log.name("sent" if log.has_direction else "")
        yield _by_node(
            name,
            sent,
            log.scale,
            main=True,
            drifts=not turnover,
            turnover=turnover,
            link="by" * log.has_direction,
        )

    begin = staticmethod(begin_log)

    def follow(self, step: Step, memory: Memory) -> Iterator[Measure]:
        log = Latest.of(step, memory)
        verb, turnover = ("sent", 0.0) if log.has_direction else ("", log.turnover)
        yield _latest_by_node(log, verb, log.of_senders(log.weight) + log.loops, memory, turnover)


class Receiving:
    """What each node receives."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        log = Log.of(data, inquiry, loops=True)
        if not log.has_direction:
            raise DataError(NO_DIRECTION)
        received = log.tally(log.target, log.n_nodes, log.weight)
        yield _by_node(log.name("received"), received, log.scale, main=True, turnover=log.turnover)

    def begin(self, history: xr.Dataset, inquiry: Inquiry, memory: Memory) -> None:
        begin_log(history, inquiry, memory)
        if not memory["log"]["has_direction"]:
            raise DataError(NO_DIRECTION)

    def follow(self, step: Step, memory: Memory) -> Iterator[Measure]:
        log = Latest.of(step, memory)
        yield _latest_by_node(
            log, "received", log.sums(log.target, log.weight) + log.loops, memory, log.turnover
        )


class NewPartners:
    """How many of a node's ties are to partners that it has not had lately."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        log = Log.of(data, inquiry)
        dyad = log.dyads[0]
        order, is_new = np.argsort(dyad, kind="stable"), np.ones(len(dyad))
        is_new[order[1:]] = (np.diff(dyad[order]) > 0) | (np.diff(log.step[order]) > log.memory)
        counts = log.of_senders(np.arange(log.n_nodes), log.n_nodes, is_new)
        counts[: log.memory] = np.nan
        ties = np.bincount(log.step, minlength=log.n_steps)
        name = f"new partners {inquiry.each}"
        yield Measure(
            name=name,
            values=counts,
            scope="nodes",
            scale="counts",
            baseline=ties / max(1, ties.mean()),
            type="partners",
        )

    begin = staticmethod(begin_log)

    def follow(self, step: Step, memory: Memory) -> Iterator[Measure]:
        log = Latest.of(step, memory)
        # All partners of a new node are new.
        counts = np.where(memory["node_age"] > log.span, log.of_senders(log.is_new), np.nan)
        yield Measure(
            name=f"new partners {log.each}",
            values=counts,
            scope="nodes",
            scale="counts",
            baseline=len(log.source),
            type="partners",
            fades=True,
        )
