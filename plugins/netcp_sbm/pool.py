"""A pool of partitions from windows of 1, 2, 4 … steps, each scored on every step."""

from collections.abc import Iterable, Sequence
from functools import cached_property, partial

import attrs
import numpy as np

from netcp_framework import Context
from netcp_framework.numerics import prefix_sums

from .clustering import Window, compact
from .code import degree_code, step_code
from .kernels import neighbour_counts
from .persistence import persistence
from .snapshots import Snapshots

MAX_WINDOWS = 100  # of one width
PROBES = 3
Span = tuple[int, int]


@attrs.frozen(eq=False, slots=False)
class Pool:
    """`codes[partition]` has the rows of `step_code`. `rho` is the persistence of edges."""

    snapshots: Snapshots
    degree_corrected: bool
    max_communities: int
    printed: bool
    rho: float = 0.0
    partitions: tuple[np.ndarray, ...] = ()
    codes: tuple[np.ndarray, ...] = ()

    @property
    def dispersion(self) -> float:
        """How many steps of persistent edges say as much as one independent step."""
        return (1 + self.rho) / (1 - self.rho)

    @cached_property
    def sums(self) -> np.ndarray:
        """Prefix sums by step, row of `step_code`, and partition."""
        return prefix_sums(np.array(self.codes).T)

    @cached_property
    def shared_code(self) -> np.ndarray:
        """For each step, the code that no partition changes."""
        return degree_code(self.snapshots) if self.degree_corrected else np.zeros(self.snapshots.n_steps)

    @cached_property
    def log_sizes(self) -> np.ndarray:
        return np.log([labels.max() + 1.0 for labels in self.partitions])

    def structure(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return (self.snapshots.n_active(starts, ends) + 1)[:, None] * self.log_sizes

    def lengths(self, spans: Sequence[Span]) -> np.ndarray:
        starts, ends = np.array(spans).T
        return (self.sums[ends, :2] - self.sums[starts, :2]).sum(axis=1) / self.dispersion + self.structure(
            starts, ends
        )

    def code(self, labels: np.ndarray) -> np.ndarray:
        whole = (labels, 0, self.snapshots.n_steps)
        return step_code(
            self.snapshots.pair_counts(*whole),
            self.snapshots.sizes(*whole),
            self.snapshots.directed,
            self.degree_corrected,
            self.printed,
        )

    def extended(self, partitions: Iterable[np.ndarray]) -> "Pool":
        known = {labels.tobytes() for labels in self.partitions}
        new = [
            labels
            for key, labels in {labels.tobytes(): labels for labels in partitions}.items()
            if key not in known
        ]
        codes = Context().map(self.code, new, "", len(new))
        return attrs.evolve(self, partitions=(*self.partitions, *new), codes=(*self.codes, *codes))

    def cluster(self, window: Window, start: np.ndarray | None = None) -> np.ndarray:
        labels = window.communities(self.degree_corrected, self.dispersion, self.max_communities, start)
        return _with_absent_nodes(labels, window)


def _with_absent_nodes(labels: np.ndarray, window: Window) -> np.ndarray:
    """A node that the window lacks joins the community that it is most linked to at other times."""
    absent, size = window.presence == 0, labels.max() + 1
    if size == 1 or not absent.any():
        return labels
    whole, known = window.snapshots.whole, np.where(absent, size, labels).astype(np.int32)
    links = neighbour_counts(whole.indptr, whole.indices, whole.data, known, size + 1)[:, :size]
    return compact(
        np.where(
            absent, (links / np.sqrt(np.bincount(labels[~absent], minlength=size) + 1)).argmax(axis=1), labels
        )
    )


def _windows(n_steps: int, width: int) -> list[Span]:
    starts = np.arange(0, n_steps - width // 2, width)
    starts = starts[
        np.unique(np.linspace(0, len(starts) - 1, min(MAX_WINDOWS, len(starts))).round().astype(int))
    ]
    return [(int(start), int(min(start + width, n_steps))) for start in starts]


def _cluster_all(pool: Pool, seed: int, spans: Sequence[Span]) -> list[np.ndarray]:
    return [pool.cluster(Window(pool.snapshots, *span, Context(seed).rng("sbm", *span))) for span in spans]


def _partitions(pool: Pool, spans: Sequence[Span], context: Context) -> list[np.ndarray]:
    batches = [spans[at : at + 2] for at in range(0, len(spans), 2)]
    found = context.map(
        partial(_cluster_all, pool, context.seed), batches, "Finding communities", len(batches)
    )
    return [labels for batch in found for labels in batch]


def _probe(pool: Pool, context: Context) -> float:
    """The code of a few single steps, each with a partition of its own."""
    busiest = np.argsort(np.diff(pool.snapshots.edges.offsets), kind="stable")[pool.snapshots.n_steps // 2 :]
    spans = [(int(step), int(step) + 1) for step in busiest[:: 1 + len(busiest) // PROBES]]
    probed = pool.extended(_partitions(pool, spans, context))
    return probed.lengths(spans).min(axis=1).sum() + sum(probed.shared_code[start] for start, _ in spans)


def build_pools(variants: Sequence[Pool], context: Context) -> list[Pool]:
    """The most promising variant proposes partitions, and all score them.

    Single steps come first: persistence cannot fool them, and they give its estimate.
    """
    pools = sorted(variants, key=lambda pool: _probe(pool, context)) if len(variants) > 1 else list(variants)
    snapshots = pools[0].snapshots
    steps = _windows(snapshots.n_steps, 1)
    singles = dict(zip((start for start, _ in steps), _partitions(pools[0], steps, context), strict=True))
    if not pools[0].printed:
        pools = [
            attrs.evolve(pool, rho=persistence(snapshots, singles, pool.degree_corrected)) for pool in pools
        ]
    widths = [2**k for k in range(1, snapshots.n_steps.bit_length())]
    spans = sorted(
        {(0, snapshots.n_steps), *(span for width in widths for span in _windows(snapshots.n_steps, width))}
    )
    together = np.zeros(snapshots.n_nodes, dtype=np.int32)
    partitions = [together, *_partitions(pools[0], spans, context), *singles.values()]
    return [pool.extended(partitions) for pool in pools]
