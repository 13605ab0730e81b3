"""The likelihood in which a change is a change of who belongs where."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import attrs
import numpy as np
import xarray as xr

from netcp_framework import Columns, Context, Placement, Scores
from netcp_framework.numerics import prefix_sums

from . import predictive
from .communities import Communities, block_params
from .dependence import inflation_of_a_change
from .mergers import with_mergers, without_thinning
from .pool import Pool, Span
from .snapshots import Snapshots

WORTH_ANOTHER_SEARCH = 0.5  # nats
BLUR = 0.1  # of a contrast's range: the least noise, or the ends of a climb would be changes


@attrs.frozen(eq=False, slots=False)
class Membership(Communities):
    """The candidates of a segment are the partitions of the pool."""

    pool: Pool
    seed: int
    refitted: frozenset[Span] = frozenset()
    has_weighed_mergers: bool = False
    chosen: tuple[int, ...] = ()  # the partitions of the segments, once the pool has nothing left to gain

    first = 0
    min_size = 1

    @property
    def snapshots(self) -> Snapshots:
        return self.pool.code.snapshots

    @property
    def n_steps(self) -> int:
        return self.snapshots.n_steps

    @property
    def dispersion(self) -> float:
        return self.pool.dispersion

    @property
    def assumptions(self) -> list[str]:
        code, pool = self.pool.code, self.pool
        degrees = (
            "Each node keeps its own degree" if code.degree_corrected else "Nodes of a community are alike"
        )
        sentences = [f"{degrees} (degree_corrected={code.degree_corrected})."]
        if code.conditional:
            sentences.append(
                "Ties last, so communities are judged by the ties that form and end (conditional=True)."
            )
        if code.snapshots.weighted:
            taken = "The square roots of the weights are" if code.snapshots.damped else "Weights are"
            sentences.append(
                f"{taken} counts whose variance is {code.noise:.3g} times their mean (weighted=True)."
            )
        if pool.rho >= 0.1:
            sentences.append(f"Edges persist with correlation {pool.rho:.2f}.")
        if pool.dispersion >= 1.2:
            sentences.append(f"{pool.dispersion:.1f} steps count as one independent step.")
        return [" ".join(sentences)]

    @cached_property
    def _shared(self) -> np.ndarray:
        """Prefix sums of the code that no partition changes, and of the number of dyads."""
        graphs = self.snapshots
        dyads = graphs.share * graphs.dyads(graphs.side, 0, self.n_steps).sum(axis=(1, 2))
        return prefix_sums(np.column_stack([self.pool.code.shared(), dyads]))

    def score(self, starts: np.ndarray, ends: np.ndarray) -> Scores:
        nll, cost, n_params = (self.pool.sums[ends] - self.pool.sums[starts]).swapaxes(0, 1)
        code, n_obs = (self._shared[ends] - self._shared[starts]).T
        structure = self.pool.structure(starts, ends)
        if self.pool.code.printed:  # equation 4 codes a segment's length, where mdl charges ln T
            structure += np.log((ends - starts + 1) / self.n_steps)[:, None]
        # Persistent steps share their link probabilities as they share their edges.
        return Scores(
            nll + code[:, None], n_params / self.dispersion, n_obs, structure, cost / self.dispersion
        )

    def fit(self, start: int, end: int, candidate: int = 0) -> xr.Dataset:
        return block_params(self.snapshots, self.pool.partitions[candidate], start, end)

    def held_out_likelihood(self, placement: Placement) -> float:
        return predictive.of_membership(self, placement)

    def alternatives(self) -> list[dict[str, Any]]:
        code = self.pool.code
        conditional = [] if code.snapshots.weighted else [{"conditional": not code.conditional}]
        return [{"degree_corrected": not code.degree_corrected}, *conditional, {"mixing": "segment"}]

    def columns(self) -> Columns:
        """For each change that the code finds, how much better a step's ties fit the communities after it.

        That jumps at a change, and climbs where membership only drifts.
        """
        codes = np.diff(self.pool.sums[:, 0, list(self.chosen)], axis=0)
        ties = np.diff(self.snapshots.edges.offsets)
        contrasts = -np.diff(codes, axis=1) / np.where(ties > 0, ties, np.nan)[:, None]
        if not contrasts.size:
            return Columns(contrasts)
        seen = contrasts[ties > 0]
        noise = np.maximum(np.median(np.abs(np.diff(seen, axis=0)), axis=0), BLUR * np.ptp(seen, axis=0))
        return Columns(contrasts, noise**2)

    def rival(self) -> "tuple[Membership, str] | None":
        """Given the graph before, few ties are left to pay for a change. So lasting ties are also discounted."""
        if not self.pool.code.conditional or self.pool.discounted is None:
            return None
        plain = self.pool.discounted
        dispersion = plain.unrest * inflation_of_a_change(plain.rho, self.n_steps)
        pool = attrs.evolve(plain, rho=0.0, unrest=dispersion).extended(self.pool.partitions)
        return Membership(pool, self.seed), "with lasting ties discounted rather than given"

    def refine(self, indices: Sequence[int]) -> "Membership | None":
        if self.chosen:
            return None
        bounds = [0, *indices, self.n_steps]
        if (refitted := self._refitted(bounds)) or self.pool.code.printed:
            return refitted
        if not self.has_weighed_mergers:
            spans = list(pairwise(bounds))
            pool = without_thinning(with_mergers(self.pool, spans), spans)
            if pool.mergers or pool.too_sparse:
                return attrs.evolve(self, pool=pool, has_weighed_mergers=True)
        if not indices:
            return None
        return attrs.evolve(
            self, chosen=tuple(self.pool.lengths(list(pairwise(bounds))).argmin(axis=1).tolist())
        )

    def _refitted(self, bounds: list[int]) -> "Membership | None":
        """Cluster the found segments, and each two neighbours as one, afresh and from their best partitions."""
        spans = sorted({*pairwise(bounds), *zip(bounds, bounds[2:], strict=False)} - self.refitted)
        if not spans:
            return None
        lengths = self.pool.lengths(spans)

        def refit(task: tuple[Span, int]) -> list[np.ndarray]:
            starts = (None, self.pool.partitions[task[1]])
            return [labels for start in starts for labels in self.pool.clustered(task[0], self.seed, start)]

        found = Context().map(refit, zip(spans, lengths.argmin(axis=1), strict=True), "", len(spans))
        pool = self.pool.extended(labels for pair in found for labels in pair)
        if (pool.lengths(spans).min(axis=1) > lengths.min(axis=1) - WORTH_ANOTHER_SEARCH).all():
            return None
        return attrs.evolve(self, pool=pool, refitted=self.refitted | set(spans))

    def step_distances(self) -> np.ndarray:
        """Equation 8: the edges that differ from the step before, over the geometric mean of the two counts."""
        counts = self.snapshots.squares
        before = np.r_[counts[0], counts[:-1]]
        return (counts + before - 2 * self.snapshots.overlaps) / np.sqrt(np.maximum(counts * before, 1))
