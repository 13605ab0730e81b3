"""A pool of partitions from windows of 1, 2, 4 … steps, each scored on every step."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import attrs
import numpy as np

from netcp_framework import Context
from netcp_framework.numerics import prefix_sums

from .clustering import Window, compact
from .code import Code
from .dependence import noise, persistence, unrest
from .kernels import neighbour_counts

MAX_WINDOWS = 100  # of one width
PROBES = 3
MUCH_UNREST = 1.5
LEAST_PERSISTENCE = 0.03  # below this, the conditional code is not worth working out
Span = tuple[int, int]


class Merger(NamedTuple):
    """Within the steps `[start, end)`, the pool's `partition` is stated as a merger of the communities next in time."""

    partition: int
    start: int
    end: int
    cost: float


@attrs.frozen(eq=False, slots=False)
class Pool:
    """`codes[partition]` has the rows of `Code.by_step`.

    `rho` is the persistence of edges that the code leaves, and `unrest` a dispersion for what else it lacks.
    Beside a conditional code, `discounted` is the empty pool of the plain one. The `mergers` cost less to state.
    Each of `too_sparse` is a span of steps that cannot show a merger, with the communities that it therefore keeps.
    """

    code: Code
    max_communities: int
    rho: float = 0.0
    unrest: float = 1.0
    partitions: tuple[np.ndarray, ...] = ()
    codes: tuple[np.ndarray, ...] = ()
    discounted: "Pool | None" = None
    mergers: tuple[Merger, ...] = ()
    too_sparse: tuple[tuple[Span, int], ...] = ()

    @property
    def dispersion(self) -> float:
        """How many steps say as much as one independent step."""
        return (1 + self.rho) / (1 - self.rho) * self.unrest

    @cached_property
    def sums(self) -> np.ndarray:
        """Prefix sums by step, row of `Code.by_step`, and partition."""
        return prefix_sums(np.array(self.codes).T)

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.array([each.max() + 1 for each in self.partitions])

    @cached_property
    def _structures(self) -> np.ndarray:
        return np.array(
            [self.code.structure(self.code.snapshots.sides_of(each)) for each in self.partitions]
        ).T

    def structure(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        costs = self.code.snapshots.n_active(starts, ends) @ self._structures[:-1] + self._structures[-1]
        for partition, start, end, cost in self.mergers:
            within = (starts >= start) & (ends <= end)
            costs[within, partition] = costs[within, partition].clip(
                max=self._structures[-1, partition] + cost
            )
        for (start, end), size in self.too_sparse:
            mostly = 2 * (ends.clip(max=end) - starts.clip(start)) > ends - starts
            costs[np.ix_(mostly, self.sizes < size)] = np.inf
        return costs

    def lengths(self, spans: Sequence[Span]) -> np.ndarray:
        starts, ends = np.array(spans).T
        return (self.sums[ends, :2] - self.sums[starts, :2]).sum(axis=1) / self.dispersion + self.structure(
            starts, ends
        )

    def _coded(self, labels: np.ndarray) -> np.ndarray:
        return self.code.by_step(self.code.layers(labels, 0, self.code.snapshots.n_steps))

    def extended(self, partitions: Iterable[np.ndarray]) -> "Pool":
        known = {labels.tobytes() for labels in self.partitions}
        new = [
            labels
            for key, labels in {labels.tobytes(): labels for labels in partitions}.items()
            if key not in known
        ]
        codes = Context().map(self._coded, new, "", len(new))
        return attrs.evolve(self, partitions=(*self.partitions, *new), codes=(*self.codes, *codes))

    def clustered(self, span: Span, seed: int, start: np.ndarray | None = None) -> list[np.ndarray]:
        """The communities of these steps; for a conditional code, also those of the ties that form in them."""
        windows = [
            Window(self.code, *span, Context(seed).rng("sbm", *span), of_new_ties)
            for of_new_ties in (False, True)[: 1 + self.code.conditional]
        ]
        return [
            _with_absent_nodes(each.communities(self.dispersion, self.max_communities, start), each)
            for each in windows
        ]


def _with_absent_nodes(labels: np.ndarray, window: Window) -> np.ndarray:
    """A node that the window lacks joins the community that it is most linked to at other times.

    On two sides, that is the community whose links are most like its own.
    """
    absent, size, graphs = window.presence == 0, labels.max() + 1, window.snapshots
    if size == 1 + graphs.two_sided or not absent.any():
        return labels
    whole, known = graphs.whole, np.where(absent, size, labels).astype(np.int32)
    links = neighbour_counts(whole.indptr, whole.indices, whole.data, known, size + 1)[:, :size]
    if graphs.two_sided:
        profiles = np.array([np.bincount(labels[~absent], column[~absent], size) for column in links.T]) + 0.5
        fit = np.where(
            graphs.side[:, None] == graphs.sides_of(labels),
            links @ np.log(profiles / profiles.sum(axis=0)),
            -np.inf,
        )
    else:
        fit = links / np.sqrt(np.bincount(labels[~absent], minlength=size) + 1)
    return compact(np.where(absent, fit.argmax(axis=1), labels))


def _windows(n_steps: int, width: int) -> list[Span]:
    starts = np.arange(0, n_steps - width // 2, width)
    starts = starts[
        np.unique(np.linspace(0, len(starts) - 1, min(MAX_WINDOWS, len(starts))).round().astype(int))
    ]
    return [(int(start), int(min(start + width, n_steps))) for start in starts]


def _cluster_all(pool: Pool, seed: int, spans: Sequence[Span]) -> list[np.ndarray]:
    return [labels for span in spans for labels in pool.clustered(span, seed)]


def _partitions(pool: Pool, spans: Sequence[Span], context: Context) -> list[np.ndarray]:
    batches = [spans[at : at + 2] for at in range(0, len(spans), 2)]
    found = context.map(
        partial(_cluster_all, pool, context.seed), batches, "Finding communities", len(batches)
    )
    return [labels for batch in found for labels in batch]


def _probe(pool: Pool, context: Context) -> float:
    """The code of a few single steps, each with a partition of its own."""
    graphs, shared = pool.code.snapshots, pool.code.shared()
    busiest = np.argsort(np.diff(graphs.edges.offsets), kind="stable")[graphs.n_steps // 2 :]
    spans = [(int(step), int(step) + 1) for step in busiest[:: 1 + len(busiest) // PROBES]]
    probed = pool.extended(_partitions(pool, spans, context))
    return probed.lengths(spans).min(axis=1).sum() + sum(shared[start] for start, _ in spans)


def _singles(pool: Pool, context: Context) -> dict[int, np.ndarray]:
    steps = _windows(pool.code.snapshots.n_steps, 1)
    return dict(zip((start for start, _ in steps), _partitions(pool, steps, context), strict=True))


def _length(code: Code, singles: Mapping[int, np.ndarray]) -> float:
    """The code of the single steps, each under its own partition and link probabilities."""
    own = sum(code.by_step(code.layers(labels, step, step + 1))[:2].sum() for step, labels in singles.items())
    return own + code.shared()[list(singles)].sum()


def _with_unrest(pools: Sequence[Pool], singles: Mapping[int, np.ndarray], context: Context) -> list[Pool]:
    """Communities that were fitted to the unrest hide some of it, so much of it is measured again with fewer."""
    if (found := unrest(pools[0].code, singles)) > MUCH_UNREST:
        singles = _singles(attrs.evolve(pools[0], unrest=found), context)
    return [attrs.evolve(pool, unrest=unrest(pool.code, singles)) for pool in pools]


def _with_dependence(
    pools: Sequence[Pool], singles: Mapping[int, np.ndarray], conditional: bool | None
) -> list[Pool]:
    """Conditional on the step before if that shortens the code, and else with a dispersion for persistent edges."""
    plain = [attrs.evolve(pool, rho=persistence(pool.code, singles)) for pool in pools]
    if conditional is False or (conditional is None and plain[0].rho < LEAST_PERSISTENCE):
        return plain
    given = [
        attrs.evolve(
            pool, code=attrs.evolve(pool.code, conditional=True), discounted=None if conditional else other
        )
        for pool, other in zip(pools, plain, strict=True)
    ]
    lengths = [_length(pool.code, singles) for pool in given]
    if conditional is None and min(lengths) >= min(_length(pool.code, singles) for pool in plain):
        return plain
    return [given[k] for k in np.argsort(lengths, kind="stable")]


def build_pools(variants: Sequence[Pool], conditional: bool | None, context: Context) -> list[Pool]:
    """The most promising variant proposes partitions, and all score them.

    Single steps come first: persistence cannot fool them, and they show what the code must allow for.
    """
    pools = sorted(variants, key=lambda pool: _probe(pool, context)) if len(variants) > 1 else list(variants)
    graphs = pools[0].code.snapshots
    together = compact(graphs.side)
    if graphs.weighted:  # with no communities the noise is overstated, so it is measured again with them
        singles = dict.fromkeys((start for start, _ in _windows(graphs.n_steps, 1)), together)
        for _ in range(2):
            pools = [
                attrs.evolve(pool, code=attrs.evolve(pool.code, noise=noise(pool.code, singles)))
                for pool in pools
            ]
            singles = _singles(pools[0], context)
    else:
        singles = _singles(pools[0], context)
    if not pools[0].code.printed:
        pools = _with_unrest(pools, singles, context)
        pools = _with_dependence(pools, singles, conditional)
    widths = [2**k for k in range(1, graphs.n_steps.bit_length())]
    spans = sorted(
        {(0, graphs.n_steps), *(span for width in widths for span in _windows(graphs.n_steps, width))}
    )
    partitions = [together, *_partitions(pools[0], spans, context), *singles.values()]
    return [pool.extended(partitions) for pool in pools]
