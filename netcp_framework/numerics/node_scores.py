"""Which nodes carry a change: how far each node's share of the gradient moved, in standard units."""

import attrs
import numpy as np
from scipy.special import softmax

G = 15.0  # the prior mean of the χ² of a node that moved: four standard errors
EM_ROUNDS = 20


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

    def _moved(self, after: "NodeScores") -> tuple[np.ndarray, np.ndarray]:
        share = (self.count / np.maximum(self.count + after.count, 1e-300))[:, None]
        moved = self.gradient - share * (self.gradient + after.gradient)
        variance = (share * (1 - share))[:, :, None] * (self.outer + after.outer)
        return moved, variance + np.diag(1e-3 * np.diag(variance.mean(axis=0)) + 1e-200)

    def shift_to(self, after: "NodeScores") -> np.ndarray:
        """A χ² statistic for each node. Its own scores give the variance, so busy nodes are not favoured."""
        moved, variance = self._moved(after)
        return (moved * np.linalg.solve(variance, moved[:, :, None])[:, :, 0]).sum(axis=1)

    def shared_shift_to(self, after: "NodeScores") -> np.ndarray:
        """The same, weighted toward the parameter in which the nodes that changed tend to have moved.

        A node moved in none, in one or in all. The chances of those are learnt from all nodes by EM, under
        Zellner's g-prior, and weight the χ² of each.
        """
        moved, variance = self._moved(after)
        squares = np.column_stack([moved**2 / variance.diagonal(axis1=1, axis2=2), self.shift_to(after)])
        freedom = np.r_[np.ones(moved.shape[1]), moved.shape[1]]
        logs = np.pad((squares * G / (1 + G) - freedom * np.log1p(G)) / 2, [(0, 0), (1, 0)])
        chances = prior = np.r_[1, freedom] / 2  # a move in all is as likely as one in some single parameter
        fits = softmax(logs, axis=1)
        for _ in range(EM_ROUNDS):
            chances = chances * (1 / (fits @ chances) @ fits) + prior
        # That picks a few out of many. As far as all nodes moved, the question is how much, in every parameter.
        unmoved = chances[0] / chances.sum()
        return unmoved * squares @ chances[1:] / chances[1:].sum() + (1 - unmoved) * squares[:, -1]
