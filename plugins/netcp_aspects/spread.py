"""Aspects of how the nodes of a series move from step to step: how far, and with whom."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr
from scipy.ndimage import uniform_filter1d

from netcp_framework import DataError, Inquiry, Measure
from netcp_framework.numerics import NoiseLaw
from netcp_framework.thresholds import CLOSEST, JUMP, SLIGHT

from .expectation import common_factor, median_of, noise_of
from .series import ONE_NODE, Series

LOCAL_STEPS = 21
MOST_NODES = 500


def _moves(series: Series) -> np.ndarray:
    """Without the rhythm. Those of amounts are as they would be at the node's mean, since their noise follows it."""
    scratch, calendar, values = series.inquiry.scratch, series.inquiry.calendar, series.values
    if (known := scratch.get("moves")) is None or known[0] is not series:
        steadied, unit = values, 1.0
        if series.scale != "values":
            law, mean = NoiseLaw.of(values, calendar.cycle), np.nansum(values, axis=0) / len(values) + 1e-300
            steadied, unit = law.steadied(values.clip(0)), mean / law.slope(mean).clip(1e-300)
        moves = np.diff(steadied - calendar.rhythm(steadied).effects, axis=0, prepend=np.nan) * unit
        moves[np.diff(values, axis=0, prepend=np.nan) == 0] = 0
        if series.scale != "values":  # next to nothing cannot move, and the level tells of that
            moves[np.fmin(values, np.roll(values, 1, axis=0)) <= SLIGHT * mean] = np.nan
        scratch["moves"] = series, moves
    return scratch["moves"][1]


class Noise:
    """How far the nodes move from step to step, beyond their rhythm."""

    kind = "series"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        moves = _moves(Series.of(data, inquiry))
        noise, count = noise_of(moves), (~np.isnan(moves)).sum(axis=1)
        sizes = np.abs(moves) / noise
        # One node's jump is no noise, where there are others to say so.
        sizes = np.nansum(sizes.clip(max=JUMP) if len(noise) > 1 else sizes, axis=1) / np.where(
            count > 0, count, np.nan
        )
        name = f"typical move {'of a node ' * (len(noise) > 1)}in a step"
        yield Measure(name=name, values=sizes * noise.mean(), scale="amounts", averaged=True, type="spread")


class Spread:
    """Whether a node grows calmer or wilder than the others, or sticks at one value."""

    kind = "series"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        if data.sizes["node"] == 1:
            raise DataError(ONE_NODE)
        sizes = np.abs(_moves(Series.of(data, inquiry)))
        baseline = common_factor(uniform_filter1d(np.nan_to_num(sizes), LOCAL_STEPS // 4, axis=0).clip(0))
        yield Measure(
            name="typical move in a step",
            values=sizes,
            scope="nodes",
            scale="amounts",
            baseline=baseline,
            averaged=True,
            type="spread",
            link="at",
        )


class Correlation:
    """Whether a node starts or stops moving with those that it is closest to over the whole time."""

    kind = "series"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        if not 1 < data.sizes["node"] <= MOST_NODES:
            raise DataError(f"it takes from 2 to {MOST_NODES} nodes")
        moves = _moves(Series.of(data, inquiry))
        known = np.nan_to_num(moves - median_of(moves, 0))
        local = uniform_filter1d(np.abs(known), LOCAL_STEPS, axis=0)
        standard = np.tanh(known / np.maximum(local, 1e-6 * np.abs(known).mean(axis=0) + 1e-300) / 2)
        products = standard.T @ standard
        closeness = np.abs(products) / np.sqrt(np.outer(np.diag(products), np.diag(products))).clip(1e-300)
        np.fill_diagonal(closeness, -1)
        closest = np.argsort(-closeness.round(9), axis=1, kind="stable")[
            :, : min(CLOSEST, len(closeness) - 1)
        ]
        pairs = np.unique(
            np.sort(np.c_[np.arange(len(closest)).repeat(closest.shape[1]), closest.ravel()]), axis=0
        )
        one, two = standard[:, pairs[:, 0]], standard[:, pairs[:, 1]]
        # This is 1 where the two moves are alike, and does not depend on how large they are.
        alike = 2 * one * two / (one**2 + two**2 + 0.01)
        alike[np.isnan(moves[:, pairs[:, 0]] + moves[:, pairs[:, 1]])] = np.nan
        details = [partial(_correlation, moves, pair) for pair in pairs]
        yield Measure(
            name="agreement",
            values=alike,
            scope="ties",
            members=list(pairs),
            type="correlation",
            detail=details,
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
