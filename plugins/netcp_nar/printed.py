"""The code length of Han and Lee (2024), equation 13, as printed."""

import attrs
import numpy as np

from netcp_framework import Scores

from .likelihood import SHORTEST, Independent
from .regression import gaussian_nll

READINGS = ("literal", "all-rows", "nats", "all-rows-nats")


def minimum_span(order: np.ndarray) -> np.ndarray:
    """Table I."""
    return np.where(order > 10, 50, np.minimum(8 + 2 * order, 25))


@attrs.frozen(eq=False, slots=False)
class Printed(Independent):
    """Each segment drops as many rows as it has lags, and its NLL is in bits while its charges are in nats.

    So segmentations score different data, and the answer depends on the unit of the values. A `reading` with
    "all-rows" drops none, and one with "nats" takes every logarithm to the base e.
    """

    reading: str = "literal"
    split_slack: None = attrs.field(default=None, init=False)
    min_size = SHORTEST

    def _dropped(self, order: int) -> int:
        return 0 if "all-rows" in self.reading else order

    def score(self, starts: np.ndarray, ends: np.ndarray) -> Scores:
        (regression,), steps = self._scored, (ends - starts)[:, None]
        orders = regression.orders.max(axis=0)
        squares, n_obs = np.zeros((2, len(starts), len(orders)))
        for order in np.unique(orders):
            later = np.minimum(starts + self._dropped(order), ends)
            squares[:, orders == order] = regression.squares(later, ends)[:, orders == order]
            n_obs[:, orders == order] = (regression.counts[ends] - regression.counts[later])[:, None]
        feasible = (steps >= minimum_span(orders)) & (n_obs >= regression.n_coefficients + 2)
        nll = gaussian_nll(squares, n_obs, self.panel.baseline.scale)
        nll = np.where(feasible, nll if "nats" in self.reading else nll / np.log(2), np.inf)
        cost = np.log(steps) * regression.n_coefficients / 2
        return Scores(nll, regression.n_coefficients[None] + 1, n_obs, regression.structure[None], cost)

    def _solve(self, start: int, end: int, candidate: int) -> tuple[np.ndarray, np.ndarray, dict[str, float]]:
        return super()._solve(
            start + self._dropped(self._fitted[0].orders[:, candidate].max()), end, candidate
        )
