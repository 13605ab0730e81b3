"""A shift of level against eight backgrounds."""

from collections.abc import Callable
from typing import ClassVar

import attrs
import numpy as np

from netcp_framework import Simulation, options
from netcp_framework.data import series_dataset

Shape = tuple[int, int]


def _autoregressive(rng: np.random.Generator, shape: Shape, rho: float) -> np.ndarray:
    values = rng.normal(size=shape)
    for step in range(1, len(values)):
        values[step] = rho * values[step - 1] + np.sqrt(1 - rho**2) * values[step]
    return values


def _walk(rng: np.random.Generator, shape: Shape, step: float) -> np.ndarray:
    return rng.normal(0, step, shape).cumsum(axis=0)


def _elapsed(shape: Shape) -> np.ndarray:
    return np.linspace(0, 1, shape[0])[:, None]


def _wave(rng: np.random.Generator, shape: Shape) -> np.ndarray:
    """At a random phase, so that the shift meets every part of the wave."""
    return 2 * np.sin(2 * np.pi * (1.4 * _elapsed(shape) + rng.random(shape[1])))


BACKGROUNDS: dict[str, Callable[[np.random.Generator, Shape], np.ndarray]] = {
    "white": lambda rng, shape: rng.normal(size=shape),
    "t3": lambda rng, shape: rng.standard_t(3, shape) / 1.2,
    "ar-0.5": lambda rng, shape: _autoregressive(rng, shape, 0.5),
    "ar-0.9": lambda rng, shape: _autoregressive(rng, shape, 0.9),
    "walk": lambda rng, shape: _walk(rng, shape, 0.3),
    "noisy-walk": lambda rng, shape: _walk(rng, shape, 0.15) + rng.normal(0, 0.7, shape),
    "rise": lambda rng, shape: 5 * _elapsed(shape) + rng.normal(size=shape),
    "wave": lambda rng, shape: _wave(rng, shape) + rng.normal(size=shape),
}


@attrs.frozen
class Levels:
    """Independent series that all move by `shift` halfway; 0 is no change.

    Backgrounds: white, ar-0.5 and ar-0.9 have a standard deviation of 1; t3 is Student's t over 1.2; walk has
    steps of 0.3; noisy-walk has steps of 0.15 under white noise of 0.7; rise climbs by 5 and wave makes 1.4 turns
    of amplitude 2, both under white noise of 1.
    """

    example: ClassVar = {"n_nodes": 5, "shift": 4}

    background: str = options.choice(*BACKGROUNDS)
    shift: float = options.number(3.0)
    n_nodes: int = options.whole(1, least=1)
    n_steps: int = options.whole(100, least=2)

    def draw(self, rng: np.random.Generator) -> Simulation:
        values, at = BACKGROUNDS[self.background](rng, (self.n_steps, self.n_nodes)), self.n_steps // 2
        values[at:] += self.shift
        return Simulation(series_dataset(values, {}), [at] if self.shift else [])
