"""Which nodes carry a change: how far each node's share of the gradient moved, in standard units."""

import attrs
import numpy as np


@attrs.define(eq=False)
class NodeScores:
    """For each node, sums over its observations of the scores, their outer products, and 1."""

    gradient: np.ndarray
    outer: np.ndarray
    count: np.ndarray

    @classmethod
    def zeros(cls, n_nodes: int, n_params: int) -> "NodeScores":
        return cls(np.zeros((n_nodes, n_params)), np.zeros((n_nodes, n_params, n_params)), np.zeros(n_nodes))

    def add(self, node: np.ndarray, scores: np.ndarray, count: np.ndarray) -> None:
        """Add `count` observations of each `node` with each row of `scores`."""
        size = len(self.count)
        self.count += np.bincount(node, count, size)
        for i, column in enumerate(scores.T):
            self.gradient[:, i] += np.bincount(node, count * column, size)
            for j, other in enumerate(scores.T):
                self.outer[:, i, j] += np.bincount(node, count * column * other, size)

    def shift_to(self, after: "NodeScores") -> np.ndarray:
        """A χ² statistic for each node. Its own scores give the variance, so busy nodes are not favoured."""
        share = (self.count / np.maximum(self.count + after.count, 1e-300))[:, None]
        moved = self.gradient - share * (self.gradient + after.gradient)
        variance = (share * (1 - share))[:, :, None] * (self.outer + after.outer)
        floor = np.diag(1e-3 * np.diag(variance.mean(axis=0)) + 1e-200)
        return (moved * np.linalg.solve(variance + floor, moved[:, :, None])[:, :, 0]).sum(axis=1)
