"""Weekly counts of a seasonal disease, by district."""

import attrs
import numpy as np

from netcp_framework import Simulation, options
from netcp_framework.data import series_dataset

from .common import dates, labels, some_of, wander

SHAPE, LARGE, WEEKS_A_YEAR = 5, 5, 365.25 / 7


@attrs.frozen
class Cases:
    """Weekly negative-binomial counts with a yearly season and a shared wander, in districts of uneven size.

    Halfway, the means are multiplied by `factor`: in all districts, or in `n_shifted` whose mean is 5 or more.
    """

    n_nodes: int = options.whole(40, least=1)
    n_weeks: int = options.whole(260, least=2)
    factor: float = options.number(1.0, least=0, most=1e6)
    n_shifted: int | None = options.whole(None, least=1)

    def draw(self, rng: np.random.Generator) -> Simulation:
        at, nodes, changed = self.n_weeks // 2, labels("district", self.n_nodes), self.factor != 1
        means = rng.lognormal(np.log(2.7), 1.5, self.n_nodes)
        season = np.sin(2 * np.pi * np.arange(self.n_weeks) / WEEKS_A_YEAR)
        rates = np.outer(np.exp(season + wander(rng, self.n_weeks, 0.7, 0.15)), means)
        shifted = np.arange(self.n_nodes)
        if self.n_shifted:
            large = np.flatnonzero(means >= LARGE)
            shifted = some_of(large, self.n_shifted, f"districts with a mean of {LARGE} or more", rng)
        rates[at:, shifted] *= self.factor
        counts = rng.negative_binomial(SHAPE, SHAPE / (SHAPE + rates)).astype(float)
        data = series_dataset(counts, {}, time=dates(self.n_weeks, "7D"), nodes=nodes)
        truth = {"nodes": nodes[shifted].tolist() if changed else [], "means": means.tolist()}
        return Simulation(data, [at] if changed else [], truth)
