"""The aspect of single ties."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from netcp_framework import DataError, Inquiry, Measure, Step
from netcp_framework.numerics import dense
from netcp_framework.thresholds import HELD, KEPT

from ..expectation import FEWEST_OTHERS
from ..pairs import labelled, numbered
from ..running import kept_in, replace_in_total
from .lately import keep_step
from .log import Log
from .recent import Latest, begin_log, ends_of, key_of
from .steps import Memory, Steps

HEAVIEST = 200
REGULAR = 0.4  # the share of the steps in which such a tie is there, unless it is large
HEAVY = 0.005  # of all the traffic
MOST_FOLLOWED = 2 * HEAVIEST  # by a watch, which then drops those that were heavy longest ago
CLEARLY = 2.0  # times the heaviest tie that is left out, so that chance brings no new ones to a watch
USUAL = "usual_ties"


class HeavyTies:
    """The traffic on each of the heaviest ties, such as one route or one pipeline."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        log = Log.of(data, inquiry)
        if not len(ends := _heaviest(log)):
            raise DataError("no tie is regular or large")

        def of_part(part: Log) -> np.ndarray:
            return _sums(part, _columns(part.ties.ends, ends)[part.ties.of_edge], len(ends))

        sums = log.summed(of_part)
        yield _traffic(
            log, ends, sums, None if log.turnover else log.expected(sums[:, :-1], USUAL), log.turnover
        )

    def begin(self, history: xr.Dataset, inquiry: Inquiry, memory: Memory) -> None:
        log = Log.of(history, inquiry)
        if log.turnover:
            raise DataError("ties come and go all the time")
        memory["heavy_ties"], memory["heavy_due"] = labelled(ends := _heaviest(log), history), log.n_steps
        memory["heavy_are_few"] = len(ends) < FEWEST_OTHERS  # to be each other's baseline
        begin_log(history, inquiry, memory)

    def follow(self, step: Step, memory: Memory) -> Iterator[Measure]:
        log = keep_step(step, memory)
        if step.position >= memory.get("heavy_due", 0) and len(memory["lately"]) >= KEPT:
            memory["heavy_due"] = step.position + HELD
            _admit(log, step, memory)
        if len(ends := numbered(memory["heavy_ties"], step)):
            column = _columns(np.c_[log.source, log.target], ends if log.has_direction else np.sort(ends))
            sums = _sums(log, column, len(ends))
            baseline = log.expected(sums[:, :-1], USUAL)
            yield _traffic(log, ends, sums, None if memory.get("heavy_are_few") else baseline, 0.0)


def _admit(log: Latest, step: Step, memory: Memory) -> None:
    """Follow the ties that were heavy in the last steps too."""
    _, keys, weights = zip(*memory["lately"], strict=True)
    ties, first, of_edge = np.unique(np.concatenate(keys), return_index=True, return_inverse=True)
    totals = np.bincount(of_edge, np.concatenate(weights))
    totals = _eligible(totals, of_edge, len(keys), HEAVY * totals.sum())
    heavy = np.flatnonzero(totals > (bar := _bar(totals)))
    pairs, ends = np.column_stack(ends_of(ties[heavy])), numbered(memory["heavy_ties"], step)
    column = _columns(pairs, ends if log.has_direction else np.sort(ends))
    is_new = (column == len(ends)) & (totals[heavy] > CLEARLY * bar)
    size = min(len(ends) + int(is_new.sum()), MOST_FOLLOWED)
    (last_heavy,) = kept_in(memory, "heavy_last", size, 1)
    last_heavy[column[column < len(ends)]] = step.position
    if not is_new.any():
        return
    places = np.r_[len(ends) : size, np.argsort(last_heavy[: len(ends)], kind="stable")][: is_new.sum()]
    last_heavy[places], labels = step.position, {number: label for label, number in step.numbers.items()}
    followed = memory["heavy_ties"] = memory["heavy_ties"] + ["", ""] * (size - len(ends))
    for place, pair in zip(places.tolist(), pairs[is_new].tolist(), strict=True):
        followed[2 * place : 2 * place + 2] = [labels[end] for end in pair]
    # The baseline must neither jump nor creep, or all other ties would seem to.
    new = heavy[is_new]
    ages = len(keys) - np.searchsorted(np.cumsum([*map(len, keys)]), first[new], "right")
    replace_in_total(memory, USUAL, size, places, totals[new] / ages)


def _heaviest(log: Log) -> np.ndarray:
    """Their ends, in order."""
    large = HEAVY * log.summed(lambda part: part.weight.sum())

    def of_part(part: Log) -> tuple[np.ndarray, np.ndarray]:
        totals = _eligible(part.ties.totals, part.ties.of_edge, part.n_steps, large)
        first = np.flatnonzero(totals)
        first = first[np.argsort(-totals[first])[: HEAVIEST + 1]]
        return part.ties.ends[first], totals[first]

    ends, totals = map(np.concatenate, zip(*log.by_part(of_part), strict=True))
    return np.unique(ends[totals > _bar(totals)], axis=0)


def _eligible(totals: np.ndarray, of_edge: np.ndarray, n_steps: int, large: float) -> np.ndarray:
    """The ties' `totals`, with 0 for those that are neither regular nor `large`."""
    return totals * ((np.bincount(of_edge) >= REGULAR * n_steps) | (totals >= large))


def _bar(totals: np.ndarray) -> float:
    """What a heavy tie exceeds. Ties of equal weight are all in or all out, so that labels do not matter."""
    return max([0, *np.sort(totals)[::-1][HEAVIEST : HEAVIEST + 1]])


def _columns(pairs: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """For each of some sorted `pairs`, its place among the `ends`, or the one after them."""
    keys, wanted = key_of(*pairs.T), key_of(*ends.T)
    at, column = np.searchsorted(keys, wanted), np.full(len(keys), len(ends))
    is_there = (np.append(keys, -1)[at] == wanted) & (wanted >= 0)
    column[at[is_there]] = np.flatnonzero(is_there)
    return column


def _sums(log: Steps, column: np.ndarray, n_ties: int) -> np.ndarray:
    return dense(log.tally(column, n_ties + 1, log.weight))


def _traffic(log: Steps, ends: np.ndarray, sums: np.ndarray, baseline: Any, turnover: float) -> Measure:
    """The last column of the `sums` is that of all other ties. Without a `baseline`, all traffic is that."""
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
