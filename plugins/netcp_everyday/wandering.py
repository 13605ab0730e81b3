"""Graphs whose density never stands still."""

import attrs
import numpy as np

from netcp_framework import Simulation, options
from netcp_framework.data import graphs_dataset

from .common import wander

DENSITY, WANDER, RISE, REDRAWN = 0.15, 0.15, 0.8, 0.5


@attrs.frozen
class Wandering:
    """Undirected graphs of density 0.15, with half of the dyads drawn anew at each step.

    The log of the density is AR(1) with a standard deviation of 0.15 and the correlation `rho`, or rises by 0.8
    in a straight line. Halfway, `shift` is added to it.
    """

    background: str = options.choice("ar", "rise")
    rho: float = options.number(0.5, least=0, most=1)
    shift: float = options.number(0.0)
    n_nodes: int = options.whole(50, least=2)
    n_steps: int = options.whole(100, least=2)

    def draw(self, rng: np.random.Generator) -> Simulation:
        at = self.n_steps // 2
        if self.background == "ar":
            log_factor = wander(rng, self.n_steps, self.rho, WANDER)
        else:
            log_factor = np.linspace(0, RISE, self.n_steps)
        log_factor[at:] += self.shift
        density = np.exp(np.minimum(np.log(DENSITY) + log_factor, 0))
        source, target = np.triu_indices(self.n_nodes, 1)
        tied = rng.random((self.n_steps, len(source))) < density[:, None]
        for later in range(1, self.n_steps):
            np.copyto(tied[later], tied[later - 1], where=rng.random(len(source)) >= REDRAWN)
        step, dyad = np.nonzero(tied)
        data = graphs_dataset(
            step, source[dyad], target[dyad], time=self.n_steps, nodes=self.n_nodes, directed=False
        )
        return Simulation(data, [at] if self.shift else [], {"density": density.tolist()})
