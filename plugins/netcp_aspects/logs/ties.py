"""The aspect of single ties."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from netcp_framework import DataError, Inquiry, Measure, Step
from netcp_framework.numerics import dense

from ..pairs import labelled, numbered
from .log import Log
from .recent import Latest, begin_log, key_of
from .steps import Memory, Steps

HEAVIEST = 200
REGULAR = 0.4  # the share of the steps in which such a tie is there, unless it is large
HEAVY = 0.005  # of all the traffic


class HeavyTies:
    """The traffic on each of the heaviest ties, such as one route or one pipeline."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        log = Log.of(data, inquiry)
        ends = _heaviest(log)

        def sums(part: Log) -> np.ndarray:
            return _sums(part, _columns(part.ties.ends, ends)[part.ties.of_edge], len(ends))

        yield _traffic(log, ends, log.summed(sums), log.turnover)

    def begin(self, history: xr.Dataset, inquiry: Inquiry, memory: Memory) -> None:
        log = Log.of(history, inquiry)
        if log.turnover:
            raise DataError("ties come and go all the time")
        memory["heavy_ties"] = labelled(_heaviest(log), history)
        begin_log(history, inquiry, memory)

    def follow(self, step: Step, memory: Memory) -> Iterator[Measure]:
        log, ends = Latest.of(step, memory), numbered(memory["heavy_ties"], step)
        column = _columns(np.c_[log.source, log.target], ends if log.has_direction else np.sort(ends))
        yield _traffic(log, ends, _sums(log, column, len(ends)), 0.0)


def _heaviest(log: Log) -> np.ndarray:
    """Their ends, in order."""
    large = HEAVY * log.summed(lambda part: part.weight.sum())

    def of_part(part: Log) -> tuple[np.ndarray, np.ndarray]:
        totals = part.ties.totals
        totals = totals * ((np.bincount(part.ties.of_edge) >= REGULAR * part.n_steps) | (totals >= large))
        first = np.flatnonzero(totals)
        first = first[np.argsort(-totals[first])[: HEAVIEST + 1]]
        return part.ties.ends[first], totals[first]

    ends, totals = map(np.concatenate, zip(*log.by_part(of_part), strict=True))
    # Ties of equal weight are all in or all out, so that labels do not matter.
    ends = ends[totals > max([0, *np.sort(totals)[::-1][HEAVIEST : HEAVIEST + 1]])]
    if not len(ends):
        raise DataError("no tie is regular or large")
    return np.unique(ends, axis=0)


def _columns(pairs: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """For each of some sorted `pairs`, its place among the `ends`, or the one after them."""
    keys, wanted = key_of(*pairs.T), key_of(*ends.T)
    at, column = np.searchsorted(keys, wanted), np.full(len(keys), len(ends))
    is_there = (np.append(keys, -1)[at] == wanted) & (wanted >= 0)
    column[at[is_there]] = np.flatnonzero(is_there)
    return column


def _sums(log: Steps, column: np.ndarray, n_ties: int) -> np.ndarray:
    return dense(log.tally(column, n_ties + 1, log.weight))


def _traffic(log: Steps, ends: np.ndarray, sums: np.ndarray, turnover: float) -> Measure:
    """The last column of the `sums` is that of all other ties."""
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
