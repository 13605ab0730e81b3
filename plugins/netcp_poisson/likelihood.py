"""The Poisson likelihood of cells, relative to their rates in the whole series."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import attrs
import numpy as np
import xarray as xr
from scipy.special import xlogy

from netcp_framework import Columns, Derivatives, Scores, Segment
from netcp_framework.data import Rhythm
from netcp_framework.numerics import log_rates, prefix_sums, share_components

from . import predictive
from .cells import Cells

CELLS_AT_ONCE = 1_000_000
SMOOTH_CELLS = 12
EXPENSIVE_CELL_FITS = 2e8


def _gain(counts: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """What a rate of its own adds to the log-likelihood of a count."""
    return xlogy(counts, counts / np.maximum(expected, 1e-300)) - counts + expected


@attrs.frozen(eq=False)
class Total:
    """The sum of the counts. All fields are prefix sums; `base` is the NLL at the whole series' rates."""

    counts: np.ndarray
    expected: np.ndarray
    base: np.ndarray

    first = 0
    dispersion_window = 5

    @property
    def n_steps(self) -> int:
        return len(self.base) - 1

    def score(self, starts: np.ndarray, ends: np.ndarray) -> Scores:
        counts, expected, base = (
            sums[ends] - sums[starts] for sums in (self.counts, self.expected, self.base)
        )
        return Scores(base - _gain(counts, expected), 1, np.maximum(counts, expected > 0))


@attrs.frozen(eq=False)
class Shares(Total):
    """How the sum falls on the cells. There are two candidates: as in the whole series, or freely."""

    dispersion_window = (
        2  # many cells give a good estimate without a wide window, which changes would inflate
    )

    def score(self, starts: np.ndarray, ends: np.ndarray) -> Scores:
        nll, n_obs = np.zeros((len(starts), 2)), np.zeros(len(starts))
        size = 1 + CELLS_AT_ONCE // self.counts.shape[1]
        for part in (slice(at, at + size) for at in range(0, len(starts), size)):
            counts, expected = (
                sums[ends[part]] - sums[starts[part]] for sums in (self.counts, self.expected)
            )
            n_obs[part] = counts.sum(axis=1)
            nll[part, 1] = _gain(n_obs[part], expected.sum(axis=1)) - _gain(counts, expected).sum(axis=1)
        return Scores(nll, np.array([[0, max(0, int((self.counts[-1] > 0).sum()) - 1)]]), n_obs)


class PoissonLikelihood:
    """The total and the shares are parts with dispersions of their own, since a busy day moves only the first."""

    first = 0
    min_size = 5
    dispersion_window = Total.dispersion_window
    held_out_likelihood = predictive.held_out_likelihood
    predictive_draws = predictive.predictive_draws
    meanings: ClassVar = {"total": "The fitted count in a step"}

    def __init__(
        self,
        cells: Cells,
        nodes: np.ndarray,
        factor: np.ndarray,
        rhythm: Rhythm | None,
        shocks: bool,
        assumptions: list[str],
        effects: Mapping[str, tuple[float, float]] | None = None,
        warnings: Sequence[str] = (),
        new_ties: np.ndarray | None = None,
    ) -> None:
        """`factor` scales each step's exposure; 0 leaves the step out. `effects` are the covariates', with errors.

        Where ties last, `new_ties` is their share of each step's total.
        """
        self._effects, self.warnings, self._rhythm, self._new_ties = effects or {}, warnings, rhythm, new_ties
        # With a mean of 1, a fitted total is that of an average step, and not that of a typical phase.
        factor = factor / factor[factor > 0].mean() if factor.any() else factor
        self._cells, self._nodes, self._factor, self.n_steps = cells, nodes, factor, len(factor)
        counts, exposure = cells.counts * (factor > 0)[:, None], cells.exposure * factor[:, None]
        self._rates = counts.sum(axis=0) / np.maximum(exposure.sum(axis=0), 1e-300)
        expected = exposure * self._rates
        self._counts, self._expected, self._steps = (
            prefix_sums(counts),
            prefix_sums(expected),
            prefix_sums(factor),
        )
        base = prefix_sums((expected - xlogy(counts, expected)).sum(axis=1) / cells.ends)
        totals = (sums.sum(axis=1) / cells.ends for sums in (self._counts, self._expected))
        self.parts = [Total(next(totals), next(totals), base), Shares(self._counts, self._expected, base)]
        # The derivatives see the busiest cells, and the rest as one.
        ranked = np.argsort(-self._counts[-1], kind="stable")
        self._smooth = [
            np.column_stack([sums[:, ranked[:SMOOTH_CELLS]], sums[:, ranked[SMOOTH_CELLS:]].sum(axis=1)])
            for sums in (self._counts, self._expected)
        ]
        self.expensive = counts.shape[1] * min(self.n_steps, 1000) ** 2 / 2 > EXPENSIVE_CELL_FITS
        self.shock_steps, self.period = int(shocks), rhythm.span if rhythm else 1
        self.shared_params = rhythm.n_params if rhythm else 0
        self.assumptions = [*assumptions, *rhythm.assumptions] if rhythm else assumptions

    def score(self, starts: np.ndarray, ends: np.ndarray) -> Scores:
        total, shares = (part.score(starts, ends) for part in self.parts)
        return Scores(total.nll[:, None] + shares.nll, total.n_params + shares.n_params, total.n_obs)

    def without(self, steps: np.ndarray) -> "PoissonLikelihood":
        factor = self._factor.copy()
        factor[steps] = 0
        return PoissonLikelihood(self._cells, self._nodes, factor, None, False, [])

    def columns(self) -> Columns:
        """The logarithm of the total, or of that on new ties, and the leading components of the shares."""
        counts = self._cells.counts * (self._factor > 0)[:, None]
        expected = self._cells.exposure * self._factor[:, None] * self._rates
        totals = [each.sum(axis=1, keepdims=True) / self._cells.ends for each in (counts, expected)]
        if self._new_ties is not None:
            totals[0] *= np.nan_to_num(self._new_ties)[:, None]
            totals[1] *= ~np.isnan(self._new_ties)[:, None]
        values, variance = map(
            np.hstack, zip(log_rates(*totals), share_components(counts, expected), strict=True)
        )
        return Columns(values, variance, {"total": np.eye(values.shape[1])[0]}, ("total",))

    def estimate(self, start: int, end: int) -> np.ndarray:
        counts, expected = (sums[end] - sums[start] for sums in self._smooth)
        return np.log((counts + 1e-9) / (expected + 1e-9))

    def derivatives(self, starts: np.ndarray, ends: np.ndarray, theta: np.ndarray) -> Derivatives:
        counts, expected = (sums[ends] - sums[starts] for sums in self._smooth)
        fitted = expected * np.exp(theta)
        return Derivatives(
            (fitted - counts * theta).sum(axis=1),
            fitted - counts,
            fitted[:, :, None] * np.eye(theta.shape[1]),
        )

    def _fitted(self, start: int, end: int) -> tuple[np.ndarray, np.ndarray]:
        """Each cell's count, and its exposure. Here no node is pooled."""
        if self._cells.pooled:
            return self._cells.pooled.fitted(start, end, self._factor)
        counts, expected = (sums[end] - sums[start] for sums in (self._counts, self._expected))
        return counts, np.where(expected > 0, expected / np.maximum(self._rates, 1e-300), np.inf)

    def fit(self, start: int, end: int, candidate: int = 0) -> xr.Dataset:
        """`total` is the count in a step. A pair of groups has its rate for each dyad, and a node its `activity`."""
        (counts, exposure), shown = self._fitted(start, end), slice(len(self._cells.names))
        sums = np.r_[counts.sum() / self._cells.ends, counts[shown]]
        sizes = np.r_[(self._steps[end] - self._steps[start]) or np.inf, exposure[shown]]
        news = (
            1.0 if self._new_ties is None else max(0.01, np.nanmean(self._new_ties))
        )  # a tie that lasts is none
        effects, errors = np.reshape(list(self._effects.values()), (-1, 2)).T
        variables = {
            "estimate": ("param", np.r_[sums / sizes, effects]),
            "std_error": ("param", np.r_[np.sqrt(sums / news) / sizes, errors]),
        }
        params = xr.Dataset(
            variables, {"param": np.array(["total", *self._cells.names, *self._effects], dtype=object)}
        )
        if self._cells.names:
            return params
        activity = (counts / exposure).reshape(-1, len(self._nodes)).sum(axis=0)
        return params.assign_coords(node=self._nodes).assign(activity=("node", activity))

    def contributions(self, before: Segment, after: Segment) -> np.ndarray | None:
        if self._cells.names:
            return None
        (old, old_exposure), (new, new_exposure) = (
            self._fitted(side.start, side.end) for side in (before, after)
        )
        variance = (old + new) / old_exposure / new_exposure
        shift = (new / new_exposure - old / old_exposure) ** 2 / np.where(variance > 0, variance, np.inf)
        return shift.reshape(-1, len(self._nodes)).sum(axis=0)
