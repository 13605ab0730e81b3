"""The two scenarios of Kei et al. (2023), section 5.1."""

from typing import ClassVar

import attrs
import numpy as np
from scipy.special import expit, logit

from netcp_framework import Simulation, options
from netcp_framework.data import graphs_dataset
from netcp_framework.numerics import kernel

# By the number of parameters: for each regime, formation and persistence of edges, mutual, triangle, nodematch.
COEFFICIENTS = {
    4: [[[-1, -2, 0, 0], [-1, -2, 0, 0]], [[-1, 1, 0, 0], [-1, -1, 0, 0]]],
    6: [[[-2, 2, -2, 0], [-1, 2, 1, 0]], [[-1.5, 1, -1, 0], [2, 1, 1.5, 0]]],
    8: [[[-2, 2, -2, -1], [-1, 2, 1, 1]], [[-1.5, 1, -1, 1], [2, 1, 1.5, 2]]],
}
TERMS = ["edges", "mutual", "triangle", "nodematch(gender)"]
BLOCK_PROBABILITIES = [(0.5, 0.3), (0.45, 0.2)]  # within and between blocks, in each regime
BURN_IN = 9
SWEEPS = 20


@attrs.frozen
class Scenarios:
    """Directed graphs that alternate between two regimes (Kei et al. 2023).

    Scenario 1 has three blocks, and each dyad keeps its state with probability `rho`. `noise` is the standard
    deviation of a shift of each step's log-odds, and `redraw` starts each regime from a fresh graph, as
    CPDstergm does. Scenario 2 is a STERGM with `n_params` parameters.
    """

    example: ClassVar = {"n_changes": 1, "n_steps": 60, "rho": 0}

    scenario: int = options.choice(1, 2)
    n_nodes: int = options.whole(50, least=3)
    n_steps: int = options.whole(100, least=2)
    n_changes: int = options.whole(3)
    rho: float = options.number(0.5, least=0, most=1)
    noise: float = options.number(0.0, least=0)
    redraw: bool = options.flag(False)
    n_params: int = options.choice(4, 6, 8)

    def draw(self, rng: np.random.Generator) -> Simulation:
        regime = np.arange(self.n_steps) * (self.n_changes + 1) // self.n_steps % 2
        if self.scenario == 1:
            block = (np.arange(self.n_nodes) // (self.n_nodes // 3)).clip(max=2)
            graphs, attributes, terms = self._blocks(regime, block, rng), {"block": block}, TERMS[:2]
        else:
            gender = rng.integers(2, size=self.n_nodes)
            graphs, attributes = self._stergm(regime, gender, rng), {"gender": np.array(["F", "M"])[gender]}
            terms = TERMS[: self.n_params // 2]
        step, source, target = np.nonzero(graphs)
        time = np.arange(1, self.n_steps + 1)
        data = graphs_dataset(
            step, source, target, time=time, nodes=self.n_nodes, directed=True, attributes=attributes
        )
        return Simulation(data, (np.flatnonzero(np.diff(regime)) + 1).tolist(), {"terms": terms})

    def _blocks(self, regime: np.ndarray, block: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        graphs = np.zeros((self.n_steps, self.n_nodes, self.n_nodes), dtype=bool)
        for t in range(self.n_steps):
            rho = 0.0 if t == 0 or (self.redraw and regime[t] != regime[t - 1]) else self.rho
            chance = np.where(block[:, None] == block, *BLOCK_PROBABILITIES[regime[t]])
            chance = (1 - rho) * chance + rho * graphs[t - 1]
            if self.noise:
                chance = expit(logit(chance) + self.noise * rng.normal())
            graphs[t] = rng.random(chance.shape) < chance
            np.fill_diagonal(graphs[t], False)
        return graphs

    def _stergm(self, regime: np.ndarray, gender: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        graph = (rng.random((self.n_nodes, self.n_nodes)) < 0.1) & ~np.eye(self.n_nodes, dtype=bool)
        graphs, coefficients = [], np.array(COEFFICIENTS[self.n_params], dtype=float)
        for forming, lasting in coefficients[[0] * BURN_IN + regime.tolist()]:
            union, intersection = graph.astype(np.int32), graph.astype(np.int32)
            for state, free, theta in ((union, ~graph, forming), (intersection, graph, lasting)):
                for _ in range(SWEEPS):
                    _gibbs_sweep(state, free, theta, gender, rng.logistic(size=graph.shape))
            graph = np.where(graph, intersection, union) > 0
            graphs.append(graph)
        return np.array(graphs[BURN_IN:])


@kernel
def _gibbs_sweep(
    graph: np.ndarray, free: np.ndarray, theta: np.ndarray, group: np.ndarray, noise: np.ndarray
) -> None:
    for i in range(len(graph)):
        for j in range(len(graph)):
            if free[i, j] and i != j:
                triangles = 0
                for k in range(len(graph) if theta[2] else 0):
                    triangles += (graph[i, k] + graph[k, i]) * (graph[j, k] + graph[k, j])
                odds = (
                    theta[0]
                    + theta[1] * graph[j, i]
                    + theta[2] * triangles
                    + theta[3] * (group[i] == group[j])
                )
                graph[i, j] = odds > noise[i, j]
