"""One column with some boxes fitted to it, under every shape of background at once."""

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np

from ..background.posterior import summed
from ..background.shapes import TRENDS
from ..detection.inference.certainty import THRESHOLD
from .search import GAP, TREND_VARIANCE, shift_scores

Box = tuple[int, int]
RIDGE = 1e-9


@attrs.frozen(eq=False, slots=False)
class Regression:
    """`steps` are what the search reads of the column, and `prior` the code of each of the `shapes`.

    The regressors are the `boxes`, a constant, and a trend for the shapes that have one.
    """

    steps: np.ndarray
    shapes: np.ndarray
    prior: np.ndarray
    boxes: Sequence[Box]

    @cached_property
    def _scores(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """By shape, the products of the regressors and of the residuals with each shift, and so on."""
        boxes = np.array([*self.boxes, (0, len(self.steps))])
        edges, ends = np.unique(boxes, return_inverse=True)
        rows, information, codes = shift_scores(self.steps, self.shapes, edges)
        starts, ends = ends.reshape(-1, 2).T
        return np.hstack([rows[:, starts] - rows[:, ends], rows[:, -2:]]), rows[:, ends], information, codes

    @cached_property
    def _solved(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By shape, the estimates, their covariance and the code."""
        rows, _, _, codes = self._scores
        starts, ends = np.array([*self.boxes, (0, len(self.steps))]).T
        time = np.cumsum(self.steps[:, GAP]) / len(self.steps)
        trend = -(np.diff(rows, axis=2) @ time) * self.shapes[:, [TRENDS]]
        products = np.dstack([rows[..., starts] - rows[..., ends], trend])
        covariance = np.linalg.inv(products[:, :-1] + RIDGE * np.eye(products.shape[2]))
        estimates = np.einsum("sij,sj->si", covariance, products[:, -1])
        fixed = products[:, -3:-1, -2:] * [1, TREND_VARIANCE] + np.diag([RIDGE, 1])
        return (
            estimates,
            covariance,
            codes
            + self.prior
            + np.linalg.slogdet(fixed)[1] / 2
            - (estimates * products[:, -1]).sum(axis=1) / 2,
        )

    @property
    def codes(self) -> np.ndarray:
        return self._solved[2]

    @cached_property
    def best(self) -> int:
        return int(self.codes.argmin())

    @property
    def sizes(self) -> np.ndarray:
        return self._solved[0][self.best, : len(self.boxes)]

    @property
    def slope(self) -> float:
        """Of the trend, in a step."""
        return float(self._solved[0][self.best, -1] / len(self.steps))

    def error(self, k: int) -> float:
        """That of the size of a box, averaged over the shapes."""
        return float(np.exp(summed(self.codes) - self.codes) @ np.sqrt(self._solved[1][:, k, k]))

    def gain(self, dropped: Sequence[int], together: bool = False) -> float:
        """How much longer the code is without these boxes; or, `together`, if their sizes must add up to 0."""
        estimates, covariance, codes = self._solved
        contrasts = np.eye(estimates.shape[1])[list(dropped)]
        contrasts = contrasts.sum(axis=0, keepdims=True) if together else contrasts
        sizes = estimates @ contrasts.T
        weighted = np.linalg.solve(contrasts @ covariance @ contrasts.T, sizes[..., None])[..., 0]
        return float(summed(codes + (sizes * weighted).sum(axis=1) / 2) - summed(codes))

    def fitted(self, kept: Sequence[int]) -> np.ndarray:
        """What these boxes add at each step."""
        moves = np.zeros(len(self.steps) + 1)
        for k in kept:
            moves[list(self.boxes[k])] += self.sizes[k], -self.sizes[k]
        return moves.cumsum()[:-1]

    def start_of(self, k: int, low: int, high: int) -> tuple[int, int, int]:
        """The best start of box `k` from `low` to before `high`, and the ends of its 95% interval."""
        (rows, at_ends, information, _), (estimates, covariance, _) = self._scores, self._solved
        s, at, end = self.best, np.arange(low, high), self.boxes[k][1]
        through = covariance[s, :, k] / covariance[s, k, k]
        others, cross = (
            covariance[s] - np.outer(through, covariance[s, k]),
            rows[s][:, at] - rows[s][:, [end]],
        )
        score = cross[-1] - (estimates[s] - through * estimates[s, k]) @ cross[:-1]
        left = (
            information[s, at]
            + information[s, end]
            - 2 * at_ends[s, k, at]
            - (cross[:-1] * (others @ cross[:-1])).sum(axis=0)
        )
        gains = np.where((left > 1e-6) & (score * estimates[s, k] > 0), score**2 / (2 * left.clip(1e-6)), 0)
        # Of equally good starts, the first that has a value.
        best, inside = at[gains >= gains.max() * (1 - 1e-7)][-1], at[gains >= gains.max() - THRESHOLD]
        return int(best), int(inside[0]), int(inside[-1])
