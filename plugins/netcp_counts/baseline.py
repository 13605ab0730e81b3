"""The seasonal expectation: a regression of the counts on node levels, rhythms and covariates, with no lags.

Shifts and a trend in the total are allowed for, so that they do not bend the season. Nodes get seasons of their own
only where they differ by more than chance, and these are shrunk toward the common one.
"""

from functools import cached_property

import attrs
import numpy as np

from netcp_framework.data import Calendar, Covariates, Cycle, Regression, Rhythm

from .negative_binomial import best_shape, expand, newton

MAX_HARMONICS = 6
OWN_HARMONICS = 3
RIDGE = 1e-6  # keeps a phase with no counts finite
MAX_ROUNDS = 20
STANDS_OUT = 4.0  # standard deviations, for the nodes' own seasons


@attrs.frozen(eq=False)
class Baseline:
    """`log_means` is by (step, node). `shifts` is what the fit allowed for by step, and is no part of it."""

    log_means: np.ndarray
    shifts: np.ndarray
    effects: np.ndarray
    std_errors: np.ndarray
    rhythm: Rhythm
    has_own_seasons: bool

    @classmethod
    def of(
        cls, counts: np.ndarray, log_offset: np.ndarray, covariates: Covariates, calendar: Calendar
    ) -> "Baseline":
        """`counts` is NaN where it is not to be used."""
        seen, counts = ~np.isnan(counts), np.nan_to_num(counts)
        exposure = seen * np.exp(log_offset)
        levels = (counts.sum(axis=0) + 1e-9) / exposure.sum(axis=0).clip(1e-100)
        totals, expected = counts.sum(axis=1), exposure @ levels
        overall = np.log((totals + 0.5) / np.where(seen.any(axis=1), expected + 0.5, np.nan))
        # Roots steady the noise of small counts. Nodes may have a rhythm that their sum lacks.
        roots = np.sqrt(counts / np.where(seen, exposure * levels, np.nan))
        rhythms = [calendar.rhythm(each).without_values() for each in (overall[:, None], roots)]
        rhythm = max(rhythms, key=lambda each: len(each.cycles))
        waves, of_totals = _seasons(overall, covariates, rhythm.cycles)
        design = _Design.of(seen, counts, log_offset, np.c_[waves, of_totals.shifts], covariates)
        theta = np.r_[np.zeros(design.n_shared), np.log(levels)]
        theta, shape = design.fitted(theta, 1.0)
        own = design.with_own_seasons(theta, shape, rhythm.cycles)
        if own is not design:
            by_node = np.pad(theta[design.n_shared :, None], [(0, 0), (0, own.own.shape[1] - 1)])
            design, (theta, shape) = own, own.fitted(np.r_[theta[: own.n_shared], by_node.ravel()], shape)
        is_shift = (np.arange(design.common.shape[1]) >= waves.shape[1]) * 1.0
        shifts = design.common @ (is_shift * theta[: len(is_shift)])
        effects, errors = design.effects(theta, shape)
        return cls(
            design.log_means(theta) - shifts[:, None], shifts, effects, errors, rhythm, own.own.shape[1] > 1
        )


def _seasons(
    overall: np.ndarray, covariates: Covariates, cycles: list[Cycle]
) -> tuple[np.ndarray, Regression]:
    """The waves with the shortest code for the logarithm of the total, and that regression."""
    nothing = np.zeros((len(overall), 0))
    tried = [
        np.hstack([nothing, *(cycle.waves(count, whole=True) for cycle in cycles)])
        for count in range(1, MAX_HARMONICS + 1)
    ]
    distinct = {waves.shape[1]: waves for waves in tried}.values()
    fits = [(waves, Regression.of(overall, covariates.means, waves)) for waves in distinct]
    return min(fits, key=lambda fit: fit[1].length)


@attrs.frozen(eq=False, slots=False)
class _Design:
    """The parameters are those of `common`, those of `drivers`, and then each node's for the columns of `own`.

    `drivers` are the covariates over their `units`, which are infinite for one that adds nothing. `precision` is
    that of the normal prior on a node's parameters.
    """

    seen: np.ndarray
    counts: np.ndarray
    log_offset: np.ndarray
    common: np.ndarray
    drivers: list[np.ndarray]
    units: np.ndarray
    own: np.ndarray
    precision: np.ndarray

    @classmethod
    def of(
        cls,
        seen: np.ndarray,
        counts: np.ndarray,
        log_offset: np.ndarray,
        common: np.ndarray,
        covariates: Covariates,
    ) -> "_Design":
        common, drivers, units = common - common.mean(axis=0), list[np.ndarray](), list[float]()
        ones = np.ones((len(counts), 1))
        for values in covariates.values:
            filled = np.nan_to_num(values - np.nanmean(values)) * ones
            centred = filled - filled.mean(axis=0)
            known = np.hstack([ones, common, *(each for each in drivers if each.shape[1] == 1)])
            rest = centred - known @ np.linalg.lstsq(known, centred.mean(axis=1, keepdims=True))[0]
            units.append(centred.std() if rest.std() > 1e-6 * filled.std() > 0 else np.inf)
            drivers.append(centred / units[-1])
        return cls(seen, counts, log_offset, common, drivers, np.array(units), ones, np.zeros(1))

    @property
    def n_shared(self) -> int:
        return self.common.shape[1] + len(self.drivers)

    def log_means(self, theta: np.ndarray) -> np.ndarray:
        size, by_node = self.common.shape[1], theta[self.n_shared :].reshape(self.seen.shape[1], -1)
        total = self.log_offset + (self.common @ theta[:size])[:, None] + self.own @ by_node.T
        return total + sum(
            effect * driver for effect, driver in zip(theta[size:], self.drivers, strict=False)
        )

    def _by_step(self, cells: np.ndarray) -> np.ndarray:
        """By (step, shared parameter), the sum over the nodes of `cells` times its regressor."""
        return np.column_stack(
            [
                self.common * cells.sum(axis=1, keepdims=True),
                *((cells * driver).sum(axis=1) for driver in self.drivers),
            ]
        )

    @cached_property
    def _own_products(self) -> np.ndarray:
        return (self.own[:, :, None] * self.own[:, None]).reshape(len(self.own), -1)

    def _blocks(self, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The Hessian's inverse by node, how a node's parameters follow the shared ones, and what these keep."""
        size = self.own.shape[1]
        inverse = np.linalg.inv(
            (weight.T @ self._own_products).reshape(-1, size, size) + np.diag(self.precision + RIDGE)
        )
        mixed = np.stack([(weight * column[:, None]).T @ self.common for column in self.own.T], axis=1)
        mixed = np.dstack([mixed, *((weight * driver).T @ self.own for driver in self.drivers)])
        shared = np.vstack(
            [
                self.common.T @ self._by_step(weight),
                *(self._by_step(weight * driver).sum(axis=0) for driver in self.drivers),
            ]
        )
        following = inverse @ mixed
        kept = shared - np.tensordot(mixed, following, ((0, 1), (0, 1)))
        return inverse, following, kept + RIDGE * np.eye(self.n_shared)

    def _expansion(self, theta: np.ndarray, shape: float) -> tuple[float, np.ndarray, np.ndarray]:
        nll, slope, weight = (self.seen * each for each in expand(self.counts, self.log_means(theta), shape))
        pull = np.r_[np.zeros(self.n_shared), np.tile(self.precision, self.seen.shape[1])] + RIDGE
        gradient = np.r_[self._by_step(slope).sum(axis=0), (slope.T @ self.own).ravel()] + pull * theta
        of_nodes = gradient[self.n_shared :].reshape(self.seen.shape[1], -1)
        inverse, following, kept = self._blocks(weight)
        shared = np.linalg.solve(kept, gradient[: self.n_shared] - np.tensordot(of_nodes, following, 2))
        by_node = (inverse @ of_nodes[:, :, None])[:, :, 0] - following @ shared
        return nll.sum() + pull @ theta**2 / 2, gradient, np.r_[shared, by_node.ravel()]

    def fitted(self, theta: np.ndarray, shape: float) -> tuple[np.ndarray, float]:
        """The parameters and the shape in turn, until the shape stays."""
        for _ in range(MAX_ROUNDS):
            theta = newton(lambda at, shape=shape: self._expansion(at, shape), theta)[0]  # type: ignore[misc]
            before, shape = shape, best_shape(self.counts[self.seen], self.log_means(theta)[self.seen])
            if abs(1 / shape - 1 / before) < 1e-4 * (1 / shape + 1e-3):
                break
        return theta, shape

    def with_own_seasons(self, theta: np.ndarray, shape: float, cycles: list[Cycle]) -> "_Design":
        """With the waves on which nodes differ more than chance allows, under priors as wide as they differ."""
        waves = np.hstack([self.own[:, :0], *(cycle.waves(OWN_HARMONICS) for cycle in cycles)])
        _, slope, weight = (self.seen * each for each in expand(self.counts, self.log_means(theta), shape))
        slope -= weight * slope.sum(axis=1, keepdims=True) / weight.sum(axis=1, keepdims=True).clip(1e-100)
        centre = weight.T @ waves / weight.sum(axis=0).clip(1e-100)[:, None]
        scores = slope.T @ waves - centre * slope.sum(axis=0)[:, None]
        information = weight.T @ waves**2 - centre * (weight.T @ waves)
        excess, squares = (scores**2 - information).sum(axis=0), (information**2).sum(axis=0)
        differ = excess > STANDS_OUT * np.sqrt(2 * squares) + 1e-9
        if not differ.any():
            return self
        own, precision = np.c_[self.own, waves[:, differ]], np.r_[0, squares[differ] / excess[differ]]
        return attrs.evolve(self, own=own, precision=precision)

    def effects(self, theta: np.ndarray, shape: float) -> tuple[np.ndarray, np.ndarray]:
        """The covariates' effects. Their errors allow for what nodes and nearby steps share (Newey and West 1987)."""
        _, slope, weight = (self.seen * each for each in expand(self.counts, self.log_means(theta), shape))
        _, following, kept = self._blocks(weight)
        scores = self._by_step(slope) - np.einsum("tq,tqp->tp", self.own, np.tensordot(slope, following, 1))
        covariance, drivers = np.linalg.inv(kept), slice(self.common.shape[1], self.n_shared)
        window = np.ones(round(np.sqrt(len(scores))))
        robust = [
            (np.convolve(each, window) ** 2).sum() / len(window) for each in (scores @ covariance).T[drivers]
        ]
        errors = np.sqrt(np.maximum(robust, np.diag(covariance)[drivers]))
        return theta[drivers] / self.units, np.where(np.isfinite(self.units), errors / self.units, np.nan)
