"""Daily readings of sensors that have little in common but the weather."""

import attrs
import numpy as np

from netcp_framework import Simulation, options
from netcp_framework.data import series_dataset

from .common import dates, labels, some_of, wander, weekends


@attrs.frozen
class Sensors:
    """Daily readings. Each node has its own level, unit and weekend swing, and all share a slow wander.

    Halfway, `n_shifted` nodes (by default all) move by `shift` standard deviations of their own noise.
    """

    n_nodes: int = options.whole(40, least=1)
    n_days: int = options.whole(200, least=2)
    shift: float = options.number(0.0)
    n_shifted: int | None = options.whole(None, least=1)

    def draw(self, rng: np.random.Generator) -> Simulation:
        size, at, nodes = self.n_nodes, self.n_days // 2, labels("sensor", self.n_nodes)
        level, unit, swing = rng.uniform(10, 50, size), rng.lognormal(0, 1, size), rng.uniform(0, 3, size)
        values = level + swing * weekends(self.n_days)[:, None]
        values += wander(rng, (self.n_days, size), 0.3, 1) + wander(rng, (self.n_days, 1), 0.8, 0.5)
        shifted = some_of(np.arange(size), self.n_shifted or size, "sensors", rng)
        values[at:, shifted] += self.shift
        data = series_dataset(unit * values, {}, time=dates(self.n_days), nodes=nodes)
        truth = {"nodes": nodes[shifted].tolist() if self.shift else [], "units": unit.tolist()}
        return Simulation(data, [at] if self.shift else [], truth)
