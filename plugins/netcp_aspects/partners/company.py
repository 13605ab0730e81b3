"""How alike each node's partners are from period to period, and the contrast of that across each time.

It is a kernel two-sample statistic (Harchaoui and Cappé 2007) on the Hellinger affinity of the periods' shares.
"""

from typing import Any, Self

import attrs
import numpy as np

from netcp_framework.thresholds import LEAST_SCATTER

WIDTHS = (3, 6, 14)  # periods on each side
LAGS = 2 * WIDTHS[-1]


@attrs.frozen(eq=False)
class Company:
    """An entry is a `row`, which is a node in one role, in a `period` in which it is active. They are sorted.

    `sums[lag]` are the prefix sums of each entry's affinity with the one so many before it in its row.
    """

    row: np.ndarray
    period: np.ndarray
    n_partners: np.ndarray
    sums: np.ndarray

    @classmethod
    def of(cls, row: np.ndarray, period: np.ndarray, partner: np.ndarray, weight: np.ndarray) -> Self:
        n_periods, n_partners = int(period.max()) + 1, int(partner.max()) + 1
        cells, cell = np.unique((row * n_partners + partner) * n_periods + period, return_inverse=True)
        dyad, period = np.divmod(cells, n_periods)
        entries, entry = np.unique(dyad // n_partners * n_periods + period, return_inverse=True)
        weight = np.bincount(cell, weight)
        root = np.sqrt(weight / np.bincount(entry, weight)[entry])
        affinity, later = np.zeros(LAGS * len(entries)), np.arange(len(cells))
        for back in range(1, LAGS):
            later = later[later >= back]
            later = later[(dyad[later] == dyad[later - back]) & (entry[later] - entry[later - back] < LAGS)]
            places = (entry[later] - entry[later - back]) * len(entries) + entry[later]
            np.add.at(affinity, places, root[later] * root[later - back])
        return cls(
            *np.divmod(entries, n_periods),
            np.bincount(entry),
            np.pad(affinity.reshape(LAGS, -1).cumsum(axis=1), [(0, 0), (1, 0)]),
        )

    def windows(self, at: Any, width: int) -> tuple[Any, Any]:
        """For these entries, the first of the window before each and the end of the window from it on."""
        first, end = (np.searchsorted(self.row, self.row[at], side) for side in ("left", "right"))
        return np.maximum(first, at - width), np.minimum(end, at + width)

    def contrast(self, width: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each entry: the mean affinity within its two windows, that between them, and the error of the gap."""
        at = np.arange(len(self.row))
        low, high = self.windows(at, width)
        within, between = np.zeros((2, len(at)))
        for lag, sums in enumerate(self.sums[1 : 2 * width], 1):
            for total, start, end in (
                (within, low + lag, at),
                (within, at + lag, high),
                (between, np.maximum(at, low + lag), np.minimum(high, at + lag)),
            ):
                total += sums[end] - sums[np.minimum(start, end)]
        before, after = at - low, high - at
        n_within, n_between = (
            ((before * (before - 1) + after * (after - 1)) / 2).clip(1),
            (before * after).clip(1),
        )
        # An odd period is odd beside all others, so the pairs are not independent.
        error = self._scatter() * np.sqrt(
            1 / n_within + 1 / n_between + 0.5 * (1 / before.clip(1) - 1 / after) ** 2
        )
        # The fewer partners a period has, the more its affinities scatter.
        sparsity = 1 / self.n_partners
        usual, sparsity = (
            (np.bincount(self.row, sparsity) / np.bincount(self.row).clip(1))[self.row],
            np.r_[0, sparsity.cumsum()],
        )
        error *= np.sqrt(np.maximum(1, (sparsity[high] - sparsity[low]) / (high - low) / usual))
        return within / n_within, between / n_between, error

    def _scatter(self) -> np.ndarray:
        """For each entry, the standard deviation of its row's affinities between periods that are close."""
        near = np.diff(self.sums[1:3], axis=1)
        has = np.arange(len(self.row)) - np.searchsorted(self.row, self.row) >= np.array([[1], [2]])
        count, total, squares = (np.bincount(self.row, (near**power * has).sum(axis=0)) for power in range(3))
        variance = (squares - total**2 / count.clip(1)) / (count - 1).clip(1)
        return np.sqrt(variance.clip(0) + LEAST_SCATTER**2)[self.row]
