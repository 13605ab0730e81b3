"""The pass over the data: each step's counts by node, or by pair of groups."""

from typing import Any

import attrs
import numpy as np
import xarray as xr
from scipy import sparse

from netcp_framework import DataError, OptionError
from netcp_framework.data import Calendar, Covariates, EdgeView, Presence, text_attribute
from netcp_framework.numerics import check_memory, prefix_sums

MAX_GROUPS = 50
DENSE_CELLS = 4_000_000  # steps × cells, beyond which idle nodes are pooled
FEWEST_OWN, MOST_OWN = 100, 1000
GIANT = 1e6


@attrs.frozen(eq=False)
class Cells:
    """By step and cell. Each count is in `ends` cells: those of its two nodes, or that of one pair."""

    counts: np.ndarray
    exposure: np.ndarray
    ends: int
    names: tuple[str, ...] = ()
    pooled: "Pooled | None" = None
    groups: str | None = None  # the attribute whose pairs of values are the `names`


@attrs.frozen(eq=False)
class Pooled:
    """The sparse counts of each node's own cells, by step, and the `pool` that holds each of them."""

    counts: sparse.csr_array
    pool: np.ndarray
    presence: Presence

    def fitted(self, start: int, end: int, factor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each cell's count and exposure in these steps."""
        steps, bounds = prefix_sums(factor), (self.presence.first, self.presence.last + 1)
        first, last = (np.resize(steps[np.clip(each, start, end)], len(self.pool)) for each in bounds)
        return (factor[start:end] > 0) @ self.counts[start:end], np.where(last > first, last - first, np.inf)


def _tally(
    data: xr.Dataset, source_cell: np.ndarray, target_cell: np.ndarray, size: int, paired: bool
) -> sparse.csr_array:
    view, presence, chunks = EdgeView(data), Presence.of(data), []
    for start, end in view.chunks():
        edges = view.edges(start, end, "weight")
        weight, step = edges.columns["weight"], edges.step.astype(np.int64)
        if (weight < 0).any():
            raise DataError(
                f"Counts cannot be negative, but an edge has the weight {weight.min():g}. Use another model."
            )
        for node in (edges.source, edges.target) if presence.varies else ():
            weight = weight * ((presence.first[node] <= start + step) & (start + step <= presence.last[node]))
        cells = source_cell[edges.source], target_cell[edges.target]
        places = (step, cells[0] + cells[1]) if paired else (np.tile(step, 2), np.concatenate(cells))
        chunks.append(sparse.csr_array((np.tile(weight, 2 - paired), places), (end - start, size)))
    return sparse.vstack(chunks, format="csr")


def without_giants(cells: Cells) -> tuple[Cells, int]:
    """Scales down the few steps that dwarf all others, and counts them.

    They stay odd steps. At their own size, sums over time would lose the other steps to rounding.
    """
    totals = cells.counts.sum(axis=1)
    most = GIANT * np.quantile(totals[totals > 0], 0.9, method="lower") if totals.any() else 1
    if not (totals > most).any():
        return cells, 0
    counts = cells.counts * (most / np.maximum(totals, most))[:, None]
    return attrs.evolve(cells, counts=counts), int((totals > most).sum())


def node_counts(data: xr.Dataset) -> sparse.csr_array:
    """By step, what each node sends and then, if directed, what each receives."""
    nodes, directed = np.arange(data.sizes["node"]), int(data.attrs["directed"])
    return _tally(data, nodes, nodes + directed * len(nodes), (1 + directed) * len(nodes), paired=False)


def by_node(data: xr.Dataset) -> Cells:
    """What each node sends and, if directed, apart from that what it receives.

    Where those are too many, the busiest keep their own cells, and the rest are pooled by the size of their totals.
    """
    nodes, directed, presence = np.arange(data.sizes["node"]), int(data.attrs["directed"]), Presence.of(data)
    counts = node_counts(data)
    n_steps, size = counts.shape
    if size <= (most := max(FEWEST_OWN, DENSE_CELLS // n_steps)):
        return Cells(counts.toarray(), np.tile(presence.counts(n_steps, nodes), 1 + directed), ends=2)
    totals = counts.sum(axis=0)
    is_own = totals > np.sort(totals)[-min(most, MOST_OWN)]
    magnitude = 2 * np.frexp(totals)[1] + (np.arange(size) >= len(nodes))
    pool = np.unique(np.where(is_own, 10_000 + np.arange(size), magnitude), return_inverse=True)[1]
    exposure = np.zeros((n_steps, pool.max() + 1))
    for side in pool.reshape(-1, len(nodes)):
        exposure[:, : side.max() + 1] += presence.counts(n_steps, side)
    pooling = sparse.csr_array((np.ones(size), (np.arange(size), pool)))
    return Cells((counts @ pooling).toarray(), exposure, ends=2, pooled=Pooled(counts, pool, presence))


def by_groups(data: xr.Dataset, attribute: str) -> Cells:
    """Nodes with a blank attribute form a group of their own."""
    levels, group = np.unique(text_attribute(data, attribute), return_inverse=True)
    size, presence, n_steps = len(levels), Presence.of(data), data.sizes["time"]
    if size > MAX_GROUPS:
        raise OptionError(
            f"The attribute {attribute!r} has {size} values. Use one with at most {MAX_GROUPS} as groups."
        )
    check_memory(
        80 * n_steps * size**2, f"{n_steps:,} steps of {size} groups", "Use fewer groups, or a coarser freq."
    )
    counts = _tally(data, group * size, group, size**2, paired=True).toarray().reshape(-1, size, size)
    if presence.side is None:
        tails = heads = presence.counts(n_steps, group)
    else:
        both = presence.counts(n_steps, 2 * group + presence.side)
        tails, heads = (
            np.pad(both, [(0, 0), (0, 2 * size - both.shape[1])]).reshape(-1, size, 2).transpose(2, 0, 1)
        )
    dyads = tails[:, :, None] * (heads[:, None, :] - np.eye(size) * (presence.side is None))
    if not data.attrs["directed"] and presence.side is None:
        counts, dyads = (
            np.triu(counts) + np.triu(counts.swapaxes(1, 2), 1),
            np.triu(dyads) / (1 + np.eye(size)),
        )
    # As nodes join, each keeps its activity, so each dyad gets less of it.
    exposure, possible = dyads * np.exp(-presence.log_size(n_steps))[:, None, None], dyads.any(axis=0)
    names = tuple(f"{levels[a] or '(blank)'}:{levels[b] or '(blank)'}" for a, b in np.argwhere(possible))
    return Cells(counts[:, possible], exposure[:, possible], 1, names, groups=attribute)


def with_covariates(
    cells: Cells, covariates: Covariates, calendar: Calendar, n_nodes: int
) -> tuple[Cells, Any]:
    """The cells with the covariates' factors in their exposure, and the effects on the total.

    The total has its own effects, and each cell has others on its share. What lacks a covariate is left out.
    """
    totals = cells.counts.sum(axis=1, keepdims=True)
    rates = cells.counts.sum(axis=0) / cells.exposure.sum(axis=0).clip(1e-100)
    expected = cells.exposure * rates
    overall = expected.sum(axis=1, keepdims=True).clip(1e-100)
    of_total = covariates.effects(totals / cells.ends, calendar, exposure=overall)
    members = None if cells.names else list(np.arange(len(rates))[:, None] % n_nodes)
    if cells.pooled:
        members = [np.flatnonzero(cells.pooled.pool == k) % n_nodes for k in range(len(rates))]
    factors = np.exp(covariates.effects(cells.counts, calendar, members, expected * totals / overall).fitted)
    known = ~np.isnan(factors)
    factors = np.nan_to_num(factors)
    factors *= (expected * known).sum(axis=1, keepdims=True) / (expected * factors).sum(
        axis=1, keepdims=True
    ).clip(1e-100)
    exposure = cells.exposure * factors * np.nan_to_num(np.exp(of_total.fitted))
    return attrs.evolve(cells, counts=cells.counts * known, exposure=exposure), of_total
