"""Aspects of how the nodes of a series move from step to step: how far, and with whom."""

from collections.abc import Iterator
from functools import partial

import attrs
import numpy as np
import xarray as xr

from netcp_framework import DataError, Inquiry, Measure, Step
from netcp_framework.numerics import mean_of
from netcp_framework.thresholds import CLOSEST, JUMP, NOTABLE

from ..logs.steps import Memory
from ..pairs import labelled, numbered
from ..stepwise import Stepwise
from .history import Series
from .latest import LatestSeries, begin_series
from .levels import needs_others
from .values import NodeValues

MOST_NODES = 500
UNRELATED = 0.5  # the variance of the agreement of two moves that have nothing in common


class Noise(Stepwise):
    """How far the nodes move from step to step, beyond their rhythm."""

    kind = "series"

    def measures(self, series: NodeValues) -> Iterator[Measure]:
        scale = series.move_scale
        sizes, has_others = np.abs(series.moves) / scale, len(scale) > 1
        # One node's jump is no noise, where there are others to say so.
        sizes = mean_of((sizes.clip(max=JUMP) if has_others else sizes).T) * mean_of(scale)
        name = f"typical move {'of a node ' * has_others}in a step"
        yield Measure(name=name, values=sizes, scale="amounts", averaged=True, type="spread")


class Spread(Stepwise):
    """Whether a node grows calmer or wilder than the others, or sticks at one value."""

    kind = "series"
    check = staticmethod(needs_others)

    def measures(self, series: NodeValues) -> Iterator[Measure]:
        sizes = np.abs(series.moves)
        yield Measure(
            name="typical move in a step",
            values=sizes,
            scope="nodes",
            scale="amounts",
            baseline=series.expected_sizes(sizes),
            averaged=True,
            type="spread",
            link="at",
        )


class Correlation:
    """Whether a node starts or stops moving with those that it is closest to."""

    kind = "series"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        series = Series.of(data, inquiry)
        pairs = _closest(series, 0.0)
        details = [partial(_correlation, series.moves, pair) for pair in pairs]
        yield attrs.evolve(_agreement(series, pairs), detail=details)

    def begin(self, history: xr.Dataset, inquiry: Inquiry, memory: Memory) -> None:
        pairs = _closest(Series.of(history, inquiry), 2 * NOTABLE)  # a weaker one takes too long to miss
        if not len(pairs):
            raise DataError("no nodes move closely together")
        memory["closest"] = labelled(pairs, history)
        begin_series(history, inquiry, memory)

    def follow(self, step: Step, memory: Memory) -> Iterator[Measure]:
        measure = _agreement(LatestSeries.of(step, memory), numbered(memory["closest"], step))
        yield attrs.evolve(
            measure, variance=UNRELATED / 2
        )  # or a pair that came apart would seem to go on moving


def _closest(series: Series, least: float) -> np.ndarray:
    """The pairs of each node with those closest to it, if they have the `least` correlation."""
    if not 1 < (n_nodes := series.values.shape[1]) <= MOST_NODES:
        raise DataError(f"it takes from 2 to {MOST_NODES} nodes")
    standard = np.nan_to_num(np.tanh(series.standard_moves / 2))
    products = standard.T @ standard
    closeness = np.abs(products) / np.sqrt(np.outer(np.diag(products), np.diag(products))).clip(1e-300)
    np.fill_diagonal(closeness, -1)
    closest = np.argsort(-closeness.round(9), axis=1, kind="stable")[:, : min(CLOSEST, n_nodes - 1)]
    pairs = np.unique(np.sort(np.c_[np.arange(n_nodes).repeat(closest.shape[1]), closest.ravel()]), axis=0)
    return pairs[closeness[*pairs.T] >= least]


def _agreement(series: NodeValues, pairs: np.ndarray) -> Measure:
    """It is 1 where two moves are alike, and −1 where they are opposite, however large they are."""
    one, two = (np.tanh(series.standard_moves[:, nodes] / 2) for nodes in pairs.T)
    return Measure(
        name="agreement of the moves",
        values=2 * one * two / (one**2 + two**2 + 0.01),
        scope="ties",
        members=pairs,
        type="correlation",
        unit="on a scale from −1 (always opposite) to 1 (always alike)",
        link="of",
    )


def _correlation(moves: np.ndarray, pair: np.ndarray, before: slice, after: slice) -> Measure:
    """Products of standard scores, whose mean over each window is the correlation there."""
    both, products = moves[:, pair], np.full(len(moves), np.nan)
    for shown, window in ((slice(before.stop), before), (slice(after.start, None), after)):
        inside = both[window][~np.isnan(both[window]).any(axis=1)]
        if len(inside):
            products[shown] = (
                (both[shown] - inside.mean(axis=0))
                / np.where(inside.std(axis=0) > 0, inside.std(axis=0), np.inf)
            ).prod(axis=1)
    return Measure(
        name="correlation of the moves",
        values=products,
        scope="ties",
        members=[pair],
        type="correlation",
        link="of",
    )
