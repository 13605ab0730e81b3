"""The simulation of Han (2024), section 2.5.1."""

from typing import ClassVar

import attrs
import numpy as np

from netcp_framework import Simulation, options
from netcp_framework.data import signal_dataset

AMPLITUDES = np.array([5.0, 5.0, 10.0])
SWITCH = 0.3  # how far the strongest line falls in every other regime


@attrs.frozen
class ThreeLines:
    """Complex lines at 0.423, 0.6875 and `spacing` above that, at random times one unit apart on average.

    `snr` is in decibels. With `n_changes`, which the paper lacks, the strongest line switches its frequency.
    """

    example: ClassVar = {"n_changes": 1, "n_steps": 80, "snr": 15}

    n_steps: int = options.whole(50, least=5)
    spacing: float = options.number(0.1, above=0)
    snr: float = options.number(10.0)
    n_lines: int = options.choice(3, 0, 1, 2)
    n_changes: int = options.whole(0)

    def draw(self, rng: np.random.Generator) -> Simulation:
        time = np.r_[0, np.sort(rng.uniform(0, self.n_steps, self.n_steps - 2)), self.n_steps]
        regime, kept = (
            np.arange(self.n_steps) * (self.n_changes + 1) // self.n_steps,
            slice(3 - self.n_lines, 3),
        )
        frequencies = np.array([0.423, 0.6875, 0.6875 + self.spacing])
        cycles = time[:, None] * (frequencies - np.outer(regime % 2, [0, 0, SWITCH])) + rng.random(3)
        variance = AMPLITUDES @ AMPLITUDES / 10 ** (self.snr / 10)
        noise = np.sqrt(variance / 2) * rng.normal(size=(self.n_steps, 2)) @ [1, 1j]
        data = signal_dataset(time, np.exp(2j * np.pi * cycles[:, kept]) @ AMPLITUDES[kept] + noise)
        truth = {"frequencies": frequencies[kept], "amplitudes": AMPLITUDES[kept], "sigma2": variance}
        return Simulation(data, (np.flatnonzero(np.diff(regime)) + 1).tolist(), truth)
