"""One generation of the island model of Han and Lee (2024), Algorithms 1 to 3.

A chromosome has a gene for each candidate position, true where a change is. The paper's genes also carry lag
orders; here the criterion picks each segment's best structure, which no inherited one can beat.
"""

import attrs
import numpy as np

from ...numerics.kernels import kernel
from ...protocols import Objective


@kernel
def _keep_spans(genes: np.ndarray, bounds: np.ndarray, min_size: int) -> None:
    """Switch off, from left to right, each change that follows another too closely."""
    for chromosome in genes:
        last = bounds[0]
        for k in range(len(chromosome)):
            if chromosome[k]:
                chromosome[k] = bounds[k + 1] - last >= min_size
                last = bounds[k + 1] if chromosome[k] else last


@attrs.define(eq=False)
class Islands:
    """`genes[island, chromosome, position]`, and a table of the segment costs that are known so far."""

    objective: Objective
    bounds: np.ndarray
    min_size: int
    n_changes: int | None
    genes: np.ndarray
    costs: np.ndarray

    def settle(self, genes: np.ndarray) -> np.ndarray:
        """Take these genes, made valid. Returns each chromosome's fitness; lower is better."""
        flat = genes.reshape(-1, genes.shape[2])
        _keep_spans(flat, self.bounds, self.min_size)
        self.genes = flat.reshape(genes.shape)
        owner, ends = np.nonzero(np.column_stack([flat, np.ones(len(flat), dtype=bool)]))
        ends = ends + 1
        starts = np.where(np.diff(owner, prepend=-1) > 0, 0, np.roll(ends, 1))
        cells = starts * len(self.bounds) + ends
        if len(new := np.unique(cells[np.isnan(self.costs[cells])])):
            self.costs[new] = self.objective.cost(
                *(self.bounds[end] for end in np.divmod(new, len(self.bounds)))
            )
        counts = np.bincount(owner) - 1
        prices = np.array([self.objective.count_price(count) for count in range(counts.max() + 1)])
        fitness = np.bincount(owner, self.costs[cells]) + prices[counts]
        if self.n_changes is not None:  # a wrong count loses to any right one
            fitness += np.abs(counts - self.n_changes) * 10 * (1 + abs(self.costs[len(self.bounds) - 1]))
        return fitness.reshape(genes.shape[:2])

    def ranked(self, genes: np.ndarray) -> np.ndarray:
        """Take these genes, sorted best first on each island. Returns the sorted fitness."""
        fitness = self.settle(genes)
        order = fitness.argsort(axis=1, kind="stable")
        self.genes = self.genes[np.arange(len(order))[:, None], order]
        return np.take_along_axis(fitness, order, axis=1)

    def breed(self, rng: np.random.Generator, crossover: float, printed: bool) -> None:
        """Replace a ranked generation by its children, keeping the best of each island."""
        n_islands, size, length = self.genes.shape
        # By inverse rank: the paper's inverse code length is undefined where that is negative.
        chance = 1 / np.arange(1, size + 1)
        mother, father = self.genes[
            np.arange(n_islands)[:, None], rng.choice(size, (2, n_islands, size), p=chance / chance.sum())
        ]
        from_father = np.unpackbits(
            rng.integers(256, size=(n_islands, size, length // 8 + 1), dtype=np.uint8), axis=2, count=length
        ).view(bool)
        children = (mother & ~from_father) | (father & from_father)
        mutants = rng.random((n_islands, size)) >= crossover
        children[mutants] = (_printed_mutation if printed else _local_mutation)(mother[mutants], rng)
        children[:, -1] = self.genes[:, 0]
        self.ranked(children)

    def migrate(self, n_migrants: int) -> np.ndarray:
        """The best of each island replace the worst of the next."""
        genes, size = self.genes.copy(), self.genes.shape[1]
        genes[:, size - n_migrants :] = np.roll(self.genes[:, :n_migrants], 1, axis=0)
        return self.ranked(genes)


def _printed_mutation(parents: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A gene is inherited with probability 0.3, cleared with 0.3, and else set."""
    draws = rng.random(parents.shape)
    return np.where(draws < 0.3, parents, draws > 0.6)


def _local_mutation(parents: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """About one change is shifted or dropped, and in half of the children one is added."""
    owner, place = np.nonzero(parents)
    draws = rng.random(len(owner)) * parents.sum(axis=1)[owner]
    place = place + (draws < 0.7) * np.rint(rng.standard_t(2, len(owner)) * 2).astype(int)
    kept = (draws < 0.7) | (draws >= 1)
    children = np.zeros_like(parents)
    children[owner[kept], place[kept].clip(0, parents.shape[1] - 1)] = True
    children[np.arange(len(parents)), rng.integers(parents.shape[1], size=len(parents))] |= (
        rng.random(len(parents)) < 0.5
    )
    return children
