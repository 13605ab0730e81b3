"""Aspects of who deals with whom: all ties at once, and the heaviest one by one."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr
from scipy import sparse

from netcp_framework import DataError, Inquiry, Measure, Step

from .expectation import common_factor
from .log import Log
from .recent import Latest, Memory, begin_log

COMPONENTS = 3
HEAVIEST = 200
STEADY = 3  # the mean count in a step that makes a tie heavy
SAMPLED = 0.7  # the share of a component's noise that is taken to fall with the traffic
GROWS = 2.0
MAX_MOVERS = 50
MOST_NEW = 10


class Partners:
    """Who deals with whom: the leading components of how each step's traffic falls on the dyads."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        from scipy.sparse.linalg import LinearOperator, eigsh

        log = Log.of(data, inquiry)
        (dyad, ends), weight = (
            log.dyads,
            np.sqrt(log.weight / log.weight.mean() if len(log.weight) else log.weight),
        )
        totals, usual = np.bincount(log.step, weight, log.n_steps), np.bincount(dyad, weight)
        if np.count_nonzero(totals) <= 2 * COMPONENTS or len(ends) <= 2 * COMPONENTS:
            raise DataError("there are too few ties")
        # Correspondence analysis of steps by dyads. A step's likeness to itself is only noise, and is left out.
        roots = np.sqrt(totals.clip(1e-300))
        cells = weight / roots[log.step] / np.sqrt(usual.clip(1e-300))[dyad]
        table = sparse.csr_array((cells, (log.step, dyad)), (log.n_steps, len(ends)))
        own, mean = np.bincount(log.step, cells**2, log.n_steps), roots / np.linalg.norm(roots)

        def likeness(vector: np.ndarray) -> np.ndarray:
            vector = vector - mean * (mean @ vector)
            product = table @ (table.T @ vector) - own * vector
            return product - mean * (mean @ product)

        operator = LinearOperator((log.n_steps, log.n_steps), likeness, dtype=float)
        start = np.cos(np.arange(log.n_steps) ** 1.5)
        values, vectors = eigsh(
            operator, COMPONENTS, which="LA", v0=start + np.linspace(-1, 1, log.n_steps), tol=1e-8
        )
        kept = values > 1e-9
        seen = np.where(totals > 0, totals, np.nan)[:, None]
        scores = vectors[:, kept] * np.sqrt(values[kept] * totals.sum() / seen)
        detail = partial(_ties_that_grew, log)
        # Ties come in bursts, so the noise is a multiple of what sampling gives.
        moves = np.diff(scores[totals > 0], axis=0) ** 2 / (
            1 / seen[totals > 0][1:] + 1 / seen[totals > 0][:-1]
        )
        variance = np.maximum(np.median(moves, axis=0) / 0.455, 0.1) * SAMPLED / seen
        yield Measure(name="who deals with whom", values=scores, variance=variance, detail=detail)

    begin = staticmethod(begin_log)

    def follow(self, step: Step, memory: Memory) -> Iterator[Measure]:
        log = Latest.of(step, memory)
        ties = len(log.source)
        # Each sender counts for a few new ties at most, or one mail to everyone would speak for the network.
        new = np.minimum(np.bincount(log.source, log.is_new), MOST_NEW).sum()
        name = f"share of ties that are new (up to {MOST_NEW} a node)"
        yield Measure(name=name, values=new, scale="counts", baseline=ties, per=ties, fades=True)


def _ties_that_grew(log: Log, before: slice, after: slice) -> Measure:
    """The traffic on the ties whose share at least doubled, and the nodes whose ties moved most."""
    dyad, ends = log.dyads
    shares = []
    for steps in (before, after):
        sums = np.bincount(
            dyad, log.weight * ((steps.start <= log.step) & (log.step < steps.stop)), len(ends)
        )
        shares.append(sums / max(sums.sum(), 1e-300))
    grew = shares[1] > GROWS * shares[0]
    grew = grew if grew.any() else shares[1] > shares[0]
    moved = np.bincount(ends.ravel(), ((np.sqrt(shares[1]) - np.sqrt(shares[0])) ** 2).repeat(2), log.n_nodes)
    traffic = np.bincount(ends.ravel(), (shares[0] + shares[1]).repeat(2), log.n_nodes)
    surplus = moved - traffic * moved.sum() / max(traffic.sum(), 1e-300)
    movers = np.argsort(-surplus.round(12), kind="stable")[
        : min(MAX_MOVERS, np.count_nonzero(surplus > 1e-12))
    ]
    total = np.bincount(log.step, log.weight, log.n_steps)
    return Measure(
        name="share of the traffic on ties that are new or much busier",
        values=np.bincount(log.step, log.weight * grew[dyad], log.n_steps),
        members=[movers],
        scale=log.scale,
        baseline=total,
        per=total,
    )


class HeavyTies:
    """The traffic on each of the heaviest ties, such as one route or one pipeline."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        log = Log.of(data, inquiry)
        dyad, ends = log.dyads
        totals = np.bincount(dyad, log.weight, len(ends))
        least = STEADY * log.n_steps if log.scale == "counts" else 0
        # Ties of equal weight are all in or all out, so that labels do not matter.
        heavy = np.flatnonzero(totals > max([least, *np.sort(totals)[::-1][HEAVIEST : HEAVIEST + 1]]))
        if not len(heavy):
            raise DataError(f"no tie carries over {STEADY} in a step")
        column = np.full(len(ends), len(heavy))
        column[heavy] = np.arange(len(heavy))
        sums = log.tally(column[dyad], len(heavy) + 1, log.weight)
        baseline = None if log.turnover else common_factor(sums[:, :-1], log.scale == "counts")
        yield Measure(
            name=log.name(),
            values=sums[:, :-1],
            scope="ties",
            members=list(ends[heavy]),
            scale=log.scale,
            baseline=sums.sum(axis=1) if baseline is None else baseline,
            main=True,
            turnover=log.turnover,
        )
