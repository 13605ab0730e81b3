"""The logistic regression of formation, or of persistence, on any segment."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from netcp_framework import Derivatives
from netcp_framework.numerics import in_threads, prefix_sums

from .newton import Logits
from .transitions import Rows

RIDGE = 1e-5  # for each step, on the mean square of the log-odds: it only matters under separation
CHECKPOINT_CELLS = 20_000_000
CELLS = 30_000  # rows × segments that are fitted at once, and stay in the cache


class Regression:
    """Works in whitened coordinates, so that neither the ridge nor Newton's method depends on units.

    `basis @ theta` gives the coefficients of the terms. The last column of the rows' features is an offset.
    """

    def __init__(self, rows: Rows, n_steps: int) -> None:
        features, self._offset = rows.features[:, :-1], rows.features[:, -1].copy()
        self.basis, self.redundant = _whitening(pd.DataFrame(features).drop_duplicates().to_numpy())
        self.size, self.n_rows = len(self.basis), len(rows.features)
        self._features = np.ascontiguousarray((features @ self.basis).T)

        def sums(values: np.ndarray) -> np.ndarray:
            return prefix_sums(np.bincount(rows.step, values, n_steps))

        self._observed = np.array([sums(rows.successes * column[rows.row]) for column in self._features])
        self._trials, self._shifted = sums(rows.trials), sums(rows.successes * self._offset[rows.row])
        # Running totals of the trials by row, at every step if they fit, and else at every few.
        self._rows, self._stride = rows, 1 + n_steps * self.n_rows // CHECKPOINT_CELLS
        blocks = np.zeros((n_steps // self._stride + 1, self.n_rows))
        np.add.at(blocks, (rows.step // self._stride, rows.row), rows.trials)
        self._checkpoints, self._pointer = (
            prefix_sums(blocks),
            np.searchsorted(rows.step, np.arange(n_steps + 1)),
        )
        # The first and the last step of each row.
        self._first, self._last = np.full(self.n_rows, n_steps), np.zeros(self.n_rows, np.int64)
        np.minimum.at(self._first, rows.row, rows.step)
        np.maximum.at(self._last, rows.row, rows.step)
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
        theta, nll = np.empty((self.size, len(starts))), np.empty(len(starts))
        converged = np.empty(len(starts), dtype=bool)

        def fit(part: slice, logits: Logits) -> None:
            theta[:, part], nll[part], converged[part] = logits.fit(self._start)

        self._each_part(fit, starts, ends)
        return theta.T, nll - (self._shifted[ends] - self._shifted[starts]), converged

    def derivatives(self, starts: np.ndarray, ends: np.ndarray, theta: np.ndarray) -> Derivatives:
        nll, gradient, hessian = (np.empty((*[self.size] * order, len(starts))) for order in range(3))

        def expand(part: slice, logits: Logits) -> None:
            nll[part], gradient[:, part], hessian[..., part] = logits.expand(theta[part].T)

        self._each_part(expand, starts, ends)
        return Derivatives(nll - (self._shifted[ends] - self._shifted[starts]), gradient.T, hessian.T)

    def _each_part(self, work: Callable[[slice, Logits], None], starts: np.ndarray, ends: np.ndarray) -> None:
        def run(whole: slice) -> None:
            for part, rows in self._parts(starts, ends, *whole.indices(len(starts))[:2]):
                work(part, self._logits(rows, starts[part], ends[part]))

        in_threads(run, len(starts), self.n_rows * (20 + self.size**2))

    def _parts(
        self, starts: np.ndarray, ends: np.ndarray, low: int, high: int
    ) -> Iterator[tuple[slice, np.ndarray]]:
        """A few of the segments from `low` to `high` at a time, with the rows that may occur in them."""
        part = slice(low, high)
        rows = ((self._first < ends[part].max()) & (self._last >= starts[part].min())).nonzero()[0]
        if high - low == 1 or (high - low) * (len(rows) + self.size) <= CELLS:
            yield part, rows
        else:
            yield from self._parts(starts, ends, low, (low + high) // 2)
            yield from self._parts(starts, ends, (low + high) // 2, high)

    def _logits(self, rows: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> Logits:
        trials = self._trials_before(ends, rows) - self._trials_before(starts, rows)
        occurs = trials.any(axis=1)
        return Logits(
            self._features.take(rows[occurs], axis=1),
            self._offset[rows[occurs]],
            trials[occurs],
            self._observed.take(ends, axis=1) - self._observed.take(starts, axis=1),
            RIDGE * (ends - starts),
        )

    def _trials_before(self, steps: np.ndarray, rows: np.ndarray) -> np.ndarray:
        checkpoints, beyond = np.divmod(steps, self._stride)
        trials = self._checkpoints.take(checkpoints * self.n_rows + rows[:, None])
        for k in beyond.nonzero()[0]:
            rest = slice(self._pointer[steps[k] - beyond[k]], self._pointer[steps[k]])
            trials[:, k] += np.bincount(self._rows.row[rest], self._rows.trials[rest], self.n_rows)[rows]
        return trials


def _whitening(features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A basis in which the distinct rows have unit mean square, and the terms that add nothing to the others."""
    moments = features.T @ features / max(1, len(features))
    scale = np.sqrt(np.where(np.diag(moments) > 0, np.diag(moments), 1.0))
    values, vectors = np.linalg.eigh(moments / np.outer(scale, scale))
    flat = values < 1e-12
    basis = vectors / np.sqrt(np.where(flat, 1.0, values)) / scale[:, None]
    return basis, (np.abs(vectors[:, flat]) > 1e-6).any(axis=1)
