"""The normal approximation around one segment's fit: dense for a few items, and sparse for many."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np
from scipy import sparse

from .contests import Contests
from .mode import Mode, solve

DENSE = 1000  # parameters


@attrs.frozen(eq=False, slots=False)
class Posterior:
    """The parameters are the features' effects, and then the scores of those `playing`. `hessian` has the prior's."""

    contests: Contests
    playing: np.ndarray
    mode: Mode
    precision: np.ndarray
    hessian: Any

    @property
    def _scores(self) -> slice:
        return slice(len(self.contests.names), None)

    @cached_property
    def _couplings(self) -> Any:
        """The squared correlations that the Hessian gives each pair of scores."""
        upper, diagonal = (
            sparse.triu(self.hessian[self._scores, self._scores], 1),
            self.hessian.diagonal()[self._scores],
        )
        return sparse.coo_array(
            (upper.data**2 / diagonal[upper.row] / diagonal[upper.col], upper.coords), upper.shape
        )

    def log_determinant(self, roughly: bool) -> float:
        """ln det(I + H / precision). `roughly` takes the diagonal, each pair alone, and the common level."""
        if not roughly or not len(self.playing):
            return float(np.linalg.slogdet(self.hessian.toarray())[1] - np.log(self.precision).sum())
        diagonal = self.hessian.diagonal()
        level = 1 - self.precision[self._scores].sum() / diagonal[self._scores].sum()
        total = np.log(diagonal / self.precision).sum() + np.log1p(-self._couplings.data).sum()
        return float(total + np.log1p(-level) + level + level**2 / 2)

    @cached_property
    def _covariance(self) -> np.ndarray:
        hessian = self.hessian.toarray() + 1e-11 * np.eye(len(self.precision))
        hessian[self._scores, self._scores] += 1 / max(1, len(self.playing))  # pins the mean score
        return np.linalg.inv(hessian)

    def variances(self, contrasts: np.ndarray) -> np.ndarray:
        """Of each row times the parameters. A row's weights on the scores sum to 0."""
        if len(self.precision) <= DENSE:
            return ((contrasts @ self._covariance) * contrasts).sum(axis=1)
        diagonal = self.hessian.diagonal()
        return np.array(
            [row @ solve(self.hessian.dot, lambda each: each / diagonal, row, 1e-8) for row in contrasts]
        )

    def score_variances(self) -> np.ndarray:
        """Of each score less the mean. Among many, each opponent's doubt is allowed for alone."""
        if len(self.precision) <= DENSE:
            covariance = self._covariance[self._scores, self._scores]
            return np.diag(covariance) - covariance.sum() / max(1, len(covariance)) ** 2
        shared = self._couplings.sum(axis=0) + self._couplings.sum(axis=1)
        return 1 / (self.hessian.diagonal()[self._scores] * (1 - shared).clip(1e-9))
