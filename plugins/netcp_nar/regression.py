"""A Gaussian regression on any segment, with its lag orders as candidates."""

import math
from functools import cached_property

import attrs
import numpy as np

from netcp_framework import Scores
from netcp_framework.numerics import in_threads

from .grams import least_squares
from .sweep import residual_sums

VARIANCE_FLOOR = 1e-10  # of the variance of the series; it keeps a constant stretch finite


def gaussian_nll(squares: np.ndarray, n_obs: np.ndarray, scale: float) -> np.ndarray:
    variance = squares / np.maximum(n_obs, 1)
    if variance.min(initial=np.inf) >= VARIANCE_FLOOR:
        nll = np.log(variance, out=variance)
    else:
        nll = np.log(np.maximum(variance, VARIANCE_FLOOR)) + np.clip(variance / VARIANCE_FLOOR, 0, 1) - 1
    nll += 1 + math.log(2 * math.pi) + 2 * math.log(scale)
    nll *= n_obs / 2
    return nll


@attrs.frozen(eq=False, slots=False)
class Regression:
    """`sums` and `counts` are prefix sums of Gram matrices and of observations. It is a `Likelihood`'s score.

    The first `n_fixed` columns are always in, of which `n_idle` are zero and cost nothing.
    """

    sums: np.ndarray
    counts: np.ndarray
    n_fixed: int
    n_networks: int
    max_lag: int
    scale: float
    first: int
    n_idle: int = 0
    dispersion_window = 10

    @property
    def n_steps(self) -> int:
        return len(self.sums) - 1

    @cached_property
    def orders(self) -> np.ndarray:
        """The network order and the own order of each candidate: p₁ and p₂ in Han and Lee (2024)."""
        lags = np.arange(1, self.max_lag + 1)
        return np.array([(network, own) for network in (lags if self.n_networks else [0]) for own in lags]).T

    @cached_property
    def n_coefficients(self) -> np.ndarray:
        return self.n_fixed - self.n_idle + self.n_networks * self.orders[0] + self.orders[1]

    @cached_property
    def structure(self) -> np.ndarray:
        return np.log(np.maximum(self.orders, 1)).sum(axis=0)

    def squares(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """The residual sum of each segment and candidate. numpy is far quicker with the long axis contiguous."""
        starts, ends = np.array(starts, dtype=np.int64), np.array(ends, dtype=np.int64)
        out = np.empty((self.max_lag if self.n_networks else 1, self.max_lag, len(starts)))

        def run(part: slice) -> None:
            residual_sums(self.sums, starts[part], ends[part], self.n_fixed, self.n_networks, out, part.start)

        in_threads(run, len(starts), self.sums.shape[1] ** 3 / 6)
        return out.reshape(self.orders.shape[1], len(starts)).T

    def score(self, starts: np.ndarray, ends: np.ndarray) -> Scores:
        n_obs = (self.counts[ends] - self.counts[starts])[:, None]
        nll = gaussian_nll(self.squares(starts, ends), n_obs, self.scale)
        # A step alone needs more to spare: on a few nodes, some step would fit so well as to pass for a shock.
        most = self.n_coefficients[-1]
        if n_obs.min(initial=np.inf) < 2 * most + 2:
            nll[n_obs[:, 0] < most * np.where(np.subtract(ends, starts) == 1, 2, 1) + 2] = np.inf
        cost = (self.n_coefficients[:, None] / 2 * np.log(np.maximum(n_obs.T, 1))).T
        return Scores(nll, self.n_coefficients[None] + 1, n_obs, self.structure[None], cost)

    def columns(self, candidate: int) -> np.ndarray:
        """The columns of one candidate."""
        network, own = self.orders[:, candidate]
        first_own = self.n_fixed + self.n_networks * self.max_lag
        return np.r_[: self.n_fixed + self.n_networks * network, first_own : first_own + own]

    def solve(self, start: int, end: int, candidate: int) -> tuple[np.ndarray, np.ndarray, float, float]:
        """Coefficients and their covariance over all columns, the variance, and the number of observations."""
        columns, size = self.columns(candidate), self.sums.shape[1] - 1
        gram = (self.sums[end] - self.sums[start])[np.ix_([*columns, -1], [*columns, -1])]
        theta, covariance, n_obs = (
            np.zeros(size),
            np.zeros((size, size)),
            self.counts[end] - self.counts[start],
        )
        theta[columns] = least_squares(gram)
        variance = max(0.0, gram[-1, -1] - gram[-1, :-1] @ theta[columns]) / max(1, n_obs)
        covariance[np.ix_(columns, columns)] = variance * np.linalg.pinv(
            gram[:-1, :-1], rcond=1e-12, hermitian=True
        )
        return theta, covariance, variance, n_obs
