"""Aspects of a graph as a whole: how much goes on, and among how many."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from netcp_framework import Inquiry, Measure, Step

from .log import Log
from .recent import Latest, Memory, begin_log


class Volume:
    """How much goes on: the sum of the weights in a step."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        log = Log.of(data, inquiry, loops=True)
        total = np.bincount(log.step, log.weight, log.n_steps)
        yield Measure(name=log.name(), values=total, scale=log.scale, main=True, drifts=True)

    begin = staticmethod(begin_log)

    def follow(self, step: Step, memory: Memory) -> Iterator[Measure]:
        log = Latest.of(step, memory)
        yield Measure(
            name=log.names[""], values=log.weight.sum() + log.loops.sum(), scale=log.scale, main=True
        )


def _active(counts: Any, each: str) -> Measure:
    return Measure(name=f"active nodes {each}", values=counts, scale="amounts")


class Activity:
    """Who is active, joins and leaves: the nodes with an edge, and those seen for the first or the last time."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        log = Log.of(data, inquiry)
        active = np.zeros((log.n_steps, log.n_nodes), dtype=bool)
        active[log.step, log.source] = active[log.step, log.target] = True
        yield _active(active.sum(axis=1), inquiry.each)
        active = active[:, active.any(axis=0)]
        for verb, order in (("joining", slice(None)), ("leaving", slice(None, None, -1))):
            counts = np.bincount(active[order].argmax(axis=0), minlength=log.n_steps).astype(float)
            counts[: log.memory] = (
                np.nan
            )  # at the start all are new, and at the end all are seen for the last time
            yield Measure(name=f"nodes {verb} {inquiry.each}", values=counts[order], scale="counts")

    begin = staticmethod(begin_log)

    def follow(self, step: Step, memory: Memory) -> Iterator[Measure]:
        log = Latest.of(step, memory)
        yield _active(len(np.union1d(log.source, log.target)), log.each)
        joining = (memory["node_age"] == 1).sum() if memory["steps"] > log.span else np.nan
        yield Measure(name=f"nodes joining {log.each}", values=joining, scale="counts", fades=True)
