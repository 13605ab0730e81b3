"""Counts that spread over a network."""

from typing import ClassVar

import attrs
import numpy as np
import pandas as pd

from netcp_framework import Simulation, options
from netcp_framework.data import series_dataset

WEEKS_A_YEAR = 365.2425 / 7
SHAPE = 8
NEIGHBOURS = 0.2


@attrs.frozen
class Outbreaks:
    """Weekly cases on a ring of districts, each with a `population`, under a yearly season.

    Halfway, the base rate is multiplied by `factor`, and the pull of a node's own past goes from `own` to
    `own_after`. Each 1 of the covariate `rain` adds `rain_effect` to the logarithm of the rate; it is 1 higher
    from a third of the way on.
    """

    example: ClassVar = {"n_steps": 60, "n_nodes": 24, "factor": 2.5}

    n_nodes: int = options.whole(30, least=3)
    n_steps: int = options.whole(208, least=4)
    factor: float = options.number(2.0, above=0, most=1e3)
    own: float = options.number(0.2, least=0, most=0.75)
    own_after: float | None = options.number(None, least=0, most=0.75)
    rain_effect: float = options.number(0.0, least=-2, most=2)

    def draw(self, rng: np.random.Generator) -> Simulation:
        steps, at = np.arange(self.n_steps), self.n_steps // 2
        population = np.rint(rng.lognormal(np.log(100_000), 0.7, self.n_nodes))
        rain = 0.3 * rng.normal(size=self.n_steps) + (steps >= self.n_steps // 3)
        season = 0.5 * np.sin(2 * np.pi * steps / WEEKS_A_YEAR) * (self.n_steps >= 2 * WEEKS_A_YEAR)
        base = np.outer(np.exp(season + self.rain_effect * rain), 5e-5 * population)
        base[at:] *= self.factor
        own = np.where(steps < at, self.own, self.own if self.own_after is None else self.own_after)
        ring = sum(np.roll(np.eye(self.n_nodes), side, axis=1) for side in (-1, 1)) / 2
        counts, pull = np.zeros(base.shape), np.zeros(self.n_nodes)
        for step in steps:
            counts[step] = rng.negative_binomial(SHAPE, SHAPE / (SHAPE + base[step] * np.exp(pull)))
            pull = own[min(step + 1, steps[-1])] * (np.log1p(counts[step]) - np.log1p(base[step]))
            pull += NEIGHBOURS * (np.log1p(ring @ counts[step]) - np.log1p(ring @ base[step]))
        time = pd.date_range("2020-01-06", periods=self.n_steps, freq="7D").to_numpy()
        data = series_dataset(counts, {"network": ring}, time=time, attributes={"population": population})
        changed = self.factor != 1 or own[0] != own[-1]
        return Simulation(
            data.assign(rain=("time", rain)) if self.rain_effect else data, [at] if changed else []
        )
