"""Aspects of a graph as a whole: how much goes on, and among how many."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from netcp_framework import Inquiry, Measure

from ..stepwise import Stepwise
from .outages import outages
from .steps import Steps


class Volume(Stepwise):
    """How much goes on: the sum of the weights in a step."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Any]:
        yield from super().measure(data, inquiry)
        yield from outages(data, inquiry)

    def measures(self, log: Steps) -> Iterator[Measure]:
        total = log.traffic("received", 0 * log.nodes, 1)
        yield Measure(name=log.names[""], values=total, scale=log.scale, main=True, drifts=True)


class Activity(Stepwise):
    """Who is active, joins and leaves: the nodes with an edge, and those seen for the first or the last time."""

    kind = "graphs"

    def measures(self, log: Steps) -> Iterator[Measure]:
        active = log.summed(_degrees, then=lambda degrees: np.sum(degrees > 0, axis=1))
        yield Measure(name=f"active nodes {log.each}", values=active, scale="amounts")
        for verb, counts in log.turnout.items():
            yield Measure(name=f"nodes {verb} {log.each}", values=counts, scale="counts", fades=True)


def _degrees(log: Steps) -> Any:
    return log.tally(log.source, log.n_nodes) + log.tally(log.target, log.n_nodes)
