"""Aspects of each node of a graph."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from netcp_framework import DataError, Inquiry, Measure

from .expectation import common_factor
from .log import Log


def _by_node(name: str, values: np.ndarray, scale: str, **traits: Any) -> Measure:
    baseline = common_factor(values, scale == "counts")
    return Measure(name=name, values=values, scope="nodes", scale=scale, baseline=baseline, **traits)


class Sending:
    """What each node sends; without direction, all that it takes part in."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        log = Log.of(data, inquiry)
        sent = log.of_senders(np.arange(log.n_nodes), log.n_nodes, log.weight)
        # Without direction, a node's total also jumps when a heavy partner comes or goes.
        turnover = 0.0 if log.has_direction else log.turnover
        name = log.name("sent" if log.has_direction else "")
        yield _by_node(name, sent, log.scale, main=True, drifts=not turnover, turnover=turnover)


class Receiving:
    """What each node receives."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        log = Log.of(data, inquiry)
        if not log.has_direction:
            raise DataError("the edges have no direction, so sending covers it")
        received = log.tally(log.target, log.n_nodes, log.weight)
        yield _by_node(log.name("received"), received, log.scale, main=True, turnover=log.turnover)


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
            name=name, values=counts, scope="nodes", scale="counts", baseline=ties / max(1, ties.mean())
        )
