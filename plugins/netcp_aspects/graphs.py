"""Aspects of a graph as a whole: how much goes on, and among how many."""

from collections.abc import Iterator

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


class Activity:
    """Who is active, joins and leaves: the nodes with an edge, and those seen for the first or the last time."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        log = Log.of(data, inquiry)
        active = np.zeros((log.n_steps, log.n_nodes), dtype=bool)
        active[log.step, log.source] = active[log.step, log.target] = True
        yield Measure(name=f"active nodes {inquiry.each}", values=active.sum(axis=1), scale="amounts")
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
        # Those who receive would all be active on the day of one mail to everyone.
        active, who = (
            (log.of_senders(np.ones(len(log.source))) > 0).sum(),
            "senders" if log.has_direction else "nodes",
        )
        yield Measure(name=f"active {who} {log.each}", values=active, scale="counts")
        joining = (memory["node_age"] == 1).sum() if memory["steps"] > log.span else np.nan
        yield Measure(name=f"nodes joining {log.each}", values=joining, scale="counts", fades=True)
