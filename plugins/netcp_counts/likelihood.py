"""Counts given their seasonal expectation and the step before."""

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np
import xarray as xr

from netcp_framework import Columns, Derivatives, Scores, Segment
from netcp_framework.numerics import prefix_sums

from . import predictive, wording
from .columns import columns
from .negative_binomial import constant, expand, newton
from .panel import Panel

RIDGE = 1e-6  # keeps a segment with no counts finite
EXHAUSTIVE_WORK = 3e6  # cells of all segments together
MAX_MEMORY = 0.95


@attrs.frozen(eq=False, slots=False)
class CountsLikelihood:
    """log mean = log expectation + θ · (1, own past, neighbours' past), with one `shape` for the whole series."""

    panel: Panel
    shape: float
    period: int = 1
    assumptions: Sequence[str] = ()
    warnings: Sequence[str] = ()
    outlook: predictive.Outlook | None = None

    first = 1
    min_size = 4
    dispersion_window = 5
    shock_steps = 2  # an odd count is also the next one's past
    blind_to = ("spread",)
    held_out_likelihood = predictive.held_out_likelihood
    predictive_draws = predictive.predictive_draws
    describe_change = staticmethod(wording.describe_change)
    describe_segment = staticmethod(wording.describe_segment)

    @property
    def n_steps(self) -> int:
        return len(self.panel.counts)

    @property
    def expensive(self) -> bool:
        return self.n_steps**2 * (self.panel.counts.size + 3000) / 6 > EXHAUSTIVE_WORK

    @property
    def meanings(self) -> dict[str, str]:
        pulls = dict.fromkeys(self.panel.names[2:], "The pull of the neighbours' past")
        return {
            "intercept": "The log factor that the lags do not account for",
            "own:1": "The pull of a node's own past",
            **pulls,
        }

    @cached_property
    def _sums(self) -> np.ndarray:
        """Prefix sums of the NLL's constant, and of the number of counts."""
        seen = self.panel.seen
        return prefix_sums(
            np.c_[(seen * constant(self.panel.counts, self.shape)).sum(axis=1), seen.sum(axis=1)]
        )

    def _expand(self, start: int, end: int, theta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        counts, log_expected, design = self.panel.rows(start, end)
        nll, slope, weight = expand(counts, log_expected + theta @ design, self.shape)
        return (
            nll.sum() + self._sums[end, 0] - self._sums[start, 0],
            design @ slope,
            design * weight @ design.T,
        )

    def _solve(self, start: int, end: int) -> tuple[np.ndarray, float, bool]:
        size = len(self.panel.names)

        def expansion(theta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
            nll, gradient, hessian = self._expand(start, end, theta)
            gradient = gradient + RIDGE * theta
            step = np.linalg.solve(hessian + RIDGE * np.eye(size), gradient)
            return nll + RIDGE * theta @ theta / 2, gradient, step

        return newton(expansion, np.zeros(size))

    @cached_property
    def _solved(self) -> dict[tuple[int, int], tuple[float, bool]]:
        """Searches ask for many segments again, and scores never change."""
        return {}

    def score(self, starts: np.ndarray, ends: np.ndarray) -> Scores:
        spans = list(zip(starts.tolist(), ends.tolist(), strict=True))
        for span in set(spans) - self._solved.keys():
            self._solved[span] = self._solve(*span)[1:]
        nll, converged = np.reshape([self._solved[span] for span in spans], (-1, 2)).T
        return Scores(
            nll, len(self.panel.names), self._sums[ends, 1] - self._sums[starts, 1], converged=converged > 0
        )

    def estimate(self, start: int, end: int) -> np.ndarray:
        return self._solve(start, end)[0]

    def derivatives(self, starts: np.ndarray, ends: np.ndarray, theta: np.ndarray) -> Derivatives:
        expanded = [self._expand(*each) for each in zip(starts, ends, theta, strict=True)]
        return Derivatives(*map(np.array, zip(*expanded, strict=True)))

    def columns(self) -> Columns:
        return columns(self.panel, self.shape)

    def without(self, steps: np.ndarray) -> "CountsLikelihood":
        return attrs.evolve(self, panel=self.panel.without(steps))

    def fit(self, start: int, end: int) -> xr.Dataset:
        theta = self.estimate(start, end)
        hessian = self._expand(start, end, theta)[2] + RIDGE * np.eye(len(theta))
        counts, expected = self.panel.counts[start:end], self.panel.expected[start:end]
        variables = {
            "estimate": ("param", np.r_[theta, self.panel.effects]),
            "std_error": ("param", np.r_[np.sqrt(np.diag(np.linalg.inv(hessian))), self.panel.effect_errors]),
            "shape": self.shape,
            "total": ("step", counts.sum(axis=1)),
            "expected_total": ("step", expected.sum(axis=1)),
            "observed": ("node", counts.sum(axis=0)),
            "expected": ("node", expected.sum(axis=0)),
            "rate": ("node", _ratio(counts.sum(axis=0), self.panel.exposure[start:end].sum(axis=0))),
        }
        params = xr.Dataset(
            variables,
            {
                "param": np.array([*self.panel.names, *self.panel.covariates], dtype=object),
                "node": self.panel.nodes,
                "step": np.arange(start, end),
            },
        )
        return params.assign_attrs(ratio_error=self._ratio_error(counts, expected))

    def _ratio_error(self, counts: np.ndarray, expected: np.ndarray) -> float:
        """The standard error of log(observed / expected), from how the steps' totals vary and follow each other."""
        total = counts.sum()
        if not total:
            return np.nan
        fitted = expected * total / expected.sum()
        residuals = (counts - fitted).sum(axis=1)
        squares = residuals @ residuals
        memory = np.clip(residuals[1:] @ residuals[:-1] / max(squares, 1e-100), 0, MAX_MEMORY)
        sampling = total + (fitted**2).sum() / self.shape
        return float(np.sqrt(max(sampling, squares * (1 + memory) / (1 - memory))) / total)

    def contributions(self, before: Segment, after: Segment) -> np.ndarray:
        """A χ² statistic for each node's move against its expectation."""
        logs, variances = [], []
        for side in (before, after):
            counts, expected = (
                each[side.start : side.end] for each in (self.panel.counts, self.panel.expected)
            )
            total, due = counts.sum(axis=0) + 0.5, expected.sum(axis=0) + 0.5
            logs.append(np.log(total / due))
            variances.append(1 / total + (expected**2).sum(axis=0) / due**2 / self.shape)
        return (logs[1] - logs[0]) ** 2 / sum(variances)


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return top / np.where(bottom > 0, bottom, np.nan)
