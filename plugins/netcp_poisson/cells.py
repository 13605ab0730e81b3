"""The pass over the data: each step's counts by node, or by pair of groups."""

from typing import Any

import attrs
import numpy as np
import xarray as xr

from netcp_framework import DataError, OptionError
from netcp_framework.data import Calendar, Covariates, EdgeView, Presence, text_attribute

MAX_GROUPS = 50
MAX_CELLS = 200_000_000
GIANT = 1e6


@attrs.frozen(eq=False)
class Cells:
    """By step and cell. Each count is in `ends` cells: those of its two nodes, or that of one pair."""

    counts: np.ndarray
    exposure: np.ndarray
    ends: int
    names: tuple[str, ...] = ()


def _tally(
    data: xr.Dataset, source_cell: np.ndarray, target_cell: np.ndarray, size: int, paired: bool
) -> np.ndarray:
    view, presence = EdgeView(data), Presence.of(data)
    if view.n_steps * size > MAX_CELLS:
        raise DataError(
            f"{view.n_steps:,} steps of {size:,} counts are too many to hold. Use groups, or a coarser freq."
        )
    counts = np.zeros((view.n_steps, size))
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
        for cell in [cells[0] + cells[1]] if paired else cells:
            counts[start:end] += np.bincount(step * size + cell, weight, (end - start) * size).reshape(
                -1, size
            )
    return counts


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


def by_node(data: xr.Dataset) -> Cells:
    """What each node sends and, if directed, apart from that what it receives."""
    nodes, directed = np.arange(data.sizes["node"]), int(data.attrs["directed"])
    counts = _tally(data, nodes, nodes + directed * len(nodes), (1 + directed) * len(nodes), paired=False)
    return Cells(counts, np.tile(Presence.of(data).counts(len(counts), nodes), 1 + directed), ends=2)


def by_groups(data: xr.Dataset, attribute: str) -> Cells:
    """Nodes with a blank attribute form a group of their own."""
    levels, group = np.unique(text_attribute(data, attribute), return_inverse=True)
    size, presence, n_steps = len(levels), Presence.of(data), data.sizes["time"]
    if size > MAX_GROUPS:
        raise OptionError(
            f"The attribute {attribute!r} has {size} values. Use one with at most {MAX_GROUPS} as groups."
        )
    counts = _tally(data, group * size, group, size**2, paired=True).reshape(-1, size, size)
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
    return Cells(counts[:, possible], exposure[:, possible], 1, names)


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
    factors = np.exp(covariates.effects(cells.counts, calendar, members, expected * totals / overall).fitted)
    known = ~np.isnan(factors)
    factors = np.nan_to_num(factors)
    factors *= (expected * known).sum(axis=1, keepdims=True) / (expected * factors).sum(
        axis=1, keepdims=True
    ).clip(1e-100)
    exposure = cells.exposure * factors * np.nan_to_num(np.exp(of_total.fitted))
    return attrs.evolve(cells, counts=cells.counts * known, exposure=exposure), of_total
