"""The likelihood in which a change is a change of who belongs where."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import attrs
import numpy as np
import xarray as xr

from netcp_framework import Context, Scores
from netcp_framework.numerics import prefix_sums

from .clustering import Window
from .communities import Communities, block_params
from .pool import Pool, Span
from .snapshots import Snapshots

WORTH_ANOTHER_SEARCH = 0.5  # nats


@attrs.frozen(eq=False, slots=False)
class Membership(Communities):
    """The candidates of a segment are the partitions of the pool."""

    pool: Pool
    seed: int
    refitted: frozenset[Span] = frozenset()

    first = 0
    min_size = 1

    @property
    def snapshots(self) -> Snapshots:
        return self.pool.snapshots

    @property
    def n_steps(self) -> int:
        return self.pool.snapshots.n_steps

    @property
    def dispersion(self) -> float:
        return self.pool.dispersion

    @property
    def assumptions(self) -> list[str]:
        degrees = (
            "Each node keeps its own degree"
            if self.pool.degree_corrected
            else "Nodes of a community are alike"
        )
        persisting = ""
        if self.pool.rho >= 0.1:
            persisting = (
                f" Edges persist with correlation {self.pool.rho:.2f}, "
                f"so {self.pool.dispersion:.1f} steps count as one independent step."
            )
        return [f"{degrees} (degree_corrected={self.pool.degree_corrected}).{persisting}"]

    @cached_property
    def _shared(self) -> np.ndarray:
        """Prefix sums of the code that no partition changes, and of the number of dyads."""
        snapshots = self.pool.snapshots
        active = np.diff(snapshots.active.indptr).astype(float)
        return prefix_sums(np.column_stack([self.pool.shared_code, snapshots.share * active * (active - 1)]))

    def score(self, starts: np.ndarray, ends: np.ndarray) -> Scores:
        nll, cost, n_params = (self.pool.sums[ends] - self.pool.sums[starts]).swapaxes(0, 1)
        code, n_obs = (self._shared[ends] - self._shared[starts]).T
        structure = self.pool.structure(starts, ends)
        if self.pool.printed:  # equation 4 codes a segment's length, where mdl charges ln T
            structure += np.log((ends - starts + 1) / self.n_steps)[:, None]
        # Persistent steps share their link probabilities as they share their edges.
        return Scores(
            nll + code[:, None], n_params / self.dispersion, n_obs, structure, cost / self.dispersion
        )

    def fit(self, start: int, end: int, candidate: int = 0) -> xr.Dataset:
        return block_params(self.pool.snapshots, self.pool.partitions[candidate], start, end)

    def refine(self, indices: Sequence[int]) -> "Membership | None":
        """Cluster the found segments, and each two neighbours as one, afresh and from their best partitions."""
        bounds = [0, *indices, self.n_steps]
        spans = sorted({*pairwise(bounds), *zip(bounds, bounds[2:], strict=False)} - self.refitted)
        if not spans:
            return None
        lengths = self.pool.lengths(spans)

        def refit(task: tuple[Span, int]) -> list[np.ndarray]:
            window = Window(self.pool.snapshots, *task[0], Context(self.seed).rng("sbm", *task[0]))
            return [self.pool.cluster(window), self.pool.cluster(window, self.pool.partitions[task[1]])]

        found = Context().map(refit, zip(spans, lengths.argmin(axis=1), strict=True), "", len(spans))
        pool = self.pool.extended(labels for pair in found for labels in pair)
        if (pool.lengths(spans).min(axis=1) > lengths.min(axis=1) - WORTH_ANOTHER_SEARCH).all():
            return None
        return attrs.evolve(self, pool=pool, refitted=self.refitted | set(spans))

    def step_distances(self) -> np.ndarray:
        """Equation 8: the edges that differ from the step before, over the geometric mean of the two counts."""
        counts = np.diff(self.pool.snapshots.edges.offsets).astype(float)
        before = np.r_[counts[0], counts[:-1]]
        return (counts + before - 2 * self.pool.snapshots.overlaps) / np.sqrt(np.maximum(counts * before, 1))
