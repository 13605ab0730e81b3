"""The genetic search of Han and Lee (2024), on any model."""

from functools import partial

import attrs
import numpy as np

from ... import options
from ...context import Context
from ...numerics.zoom import spread
from ...protocols import Found, LikelihoodTraits, Objective
from ..budget import budget_for
from .fused_lasso import lasso_candidates
from .islands import Islands
from .memo import Memo
from .polish import nearby_counts, polish

GROUP = 10  # islands that go to one worker


@attrs.frozen
class Genetic:
    """Islands of segmentations that breed, mutate and migrate.

    The defaults are the paper's: `islands` NI, `population` nₘ, `migrate_every` Mᵢ, `migrants` M_N, `patience`
    M_C, `max_migrations` M_U, `crossover` r_C and `initial_rate` r_G. `lasso_start` seeds the first generation
    from a lasso path (Han 2024, section 3.7.3) where the model has derivatives. With `local`, mutation
    makes small moves and the winner is polished; without it, mutation is as printed.
    """

    islands: int = options.whole(40, least=1)
    population: int = options.whole(40, least=2)
    migrate_every: int = options.whole(5, least=1)
    migrants: int = options.whole(2)
    patience: int = options.whole(20, least=1)
    max_migrations: int = options.whole(100, least=1)
    crossover: float = options.number(0.9, least=0, most=1)
    initial_rate: float = options.number(0.1, least=0, most=1)
    lasso_start: bool = options.flag(True)
    local: bool = options.flag(True)

    def search(
        self, objective: Objective, *, n_changes: int | None, min_size: int, context: Context
    ) -> Found:
        memo = Memo(objective, min_size)
        if memo.end - memo.first < 2 * min_size:
            return Found([])
        world = self._first_generation(objective, n_changes, min_size, context)
        best, stale = np.inf, 0
        for epoch in context.track(range(self.max_migrations), "Evolving", self.max_migrations):
            self._epoch(world, epoch, context)
            fitness = world.migrate(min(self.migrants, self.population // 2))[:, 0]
            best, stale = (fitness.min(), 0) if fitness.min() < best else (best, stale + 1)
            if stale >= self.patience:
                break
        survivors = np.unique(world.genes[:, :3].reshape(-1, world.genes.shape[2]), axis=0)
        seen = [world.bounds[1:-1][genes].tolist() for genes in survivors]
        winner = world.bounds[1:-1][world.genes[fitness.argmin(), 0]].tolist()
        if self.local or n_changes not in (None, len(winner)):
            winner = polish(memo, winner, n_changes)
        path = nearby_counts(memo, winner)
        return memo.found([*seen, *path], n_changes) if self.local else Found(winner, [*seen, *path])

    def _first_generation(
        self, objective: Objective, n_changes: int | None, min_size: int, context: Context
    ) -> Islands:
        likelihood, rng = objective.likelihood, context.rng("genetic")
        low, high = likelihood.first + min_size, likelihood.n_steps - min_size
        jumps = (
            lasso_candidates(likelihood, 20)
            if self.lasso_start and LikelihoodTraits.of(likelihood).is_differentiable
            else []
        )
        jumps = [jump for jump in jumps if low <= jump <= high]
        most = budget_for(likelihood).genes
        positions = np.array(sorted({*spread(low, high, most), *jumps}))
        genes = rng.random((self.islands, self.population, len(positions))) < self.initial_rate
        if jumps:  # a quarter of each island starts from the jumps that the lasso has at some penalty
            lengths = np.rint(len(jumps) ** rng.random((self.islands, self.population // 4, 1)))
            entered = np.full(len(positions), np.inf)
            entered[np.searchsorted(positions, jumps)] = np.arange(len(jumps))
            genes[:, : self.population // 4] = entered < lengths
        genes[0, -1] = False  # no change is always a contender
        bounds = np.array([likelihood.first, *positions, likelihood.n_steps])
        world = Islands(objective, bounds, min_size, n_changes, genes, np.full(len(bounds) ** 2, np.nan))
        world.ranked(genes)
        return world

    def _epoch(self, world: Islands, epoch: int, context: Context) -> None:
        """Each group of islands has its own random stream, so that workers change nothing."""
        tasks = [
            (attrs.evolve(world, genes=world.genes[at : at + GROUP]), context.rng("genetic", epoch, at))
            for at in range(0, self.islands, GROUP)
        ]
        evolve = partial(_evolve, self)
        quiet = attrs.evolve(context, progress=None)
        groups = quiet.map(evolve, tasks, "", len(tasks)) if context.executor else list(map(evolve, tasks))
        world.genes = np.concatenate([group.genes for group in groups])
        for group in groups:
            if group.costs is not world.costs:
                np.fmin(world.costs, group.costs, out=world.costs)


def _evolve(settings: Genetic, task: tuple[Islands, np.random.Generator]) -> Islands:
    islands, rng = task
    islands.costs = np.require(islands.costs, requirements="W")  # a worker may get it read-only
    for _ in range(settings.migrate_every):
        islands.breed(rng, settings.crossover, printed=not settings.local)
    return islands
