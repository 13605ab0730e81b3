"""The logistic regression of formation, or of persistence, on any segment."""

import numpy as np
import pandas as pd

from netcp_framework import Derivatives
from netcp_framework.numerics import in_threads, prefix_sums

from .newton import fit_segments
from .transitions import Rows

RIDGE = 1e-5  # for each step, on the mean square of the log-odds: it only matters under separation
CHECKPOINT_CELLS = 20_000_000


class Regression:
    """Works in whitened coordinates, so that neither the ridge nor Newton's method depends on units.

    `basis @ theta` gives the coefficients of the terms. The last column of the rows' features is an offset.
    """

    def __init__(self, rows: Rows, n_steps: int) -> None:
        features, self._offset = rows.features[:, :-1], rows.features[:, -1].copy()
        self.basis, self.redundant = _whitening(pd.DataFrame(features).drop_duplicates().to_numpy())
        self.size, self.n_rows = len(self.basis), len(rows.features)
        self._features = np.ascontiguousarray(features @ self.basis)

        def sums(values: np.ndarray) -> np.ndarray:
            return prefix_sums(np.bincount(rows.step, values, n_steps))

        self._observed = np.column_stack(
            [sums(rows.successes * column[rows.row]) for column in self._features.T]
        )
        self._trials, self._shifted = sums(rows.trials), sums(rows.successes * self._offset[rows.row])
        # Running totals of the trials by row, at every step if they fit, and else at every few.
        stride = 1 + n_steps * self.n_rows // CHECKPOINT_CELLS
        blocks = np.zeros((n_steps // stride + 1, self.n_rows))
        np.add.at(blocks, (rows.step // stride, rows.row), rows.trials)
        pointer = np.searchsorted(rows.step, np.arange(n_steps + 1))
        self._counts = (prefix_sums(blocks), stride, pointer, rows.row.astype(np.int64), rows.trials)
        self._start = np.zeros(self.size)
        self._start = self.fit(np.array([1]), np.array([n_steps]))[0][0]

    @property
    def overall(self) -> np.ndarray:
        """The coefficients of the terms in the whole series."""
        return self.basis @ self._start

    def n_obs(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return self._trials[ends] - self._trials[starts]

    def fit(self, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Estimates, NLL and convergence. Each starts from the whole series' fit, whatever the batch."""
        theta = np.tile(self._start, (len(starts), 1))
        local, converged = self._run(starts, ends, theta, optimise=True)
        return theta, local.nll, converged

    def derivatives(self, starts: np.ndarray, ends: np.ndarray, theta: np.ndarray) -> Derivatives:
        local, _ = self._run(starts, ends, np.array(theta, dtype=float, order="C"), optimise=False)
        return Derivatives(
            local.nll, local.gradient, local.hessian + np.tril(local.hessian, -1).swapaxes(1, 2)
        )

    def _run(
        self, starts: np.ndarray, ends: np.ndarray, theta: np.ndarray, optimise: bool
    ) -> tuple[Derivatives, np.ndarray]:
        starts, ends = np.array(starts, dtype=np.int64), np.array(ends, dtype=np.int64)
        observed, ridge = self._observed[ends] - self._observed[starts], RIDGE * (ends - starts)
        values, converged = np.zeros(len(starts)), np.zeros(len(starts), dtype=bool)

        def space(count: int) -> tuple[np.ndarray, np.ndarray]:
            return np.zeros((count, self.size)), np.zeros((count, self.size, self.size))

        gradients, hessians = space(0 if optimise else len(starts))

        def run(part: slice) -> None:
            segments = (starts[part], ends[part], observed[part], ridge[part])
            output = space(1) if optimise else (gradients[part], hessians[part])
            fit_segments(
                self._features,
                self._offset,
                self._counts,
                *segments,
                optimise,
                theta[part],
                values[part],
                *output,
                converged[part],
                (np.empty(self.n_rows, np.int64), np.empty(self.n_rows), np.zeros(self.size)),
            )

        in_threads(run, len(starts), self.n_rows * (100 + 5 * self.size**2))
        values -= self._shifted[ends] - self._shifted[starts]
        return Derivatives(values, gradients, hessians), converged


def _whitening(features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A basis in which the distinct rows have unit mean square, and the terms that add nothing to the others."""
    moments = features.T @ features / max(1, len(features))
    scale = np.sqrt(np.where(np.diag(moments) > 0, np.diag(moments), 1.0))
    values, vectors = np.linalg.eigh(moments / np.outer(scale, scale))
    flat = values < 1e-12
    basis = vectors / np.sqrt(np.where(flat, 1.0, values)) / scale[:, None]
    return basis, (np.abs(vectors[:, flat]) > 1e-6).any(axis=1)
