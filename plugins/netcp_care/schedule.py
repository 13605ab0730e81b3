"""The matches, and the Bradley–Terry fits of any stretch of them."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse
from scipy.special import expit

from netcp_framework import Derivatives
from netcp_framework.data import EdgeView
from netcp_framework.numerics import in_threads

from .newton import fit_segments

RIDGE = 1e-8  # for each match, where there is no prior: it keeps an unbeaten item finite


class Schedule:
    """A parameter vector is the home advantage, and then every item's score."""

    def __init__(self, data: xr.Dataset, home_advantage: bool | None) -> None:
        view = EdgeView(data)
        edges = view.edges(0, None, "result", "home")
        self.n_steps, self.n_items, self.offsets = view.n_steps, view.n_nodes, edges.offsets
        self.gaps = _relative_gaps(data["time"].values)
        self.has_home = bool(edges.columns["home"].any()) and home_advantage is not False
        self.home = (edges.columns["home"] * self.has_home).astype(np.uint32)
        swap = (edges.source > edges.target) & (self.home == 0)
        self.first, self.second = (
            np.where(swap, *ends).astype(np.uint32)
            for ends in ((edges.target, edges.source), (edges.source, edges.target))
        )
        self.result = np.where(swap, 1 - edges.columns["result"], edges.columns["result"])
        pairing, distinct = pd.factorize(
            (self.first.astype(np.int64) * self.n_items + self.second) * 2 + self.home
        )
        self._matches, self._n_pairings = (
            (pairing.astype(np.uint32), self.first, self.second, self.home, self.result),
            len(distinct),
        )

    @property
    def work(self) -> float:
        """About the number of multiplications in the fit of a typical segment."""
        return (
            3000 + len(self.result) + 50 * min(self._n_pairings, len(self.result) / 3) + self.n_items**3 / 30
        )

    def n_matches(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return self.offsets[ends] - self.offsets[starts]

    def precisions(self, starts: np.ndarray, ends: np.ndarray, scale: float | None) -> np.ndarray:
        """Of the home advantage and of the scores, for each segment: a prior of this `scale`, or the ridge."""
        if scale is None:
            return RIDGE * np.maximum(self.n_matches(starts, ends), 1)[:, None] * np.ones(2)
        return np.tile([max(scale, 1.0) ** -2, scale**-2], (len(starts), 1))

    def fit(
        self, starts: np.ndarray, ends: np.ndarray, scale: float | None, matches_an_item: float
    ) -> np.ndarray:
        """The columns of `fit_segments`."""
        lows, highs, precisions = (
            self.offsets[starts],
            self.offsets[ends],
            self.precisions(starts, ends, scale),
        )
        out = np.zeros((len(starts), 5))

        def run(part: slice) -> None:
            segments = lows[part], highs[part], precisions[part], float(matches_an_item)
            fit_segments(
                self._matches,
                self._n_pairings,
                *segments,
                1e-3,
                scale is not None,
                out[part],
                np.zeros(self.n_items + 1),
            )

        in_threads(run, len(starts), self.work)
        return out.T

    def estimate(self, start: int, end: int, scale: float | None) -> np.ndarray:
        """0 for an item that does not play."""
        bounds, theta = (np.array([start]), np.array([end])), np.zeros(self.n_items + 1)
        segment = self.offsets[bounds[0]], self.offsets[bounds[1]], self.precisions(*bounds, scale), 0.0
        fit_segments(self._matches, self._n_pairings, *segment, 1e-14, False, np.zeros((1, 5)), theta)
        return theta

    def design(self, start: int, end: int) -> tuple[sparse.csr_array, np.ndarray]:
        """The design matrix of these steps' matches, and their results."""
        rows = slice(self.offsets[start], self.offsets[end])
        home = self.home[rows]
        values = np.column_stack([home, np.ones(len(home)), -np.ones(len(home))])
        columns = np.column_stack([0 * home, self.first[rows] + 1, self.second[rows] + 1]).astype(np.int64)
        shape = len(home), self.n_items + 1
        return sparse.csr_array(
            (values.ravel(), columns.ravel(), 3 * np.arange(len(home) + 1)), shape
        ), self.result[rows]

    def derivatives(self, starts: np.ndarray, ends: np.ndarray, theta: np.ndarray) -> Derivatives:
        """With the ridge."""
        ridge = RIDGE * self.n_matches(starts, ends)
        nll, gradient = ridge * (theta**2).sum(axis=1) / 2, ridge[:, None] * theta
        hessian = ridge[:, None, None] * np.eye(theta.shape[1])
        for k, (start, end) in enumerate(zip(starts, ends, strict=True)):
            design, result = self.design(start, end)
            logit = design @ theta[k]
            nll[k] += (np.logaddexp(0, logit) - result * logit).sum()
            gradient[k] += design.T @ (expit(logit) - result)
            hessian[k] += information(design, logit)
        return Derivatives(nll, gradient, hessian)


def information(design: sparse.csr_array, logit: np.ndarray) -> np.ndarray:
    columns, values, size = design.indices.reshape(-1, 3), design.data.reshape(-1, 3), design.shape[1]
    products = (expit(logit) * expit(-logit))[:, None, None] * values[:, :, None] * values[:, None, :]
    cells = columns[:, :, None].astype(np.int64) * size + columns[:, None, :]
    return np.bincount(cells.ravel(), products.ravel(), size**2).reshape(size, size).astype(float)


def _relative_gaps(time: np.ndarray) -> np.ndarray:
    """The time since the step before, over its mean. A very short gap counts as a typical one."""
    gaps = np.abs(np.diff(time).astype(float))
    gaps = np.maximum(gaps, np.median(gaps)) if len(gaps) else gaps
    return np.r_[1.0, gaps * len(gaps) / (gaps.sum() or 1.0)]
