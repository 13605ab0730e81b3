"""The contests, and the fits of any stretch of them."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from netcp_framework import Derivatives
from netcp_framework.numerics import check_memory, in_threads

from .contests import Contests, new_effects
from .mode import Prior, mode_of
from .newton import MANY_ITEMS, fit_segments
from .posterior import Posterior

RIDGE = 1e-8  # for each match, where there is no prior: it keeps an unbeaten item finite


class Schedule:
    """A parameter vector is the effects of the contests' features, such as home, and then every item's score."""

    def __init__(self, data: xr.Dataset, contests: Contests) -> None:
        self.contests, self.n_steps, self.n_items = contests, data.sizes["time"], data.sizes["node"]
        self.names, self.has_home = contests.names, "home" in contests.names
        self.gaps, firsts = _relative_gaps(data["time"].values), contests.bounds[:-1]
        self.offsets = np.searchsorted(contests.step[firsts], np.arange(self.n_steps + 1))
        # A race says about as much as a match for each place but the last.
        self._counts = np.r_[0, np.cumsum(contests.played[firsts] * (np.diff(contests.bounds) - 1))][
            self.offsets
        ]

    @property
    def work(self) -> float:
        """About the number of multiplications in the fit of a typical segment."""
        return 5e6 + 200 * len(self.contests.item)

    def n_matches(self, starts: Any, ends: Any) -> Any:
        return self._counts[ends] - self._counts[starts]

    def precisions(self, starts: np.ndarray, ends: np.ndarray, scale: float | None) -> np.ndarray:
        """Of the features' effects and of the scores, for each segment: a prior of this `scale`, or the ridge."""
        if scale is None:
            return RIDGE * np.maximum(self.n_matches(starts, ends), 1)[:, None] * np.ones(2)
        return np.tile([max(scale, 1.0) ** -2, scale**-2], (len(starts), 1))

    def between(self, start: int, end: int) -> Contests:
        return self.contests.take(np.arange(self.offsets[start], self.offsets[end]))[0]

    def posterior(self, start: int, end: int, scale: float | None, tolerance: float = 1e-12) -> Posterior:
        contests = self.between(start, end)
        playing, column = np.unique(contests.item, return_inverse=True)
        of_effects, of_scores = self.precisions(np.array([start]), np.array([end]), scale)[0]
        precision = np.r_[of_effects * self._leads, np.full(len(playing), of_scores)]
        design = contests.design(column, len(playing))
        mode = mode_of(contests, design, Prior(0 * precision, 1 / precision), tolerance=tolerance)
        hessian = design.T @ mode.hessian @ design + sparse.diags_array(precision)
        return Posterior(contests, playing, mode, precision, hessian.tocsr())

    @cached_property
    def _leads(self) -> np.ndarray:
        """The mean square of each covariate's lead, so that its prior does not depend on its unit."""
        return np.where([name == "home" for name in self.names], 1.0, 1 / new_effects(self.contests)[:, 1])

    def fit(
        self, starts: np.ndarray, ends: np.ndarray, scale: float | None, matches_an_item: float
    ) -> np.ndarray:
        """By segment: the NLL, the prior's term, the log-determinant, the items that play, and convergence."""
        out = np.zeros((5, len(starts)))
        for k, (start, end) in enumerate(zip(starts, ends, strict=True)):
            fit = self.posterior(start, end, scale, 1e-3)
            nll, size = fit.mode.nll.sum(), len(fit.playing)
            determinant = 0.0 if scale is None else fit.log_determinant(self.n_items > MANY_ITEMS)
            enough = self.n_matches(start, end) >= matches_an_item * size
            out[:, k] = nll if enough else np.inf, fit.mode.value - nll, determinant, size, fit.mode.converged
        return out

    def estimate(self, start: int, end: int, scale: float | None) -> np.ndarray:
        """0 for an item that does not play."""
        fit, n_effects = self.posterior(start, end, scale), len(self.names)
        theta = np.zeros(n_effects + self.n_items)
        theta[np.r_[np.arange(n_effects), n_effects + fit.playing]] = fit.mode.theta
        return theta

    def derivatives(self, starts: np.ndarray, ends: np.ndarray, theta: np.ndarray) -> Derivatives:
        """With the ridge."""
        way_out = "Use a searcher that needs no derivatives, such as exact."
        check_memory(
            8 * len(starts) * theta.shape[1] ** 2, f"The derivatives of {self.n_items:,} items", way_out
        )
        ridge = RIDGE * self.n_matches(starts, ends)
        nll, gradient = ridge * (theta**2).sum(axis=1) / 2, ridge[:, None] * theta
        hessian = ridge[:, None, None] * np.eye(theta.shape[1])
        for k, (start, end) in enumerate(zip(starts, ends, strict=True)):
            contests = self.between(start, end)
            design = contests.design(contests.item, self.n_items)
            values, slopes, curvature = contests.expand(design @ theta[k])
            nll[k] += values.sum()
            gradient[k] += design.T @ slopes
            hessian[k] += (design.T @ curvature @ design).toarray()
        return Derivatives(nll, gradient, hessian)


class Pairs(Schedule):
    """Matches of two with no feature but home, whose segments a kernel fits many times faster."""

    def __init__(self, data: xr.Dataset, contests: Contests) -> None:
        super().__init__(data, contests)
        items, won = contests.item.reshape(-1, 2), contests.won.reshape(-1, 2)
        home = contests.features[::2].sum(axis=1).astype(np.uint32)
        swap = ((items[:, 0] > items[:, 1]) & (home == 0))[:, None]
        (first, second), won = np.where(swap, items[:, ::-1], items).T, np.where(swap, won[:, ::-1], won)
        pairing, distinct = pd.factorize((first * self.n_items + second) * 2 + home)
        numbers = (each.astype(np.uint32) for each in (pairing, first, second, home))
        self._matches, self._n_pairings = (*numbers, won.sum(axis=1), won[:, 0].copy()), len(distinct)

    @property
    def work(self) -> float:
        size = len(self.contests)
        return 3000 + size + 50 * min(self._n_pairings, size / 3) + min(self.n_items, MANY_ITEMS) ** 3 / 30

    def fit(
        self, starts: np.ndarray, ends: np.ndarray, scale: float | None, matches_an_item: float
    ) -> np.ndarray:
        lows, highs, precisions = (
            self.offsets[starts],
            self.offsets[ends],
            self.precisions(starts, ends, scale),
        )
        out = np.zeros((len(starts), 5))

        def run(part: slice) -> None:
            segments = lows[part], highs[part], precisions[part], float(matches_an_item)
            fit_segments(
                self._matches, self._n_pairings, self.n_items, *segments, scale is not None, out[part]
            )

        in_threads(run, len(starts), self.work)
        return out.T


def schedule_of(data: xr.Dataset, contests: Contests) -> Schedule:
    is_plain = "edge_race" not in data and set(contests.names) <= {"home"}
    return (Pairs if is_plain else Schedule)(data, contests)


def _relative_gaps(time: np.ndarray) -> np.ndarray:
    """The time since the step before, over its mean. A very short gap counts as a typical one."""
    gaps = np.abs(np.diff(time).astype(float))
    gaps = np.maximum(gaps, np.median(gaps)) if len(gaps) else gaps
    return np.r_[1.0, gaps * len(gaps) / (gaps.sum() or 1.0)]
