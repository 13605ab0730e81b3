"""Counts on a fixed set of edges."""

import attrs
import numpy as np

from netcp_framework import Simulation, options
from netcp_framework.data import graphs_dataset

DEGREE = 6


@attrs.frozen
class Counts:
    """The same directed edges at every step, with rates that are `factor` times as high in every other regime.

    `noise` is the standard deviation of the log of a factor on each count, and `shock` that of one on each step.
    """

    n_nodes: int = options.whole(30, least=DEGREE + 1)
    n_steps: int = options.whole(60, least=2)
    n_changes: int = options.whole(1)
    factor: float = options.number(2.0, above=0)
    noise: float = options.number(0.0, least=0)
    shock: float = options.number(0.0, least=0)

    def draw(self, rng: np.random.Generator) -> Simulation:
        source, target = np.nonzero(
            rng.random((self.n_nodes, self.n_nodes)) * (1 - np.eye(self.n_nodes)) > 1 - DEGREE / self.n_nodes
        )
        regime, shape = (
            np.arange(self.n_steps) * (self.n_changes + 1) // self.n_steps,
            (self.n_steps, len(source)),
        )
        rates = rng.gamma(2, 2, len(source)) * np.exp(
            self.noise * rng.normal(size=shape) + self.shock * rng.normal(size=(self.n_steps, 1))
        )
        rates *= self.factor ** (regime % 2)[:, None]
        step, edge = np.indices(shape).reshape(2, -1)
        weight = 1.0 + rng.poisson(rates).ravel()  # at least 1, so that no edge comes or goes
        data = graphs_dataset(
            step,
            source[edge],
            target[edge],
            time=self.n_steps,
            nodes=self.n_nodes,
            directed=True,
            weight=weight,
        )
        return Simulation(data, (np.flatnonzero(np.diff(regime)) + 1).tolist())
