"""Ties that last. A sudden change then reaches the total gradually, but the new ties at once."""

import numpy as np
import xarray as xr

from netcp_framework.data import EdgeView

PROBES = 15
LEAST_MEMORY = 0.2  # below this, the total follows a change within a step


def _keys(view: EdgeView, start: int, end: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each edge's step from `start`, a number for its dyad, and its weight."""
    edges = view.edges(start, end, "weight")
    dyads = edges.source.astype(np.int64) * view.n_nodes + edges.target
    return edges.step.astype(np.int64), dyads, edges.columns["weight"]


def _memory(view: EdgeView, step: int) -> float:
    """The lag-one correlation of the dyads. Ties that recur because their rate is high do so at lag two as well."""
    steps, dyads, _ = _keys(view, step - 2, step + 1)
    *earlier, now = (dyads[steps == k] for k in range(3))
    two, one = (np.isin(now, each).sum() / np.sqrt(max(1, len(now) * len(each))) for each in earlier)
    return (one - two) / (1 - one) if one < 1 else 0.0


def share_of_new_ties(data: xr.Dataset) -> np.ndarray | None:
    """By step, the share of the weight on ties that the step before lacked. `None` if ties have little memory."""
    view = EdgeView(data)
    probes = np.unique(np.linspace(2, view.n_steps - 1, PROBES).astype(int))
    if view.n_steps < 3 or np.median([_memory(view, step) for step in probes.tolist()]) < LEAST_MEMORY:
        return None
    shares = np.full(view.n_steps, np.nan)
    for start, end in view.chunks(1):
        steps, dyads, weight = _keys(view, start - 1, end)
        keys = steps * view.n_nodes**2 + dyads
        is_new = ~np.isin(keys - view.n_nodes**2, keys)
        new, total = (np.bincount(steps, each, end - start + 1)[1:] for each in (weight * is_new, weight))
        shares[start:end] = new / total.clip(1e-300)
    return shares
