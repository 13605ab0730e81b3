"""The likelihood of nodes that share a shock."""

from collections.abc import Sequence

import attrs
import numpy as np

from netcp_framework import Scores, Segment
from netcp_framework.numerics import prefix_sums

from . import predictive
from .grams import of_means, shared_by_all
from .likelihood import Independent, noise_params
from .regression import VARIANCE_FLOOR, Regression

SHOCK_WINDOW = 8
MEAN_LAGS = 2  # more would leave the shortest segment too few observations of the mean


@attrs.frozen(eq=False, slots=False)
class CommonShock(Independent):
    """One regression on the deviations from each step's mean, and one on the means, each with its own variance."""

    @property
    def parts(self) -> list[Regression]:
        return self._scored

    @property
    def assumptions(self) -> list[str]:
        return [*super().assumptions, "A shock common to all nodes is modelled apart (common_shock)."]

    @property
    def _mean_columns(self) -> np.ndarray:
        panel = self.panel
        return np.r_[0, panel.varying, panel.own : panel.own + min(MEAN_LAGS, panel.max_lag), -1]

    def expected(self, regressions: Sequence[Regression], fitted: Segment, design: np.ndarray) -> np.ndarray:
        means = design.sum(axis=2, keepdims=True) / design[:, :1].sum(axis=2, keepdims=True).clip(1)
        shared = predictive.solved(regressions[1], fitted)[0] @ means[:, self._mean_columns[:-1]]
        return shared + super().expected(regressions, fitted, design - means)

    def _regressions(self, grams: np.ndarray) -> list[Regression]:
        panel, means, observed = self.panel, of_means(grams), grams[:, 0, 0] > 0
        within, shared = grams - means, shared_by_all(grams, panel.varying)
        within[:, shared], within[:, :, shared] = 0, 0
        deviations = super()._regressions(within)[0]
        columns = self._mean_columns
        return [
            attrs.evolve(deviations, counts=prefix_sums(grams[:, 0, 0] - observed), n_idle=1 + len(shared)),
            Regression(
                prefix_sums(means[:, columns][:, :, columns]),
                prefix_sums(observed),
                len(columns) - 2,
                0,
                1,
                panel.baseline.unit,
                self.first,
            ),
        ]

    def score(self, starts: np.ndarray, ends: np.ndarray) -> Scores:
        deviations, means = (part.score(starts, ends) for part in self.parts)
        added = ("nll", "n_params", "n_obs", "structure", "param_cost")
        return Scores(*(getattr(deviations, field) + getattr(means, field) for field in added))

    def excess(self) -> float:
        """How much more the means vary than independent nodes would make them, in a typical short window.

        Frequent shifts of level look like a shock to the code length, but not to this median.
        """
        starts = np.arange(self.first, self.n_steps - SHOCK_WINDOW + 1)
        variances = []
        for part in self.parts:
            freedom = part.counts[starts + SHOCK_WINDOW] - part.counts[starts] - part.n_coefficients[-1]
            variances.append(
                np.where(
                    freedom > 0, part.squares(starts, starts + SHOCK_WINDOW)[:, -1] / freedom.clip(1), np.nan
                )
            )
        ratios = variances[1] / np.maximum(variances[0], VARIANCE_FLOOR)
        return float(np.nanmedian(ratios)) if np.isfinite(ratios).any() else 0.0

    def _solve(self, start: int, end: int, candidate: int) -> tuple[np.ndarray, np.ndarray, dict[str, float]]:
        """The lags of the deviations, and the intercept of the means with the covariates that all nodes share."""
        estimate, variance, noise = super()._solve(start, end, candidate)
        theta, covariance, shared, n_steps = self._fitted[1].solve(start, end, 0)
        panel, varying = self.panel, self.panel.varying
        factors = panel.baseline.scale / panel.covariate_scale[varying - 1]
        lags = np.full(len(theta) - 1 - len(varying), -panel.baseline.centre)
        units = np.r_[panel.baseline.scale, -factors * panel.covariate_centre[varying - 1], lags]
        estimate[0], variance[0] = panel.baseline.centre + units @ theta, units @ covariance @ units
        for k, column in enumerate(varying):
            if panel.covariates[column - 1].shape[1] == 1:
                estimate[column], variance[column] = (
                    factors[k] * theta[1 + k],
                    factors[k] ** 2 * covariance[1 + k, 1 + k],
                )
        n_nodes = self.grams[start:end, 0, 0].sum() / n_steps
        return (
            estimate,
            variance,
            noise | noise_params("sigma_of_mean", shared / n_nodes, n_steps, self.panel),
        )
