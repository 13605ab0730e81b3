"""The likelihood of `nar` for independent nodes."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from netcp_framework import Columns, Context, Derivatives, Scores, Segment
from netcp_framework.data import step_chunks, values_of
from netcp_framework.numerics import NodeScores, prefix_sums
from netcp_framework.options import listing

from . import predictive
from .columns import columns
from .grams import least_squares, step_grams
from .measures import correlations
from .panel import Panel
from .regression import VARIANCE_FLOOR, Regression

SHORTEST = 10


@attrs.frozen(eq=False, slots=False)
class Independent:
    """`grams` are fitted; `search_grams`, in which outliers may be clipped, are scored."""

    data: xr.Dataset = attrs.field(repr=False)
    panel: Panel
    grams: np.ndarray
    search_grams: np.ndarray
    refinement: bool
    shock_steps: int
    notes: Sequence[str]
    warnings: Sequence[str]

    dispersion_window = Regression.dispersion_window
    split_slack: Any = attrs.field(default=0.0, init=False)
    held_out_likelihood = predictive.held_out_likelihood
    predictive_draws = predictive.predictive_draws

    @property
    def n_steps(self) -> int:
        return len(self.grams)

    @property
    def first(self) -> int:
        return self.panel.first

    @cached_property
    def min_size(self) -> int:
        """Ten steps, or more on so few nodes that they give under three observations a parameter."""
        rows = max(1.0, self.grams[self.first :, 0, 0].mean())
        return max(SHORTEST, int(np.ceil(3 * len(self.grams[0]) / rows)))

    @property
    def assumptions(self) -> list[str]:
        networks = (
            f"the networks {listing(self.panel.networks)}" if len(self.panel.networks) > 1 else "the network"
        )
        follows = (
            f"their own past and {networks}" if self.panel.networks else "their own past, with no network"
        )
        varying = [self.panel.names[k] for k in self.panel.varying]
        driven = [f"They also follow {listing(varying)} at the same step (covariates)."] if varying else []
        return [f"Values follow {follows}, up to lag {self.panel.max_lag}.", *driven, *self.notes]

    @property
    def period(self) -> int:
        return self.panel.baseline.rhythm.span

    @cached_property
    def shared_params(self) -> int:
        return self.panel.baseline.n_params

    def columns(self) -> Columns:
        return columns(self, shares_noise=len(self._scored) > 1)

    def without(self, steps: np.ndarray) -> "Independent":
        grams = self.search_grams.copy()
        grams[steps] = 0
        return attrs.evolve(self, search_grams=grams)

    def measures(self, before: Segment, after: Segment) -> dict[str, Callable]:
        return correlations(self.panel, self.grams, after.start)

    def alternatives(self) -> list[dict[str, Any]]:
        lags = [{"max_lag": lag} for lag in (1, self.panel.max_lag + 2) if lag != self.panel.max_lag]
        return [*lags, {"common_shock": len(self._scored) == 1}]

    def expected(self, regressions: Sequence[Regression], fitted: Segment, design: np.ndarray) -> np.ndarray:
        """The standardised values by (step, node) that the `regressions` expect of a design in that regime."""
        return predictive.solved(regressions[0], fitted)[0] @ design[:, :-1]

    def _regressions(self, grams: np.ndarray) -> list[Regression]:
        panel, sums = self.panel, prefix_sums(grams)
        return [
            Regression(
                sums,
                sums[:, 0, 0],
                panel.n_fixed,
                len(panel.networks),
                panel.max_lag,
                panel.baseline.unit,
                self.first,
            )
        ]

    @cached_property
    def _scored(self) -> list[Regression]:
        return self._regressions(self.search_grams)

    @cached_property
    def _fitted(self) -> list[Regression]:
        if (baseline := self.panel.baseline.for_estimates) is None:
            return self._regressions(self.grams)
        return self._regressions(
            step_grams(attrs.evolve(self.panel, baseline=baseline), self.data, Context())
        )

    def score(self, starts: np.ndarray, ends: np.ndarray) -> Scores:
        return self._scored[0].score(starts, ends)

    @cached_property
    def _sums(self) -> np.ndarray:
        return prefix_sums(self.search_grams)

    def estimate(self, start: int, end: int) -> np.ndarray:
        """The coefficients of all lags, in standardised units."""
        return least_squares(self._sums[end] - self._sums[start])

    @cached_property
    def _variance(self) -> float:
        weights = np.append(-self.estimate(0, self.n_steps), 1.0)
        return max(VARIANCE_FLOOR, weights @ self._sums[-1] @ weights / self._sums[-1, 0, 0])

    def derivatives(self, starts: np.ndarray, ends: np.ndarray, theta: np.ndarray) -> Derivatives:
        grams = (self._sums[ends] - self._sums[starts]) / self._variance
        weights = np.column_stack([-theta, np.ones(len(theta))])
        products = np.einsum("kij,kj->ki", grams, weights)
        return Derivatives((weights * products).sum(axis=1) / 2, -products[:, :-1], grams[:, :-1, :-1])

    def residuals(self, start: int, end: int, theta: np.ndarray) -> np.ndarray:
        designs = (self.panel.design(*chunk) for chunk in self.panel.chunks(self.data, start, end))
        return np.concatenate([np.where(d[:, 0] > 0, np.append(-theta, 1.0) @ d, np.nan) for d in designs])

    @cached_property
    def meanings(self) -> dict[str, str]:
        fixed = {
            "intercept": "The part of a value that the lags do not account for",
            "sigma": "The noise",
            "sigma_of_mean": "The noise that all nodes share",
            "network_order": "The number of the neighbours' lags",
            "own_order": "The number of a node's own lags",
        }
        lags = dict.fromkeys(
            self.panel.names[self.panel.n_fixed : self.panel.own], "The pull of the neighbours"
        )
        fixed |= {name: f"The effect of {name}" for name in np.array(self.panel.names)[self.panel.varying]}
        return (
            fixed | lags | dict.fromkeys(self.panel.names[self.panel.own :], "The pull of a node's own past")
        )

    def contributions(self, before: Segment, after: Segment) -> np.ndarray:
        """From each node's scores for its level, its first lags and its noise."""
        weights, panel = np.append(-self.estimate(before.start, after.end), 1.0), self.panel
        columns = np.r_[0, panel.n_fixed : panel.n_fixed + len(panel.networks), panel.own]
        sides = [NodeScores.zeros(self.data.sizes["node"], len(columns) + 1) for _ in range(2)]
        for scores, segment in zip(sides, (before, after), strict=True):
            for chunk in panel.chunks(self.data, segment.start, segment.end):
                design = panel.design(*chunk)
                residuals = np.einsum("i,tin->tn", weights, design)
                each = [design[:, k] * residuals for k in columns]
                each.append(residuals**2 - self._variance * design[:, 0])
                scores.gradient += np.array([own.sum(axis=0) for own in each]).T
                outer = np.empty((len(each), *scores.gradient.T.shape))
                for i, j in zip(*np.triu_indices(len(each)), strict=True):
                    outer[i, j] = outer[j, i] = np.einsum("tn,tn->n", each[i], each[j])
                scores.outer += outer.T
                scores.count += design[:, 0].sum(axis=0)
        return sides[0].shared_shift_to(sides[1]) * self._share_moving(before.start, after.end)

    def _share_moving(self, start: int, end: int) -> np.ndarray:
        """The share of its steps in which each node moves. One that stands still only mirrors its neighbours."""
        moving, seen = np.zeros((2, self.data.sizes["node"]))
        for low, high in step_chunks(self.data, max(start, 1), end=end):
            moves = np.abs(np.diff(values_of(self.data, low - 1, high), axis=0))
            moving, seen = moving + (moves > 0).sum(axis=0), seen + (moves >= 0).sum(axis=0)
        return moving / np.maximum(seen, 1)

    def _refined(self, start: int, end: int, candidate: int) -> tuple[int, int, int]:
        """Section III-B7: choose the orders again without the steps that may belong to a neighbour."""
        radius = round(0.5 * np.log(self.data.sizes["node"]) * np.log(self.n_steps))
        inner = start + radius * (start > self.first), end - radius * (end < self.n_steps)
        if not self.refinement or inner[0] >= inner[1]:
            return start, end, candidate
        scores = self.score(np.array(inner[:1]), np.array(inner[1:]))
        lengths = (scores.nll + scores.structure + scores.param_cost)[0]
        return (*inner, int(lengths.argmin())) if np.isfinite(lengths.min()) else (start, end, candidate)

    def _solve(self, start: int, end: int, candidate: int) -> tuple[np.ndarray, np.ndarray, dict[str, float]]:
        """Estimates and their variances in the data's units, and the noise."""
        theta, covariance, variance, n_obs = self._fitted[0].solve(start, end, candidate)
        units = _to_data_units(self.panel)
        estimate = units @ theta
        estimate[0] += self.panel.baseline.centre
        return (
            estimate,
            np.diag(units @ covariance @ units.T).copy(),
            noise_params("sigma", variance, n_obs, self.panel),
        )

    def fit(self, start: int, end: int, candidate: int = 0) -> xr.Dataset:
        start, end, candidate = self._refined(start, end, candidate)
        estimate, variance, noise = self._solve(start, end, candidate)
        columns = self._fitted[0].columns(candidate)
        columns = np.r_[0, columns[self.panel.n_fixed :], 1 : self.panel.n_fixed]
        network_order, own_order = self._fitted[0].orders[:, candidate]
        variables: dict[str, Any] = {
            "estimate": ("param", estimate[columns]),
            "std_error": ("param", np.sqrt(variance[columns].clip(0))),
        }
        variables |= noise | {"network_order": network_order, "own_order": own_order}
        names, baseline = self.panel.names, self.panel.baseline
        coords = {"param": pd.Index([names[column] for column in columns], dtype=object)}
        if baseline.level.any():
            coords["node"] = self.data.variables["node"].values
            variables["level"] = "node", baseline.centre + baseline.level
            variables["relative_noise"] = "node", baseline.noise
        return xr.Dataset(variables, coords)


def _to_data_units(panel: Panel) -> np.ndarray:
    """Takes standardised coefficients to the data's units, all but the centre that the intercept also gets."""
    size, covariates = len(panel.names), slice(1, panel.n_fixed)
    factors = np.ones(size)
    factors[0], factors[covariates] = panel.baseline.scale, panel.baseline.scale / panel.covariate_scale
    units = np.diag(factors)
    units[0, covariates], units[0, panel.n_fixed :] = (
        -factors[covariates] * panel.covariate_centre,
        -panel.baseline.centre,
    )
    return units


def noise_params(name: str, variance: float, n_obs: float, panel: Panel) -> dict[str, float]:
    sigma = panel.baseline.scale * np.sqrt(variance)
    return {name: sigma, f"{name}_std_error": sigma / np.sqrt(2 * max(1, n_obs))}
