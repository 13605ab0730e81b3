"""The scenarios of Han and Lee (2024), section IV, and of Yang et al. (2024), section 4."""

from collections.abc import Callable, Sequence
from typing import ClassVar

import attrs
import numpy as np

from netcp_framework import OptionError, Simulation, options
from netcp_framework.data import series_dataset

BURN_IN = 50
# Each regime: network lags (by lag, then network), own lags, covariate effects.
Regime = tuple[Sequence[Sequence[float]], Sequence[float], Sequence[float]]
EFFECTS = [(0.1, 0.4, 0.1, 0.2), (-0.1, 0.1, 0.2, -0.1), (0.2, -0.5, 0.1, 0.1)]
EQUAL_ORDERS: list[Regime] = [
    ([[-0.1]], [0.2], EFFECTS[0]),
    ([[0.2], [-0.22]], [-0.12, 0.4], EFFECTS[1]),
    ([[-0.12], [0.1]], [0.25, -0.4], EFFECTS[2]),
]
MIXED_ORDERS: list[Regime] = [
    EQUAL_ORDERS[0],
    ([[0.2], [-0.22]], [-0.12], EFFECTS[1]),
    ([[-0.12]], [0.25, -0.4], EFFECTS[2]),
]
ERRORS: dict[str, Callable[[np.random.Generator, tuple[int, int]], np.ndarray]] = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "exponential": lambda rng, shape: rng.exponential(size=shape) - 1,
    "chi2": lambda rng, shape: (rng.chisquare(4, shape) - 4) / np.sqrt(8),
    "t4": lambda rng, shape: rng.standard_t(4, shape) / np.sqrt(2),
}


def power_law(size: int, rng: np.random.Generator) -> np.ndarray:
    """Node i has d followers with a probability that falls as d^−1.2."""
    chance = np.arange(1, size) ** -1.2
    adjacency = np.zeros((size, size))
    for node, degree in enumerate(1 + rng.choice(size - 1, size, p=chance / chance.sum())):
        adjacency[(node + 1 + rng.choice(size - 1, degree, replace=False)) % size, node] = 1
    return adjacency


def dyads(size: int, rng: np.random.Generator) -> np.ndarray:
    """Independent dyads. The printed probabilities add up to 1.05, so that of no edge is 0.8 here."""
    state = np.triu(rng.choice(4, (size, size), p=[0.8, 0.05, 0.05, 0.1]), 1)
    return ((state & 1) + (state >> 1).T).astype(float)


def blocks(size: int, rng: np.random.Generator, within: float = 0.15, between: float = 0.015) -> np.ndarray:
    block = rng.integers(5, size=size)
    return (rng.random((size, size)) < np.where(block[:, None] == block, within, between)) * (
        1 - np.eye(size)
    )


NETWORKS: dict[str, Callable] = {"power-law": power_law, "dyads": dyads, "blocks": blocks}


def _row_normalised(adjacency: np.ndarray) -> np.ndarray:
    return adjacency / np.maximum(adjacency.sum(axis=1, keepdims=True), 1)


def _run(
    regimes: Sequence[Regime], networks: Sequence[np.ndarray], covariates: np.ndarray, noise: np.ndarray
) -> np.ndarray:
    """Values for one regime a step, after a burn-in in the first. Lags reach across a change."""
    values, weights = noise.copy(), [_row_normalised(adjacency) for adjacency in networks]
    for t, (network_lags, own_lags, effects) in enumerate([regimes[0]] * (BURN_IN - 2) + list(regimes), 2):
        values[t] += covariates @ effects
        for lag, alphas in enumerate(network_lags, 1):
            values[t] += sum(
                alpha * (matrix @ values[t - lag]) for alpha, matrix in zip(alphas, weights, strict=True)
            )
        for lag, beta in enumerate(own_lags, 1):
            values[t] += beta * values[t - lag]
    return values[BURN_IN:]


@attrs.frozen
class _Noise:
    """`shock` is the standard deviation of a normal shock common to all nodes, over that of the errors."""

    errors: str = options.choice(*ERRORS)
    shock: float = options.number(0.0, least=0)

    def _noise(self, n_steps: int, n_nodes: int, rng: np.random.Generator) -> np.ndarray:
        shape = (BURN_IN + n_steps, n_nodes)
        return ERRORS[self.errors](rng, shape) + self.shock * rng.normal(size=(shape[0], 1))


@attrs.frozen
class NarScenarios(_Noise):
    """Series on a network with four covariates, x1 to x4 (Han and Lee 2024).

    Scenarios: 1, equal lag orders; 2, unequal ones; 3, correlated errors; 4, a slow drift and no change;
    5, a network observed with noise of standard deviation `network_noise`. The changes are evenly
    spaced, unless `at` lists their positions.
    """

    example: ClassVar = {"n_changes": 1, "n_steps": 150, "n_nodes": 40}

    scenario: int = options.choice(1, 2, 3, 4, 5)
    network: str = options.choice(*NETWORKS)
    n_nodes: int = options.whole(20, least=2)
    n_steps: int = options.whole(300, least=2)
    n_changes: int = options.whole(2)
    sigma: float = options.number(0.1, above=0)
    network_noise: float = options.number(0.1, least=0)
    at: tuple[str, ...] = options.names()

    def _segments(self) -> np.ndarray:
        steps = np.arange(self.n_steps)
        if not self.at:
            return steps * (self.n_changes + 1) // self.n_steps
        if not all(place.isdecimal() and 0 < int(place) < self.n_steps for place in self.at):
            raise OptionError(f"at takes positions from 1 to {self.n_steps - 1}, not {', '.join(self.at)}.")
        return np.searchsorted(np.unique([int(place) for place in self.at]), steps, side="right")

    def draw(self, rng: np.random.Generator) -> Simulation:
        adjacency, cycle = (
            NETWORKS[self.network](self.n_nodes, rng),
            EQUAL_ORDERS if self.scenario == 1 else MIXED_ORDERS,
        )
        covariates = 0.15 * _correlated(rng.normal(size=(self.n_nodes, 4)))
        noise = self.sigma * self._noise(self.n_steps, self.n_nodes, rng)
        segment = self._segments() * (self.scenario != 4)
        regimes = [cycle[k % 3] for k in segment]
        if self.scenario == 4:
            drift = 0.55 - 0.25 * np.cos(np.pi * np.arange(1, self.n_steps + 1) / self.n_steps)
            regimes = [([[alpha]], [-0.1], EFFECTS[0]) for alpha in drift]
        values = _run(regimes, [adjacency], covariates, _correlated(noise) if self.scenario == 3 else noise)
        if self.scenario == 5:
            adjacency = _row_normalised(adjacency) + self.network_noise * rng.normal(size=adjacency.shape) * (
                1 - np.eye(self.n_nodes)
            )
        attributes = {f"x{k}": column for k, column in enumerate(covariates.T, 1)}
        indices = (np.flatnonzero(np.diff(segment)) + 1).tolist()
        orders = [[len(regimes[t][0]), len(regimes[t][1])] for t in (0, *indices)]
        data = series_dataset(values, {"network": adjacency}, attributes=attributes)
        return Simulation(data, indices, {"covariates": list(attributes), "orders": orders})


def _correlated(independent: np.ndarray) -> np.ndarray:
    """Columns i and j get the correlation 0.5^|i − j|."""
    at = np.arange(independent.shape[1])
    return independent @ np.linalg.cholesky(0.5 ** np.abs(at[:, None] - at)).T


@attrs.frozen
class ElScenarios(_Noise):
    """Series on one or two networks with at most one change, at the share `at` of the steps (Yang et al. 2024).

    `change` is the paper's, or "own-lag" for a mild one from 0.3 to 0.5, or "none".
    """

    n_networks: int = options.choice(1, 2)
    n_nodes: int = options.whole(25, least=2)
    n_steps: int = options.whole(100, least=2)
    change: str = options.choice("paper", "own-lag", "none")
    at: float = options.number(0.5, above=0, most=1)

    def draw(self, rng: np.random.Generator) -> Simulation:
        size, position = (
            self.n_nodes,
            self.n_steps if self.change == "none" else round(self.at * self.n_steps),
        )
        if self.change != "none" and not 0 < position < self.n_steps:
            raise OptionError(f"at={self.at} puts the change outside the series. Choose a share nearer 0.5.")
        networks = {"network": power_law(size, rng)}
        before, after = ([[0.6]], [0.1]), ([[-0.7]], [0.8])
        if self.n_networks == 2:
            networks["blocks"] = blocks(size, rng, 0.3 * size**-0.3, 0.3 / size)
            before, after = ([[0.1, 0.1]], [0.1]), ([[-1.0, -0.2]], [0.6])
        if self.change == "own-lag":
            before, after = ([[0.2] * self.n_networks], [0.3]), ([[0.2] * self.n_networks], [0.5])
        regimes: list[Regime] = [(*(before if t < position else after), []) for t in range(self.n_steps)]
        values = _run(
            regimes, list(networks.values()), np.zeros((size, 0)), self._noise(self.n_steps, size, rng)
        )
        return Simulation(series_dataset(values, networks), [position] * (position < self.n_steps))
