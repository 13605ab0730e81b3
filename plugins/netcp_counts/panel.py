"""The counts with their expectation, and the regressors that the step before gives them."""

from collections.abc import Mapping
from functools import cached_property

import attrs
import numpy as np

from netcp_framework.data import Network


@attrs.frozen(eq=False, slots=False)
class Panel:
    """Arrays by (step, node). `counts`, `expected` and `exposure` are 0 where a count is not `seen`.

    `effects` and their errors are those of the `covariates`, which `expected` already holds.
    """

    nodes: np.ndarray
    seen: np.ndarray
    counts: np.ndarray
    expected: np.ndarray
    exposure: np.ndarray
    networks: Mapping[str, Network]
    covariates: tuple[str, ...]
    effects: np.ndarray
    effect_errors: np.ndarray

    @property
    def names(self) -> list[str]:
        return ["intercept", "own:1", *(f"{name}:1" for name in self.networks)]

    @cached_property
    def lags(self) -> np.ndarray:
        """By (lag, step, node): log (1 + count) / (1 + expected) a step before, of a node and its neighbours.

        What was not seen counts as if it were as expected.
        """
        lags = np.zeros((1 + len(self.networks), *self.counts.shape))
        counts, expected = self.counts[:-1], self.expected[:-1]
        lags[0, 1:] = np.log1p(counts) - np.log1p(expected)
        for lag, network in zip(lags[1:], self.networks.values(), strict=True):
            seen, due = (network.averages(each, self.seen[:-1]) for each in (counts, expected))
            lag[1:] = np.log1p(seen) - np.log1p(due)
        return lags

    @cached_property
    def _flat(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        design = np.vstack([np.ones(self.seen.sum()), self.lags[:, self.seen]])
        offsets = np.r_[0, np.cumsum(self.seen.sum(axis=1))]
        return offsets, self.counts[self.seen], np.log(self.expected[self.seen]), design

    def rows(self, start: int, end: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The counts seen in these steps, their log expectations, and their regressors by (parameter, count)."""
        offsets, counts, log_expected, design = self._flat
        rows = slice(offsets[start], offsets[end])
        return counts[rows], log_expected[rows], design[:, rows]

    def without(self, steps: np.ndarray) -> "Panel":
        kept = ~np.isin(np.arange(len(self.seen)), steps)[:, None]
        return attrs.evolve(
            self,
            seen=self.seen & kept,
            counts=self.counts * kept,
            expected=self.expected * kept,
            exposure=self.exposure * kept,
        )
