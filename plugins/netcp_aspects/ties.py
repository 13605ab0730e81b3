"""The aspect of single ties."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from netcp_framework import DataError, Inquiry, Measure, Step
from netcp_framework.numerics import dense

from .log import Log
from .pairs import labelled, numbered
from .recent import Latest, begin_log, key_of
from .steps import Memory, Steps

HEAVIEST = 200
REGULAR = 0.4  # the share of the steps in which such a tie is there, unless it is large
LARGE = 0.005  # of all the traffic


class HeavyTies:
    """The traffic on each of the heaviest ties, such as one route or one pipeline."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        log = Log.of(data, inquiry)
        heavy = _heaviest(log)
        column = np.full(len(log.ties.ends), len(heavy))
        column[heavy] = np.arange(len(heavy))
        yield _traffic(log, log.ties.ends[heavy], column[log.ties.of_edge], log.turnover)

    def begin(self, history: xr.Dataset, inquiry: Inquiry, memory: Memory) -> None:
        log = Log.of(history, inquiry)
        if log.turnover:
            raise DataError("ties come and go all the time")
        memory["heavy_ties"] = labelled(log.ties.ends[_heaviest(log)], history)
        begin_log(history, inquiry, memory)

    def follow(self, step: Step, memory: Memory) -> Iterator[Measure]:
        log, ends = Latest.of(step, memory), numbered(memory["heavy_ties"], step)
        keys, wanted = (
            key_of(log.source, log.target),
            key_of(*(ends if log.has_direction else np.sort(ends)).T),
        )
        at, column = np.searchsorted(keys, wanted), np.full(len(keys), len(ends))
        is_there = (np.append(keys, -1)[at] == wanted) & (wanted >= 0)
        column[at[is_there]] = np.flatnonzero(is_there)
        yield _traffic(log, ends, column, 0.0)


def _heaviest(log: Log) -> np.ndarray:
    totals = log.ties.totals
    totals = totals * (
        (np.bincount(log.ties.of_edge) >= REGULAR * log.n_steps) | (totals >= LARGE * totals.sum())
    )
    # Ties of equal weight are all in or all out, so that labels do not matter.
    heavy = np.flatnonzero(totals > max([0, *np.sort(totals)[::-1][HEAVIEST : HEAVIEST + 1]]))
    if not len(heavy):
        raise DataError("no tie is regular or large")
    return heavy


def _traffic(log: Steps, ends: np.ndarray, column: np.ndarray, turnover: float) -> Measure:
    """`column` is each edge's among the `ends`, or the one after them."""
    sums = dense(log.tally(column, len(ends) + 1, log.weight))
    baseline = None if turnover else log.expected(sums[:, :-1], "usual_ties")
    return Measure(
        name=log.names[""],
        values=sums[:, :-1],
        scope="ties",
        members=ends,
        scale=log.scale,
        baseline=sums.sum(axis=1) if baseline is None else baseline,
        main=True,
        turnover=2 * turnover,  # the heaviest ties are picked for their size
    )
