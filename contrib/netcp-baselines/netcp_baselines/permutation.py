"""Binary segmentation on the similarities of snapshots, calibrated by permuting them."""

from functools import cache
from itertools import pairwise
from typing import ClassVar

import attrs
import numpy as np
import xarray as xr
from scipy import sparse

from netcp_framework import Context, DataError, OptionError, Result, Verdict, options
from netcp_framework.data import EdgeView

MAX_STEPS = 3000


def shared_edges(data: xr.Dataset) -> np.ndarray:
    """For each two snapshots, how many edges both have."""
    edges = EdgeView(data).edges()
    dyads, column = np.unique(
        edges.source.astype(np.int64) * data.sizes["node"] + edges.target, return_inverse=True
    )
    snapshots = sparse.csr_array(
        (np.ones(len(column)), (edges.step, column)), (data.sizes["time"], len(dyads))
    )
    return (snapshots @ snapshots.T).toarray()


def _block_sums(matrix: np.ndarray) -> np.ndarray:
    """For each cut, the sums within the left, across, and within the right; the diagonal must be zero."""
    left = 2 * np.tril(matrix).sum(axis=1).cumsum()
    across = matrix.sum(axis=1).cumsum() - left
    return np.array([left, across, left[-1] - left - 2 * across])[:, :-1]


@attrs.frozen
class Permutation:
    """Splits where the two sides differ most, for as long as that is significant at a share of `level`."""

    kind: ClassVar = "graphs"

    level: float = options.number(0.05, above=0, most=0.5)
    draws: int = options.whole(399, least=19)
    min_size: int = options.whole(5, least=2)
    n_changes: int | None = options.whole(None)

    def similarity(self, shared: np.ndarray) -> np.ndarray:
        return shared

    def compared(self, size: int) -> np.ndarray:
        """Which pairs of snapshots count."""
        return 1 - np.eye(size)

    def _test(self, similar: np.ndarray, rng: np.random.Generator) -> Verdict:
        size, cuts = len(similar), np.arange(self.min_size, len(similar) - self.min_size + 1)
        compared = self.compared(size)
        pairs = _block_sums(compared)[:, cuts - 1]

        def curve(order: np.ndarray) -> np.ndarray:
            means = _block_sums(similar[order][:, order] * compared)[:, cuts - 1] / pairs
            return cuts * (size - cuts) / size * ([1, -2, 1] @ means)

        seen = curve(np.arange(size))
        maxima = np.array([curve(rng.permutation(size)).max() for _ in range(self.draws)])
        p_value = (1 + (maxima >= seen.max() - 1e-9).sum()) / (1 + self.draws)
        return Verdict(
            seen.max(), p_value, int(cuts[seen.argmax()]), cuts, seen, np.quantile(maxima, 1 - self.level)
        )

    def detect(self, data: xr.Dataset, context: Context | None = None) -> Result:
        n_steps = data.sizes["time"]
        if not 2 * self.min_size <= n_steps <= MAX_STEPS:
            raise DataError(
                f"This baseline takes {2 * self.min_size} to {MAX_STEPS} steps, not {n_steps}. Choose another freq."
            )
        similar, bounds = self.similarity(shared_edges(data)), [0, n_steps]

        @cache
        def verdict(start: int, end: int) -> Verdict:
            return self._test(similar[start:end, start:end], (context or Context()).rng(start, end))

        def test(start: int, end: int) -> tuple[float, float, int]:
            own = verdict(start, end)
            return own.p_value * n_steps / (end - start), own.statistic, start + own.location

        while len(bounds) - 2 != self.n_changes:
            tests = [test(start, end) for start, end in pairwise(bounds) if end - start >= 2 * self.min_size]
            if not tests and self.n_changes:
                raise OptionError(
                    f"There is no room for n_changes={self.n_changes}. Ask for fewer, or lower min_size."
                )
            if not tests or (self.n_changes is None and min(tests)[0] > self.level):
                break
            bounds = sorted([*bounds, min(tests)[2]])
        whole = verdict(0, n_steps)
        curve = whole.positions, whole.curve, whole.critical_value
        return Result.from_indices(
            data, bounds[1:-1], p_value=whole.p_value, statistic=whole.statistic, curve=curve
        )


@attrs.frozen
class Cusum(Permutation):
    """Network binary segmentation: the inner product of the CUSUM matrices of odd and even snapshots."""

    def compared(self, size: int) -> np.ndarray:
        return np.add.outer(np.arange(size), np.arange(size)) % 2


@attrs.frozen
class Kernel(Permutation):
    """Maximum mean discrepancy between snapshots, with a Gaussian kernel as wide as their median distance."""

    def similarity(self, shared: np.ndarray) -> np.ndarray:
        distance = np.add.outer(np.diag(shared), np.diag(shared)) - 2 * shared
        return np.exp(-distance / max(1.0, float(np.median(distance))))
