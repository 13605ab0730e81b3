"""Large datasets with one change halfway, built without much more memory than they take."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from netcp_framework.data import graphs_dataset, matches_dataset, series_dataset


def graphs(n_nodes: int, degree: float, n_steps: int) -> xr.Dataset:
    """Directed graphs of mean out-degree `degree`, in which 70% and later 60% of the edges last a step."""
    rng, size = np.random.default_rng(0), int(n_nodes * degree)
    counts: list[int] = []
    keys, (source, target) = (
        np.zeros(0, dtype=np.int64),
        np.zeros((2, n_steps * size), dtype=np.int32),
    )
    for step in range(n_steps):
        keys = keys[rng.random(len(keys)) < (0.6 if step >= n_steps // 2 else 0.7)]
        keys = np.sort(np.concatenate([keys, rng.integers(n_nodes**2, size=size - len(keys))]))
        keys = keys[(np.diff(keys, prepend=-1) > 0) & (keys % (n_nodes + 1) > 0)]
        rows = slice(sum(counts), sum(counts) + len(keys))
        source[rows], target[rows] = np.divmod(keys, n_nodes)
        counts.append(len(keys))
    empty = graphs_dataset(
        *np.zeros((3, 0), dtype=int), time=n_steps, nodes=n_nodes, directed=True
    ).drop_dims("edge")
    table = {
        "edge_source": ("edge", source),
        "edge_target": ("edge", target),
        "edge_weight": ("edge", np.ones(len(source))),
    }
    return empty.assign(
        table | {"edge_start": ("time", np.cumsum(counts) - counts), "edge_count": ("time", counts)}
    ).isel(edge=slice(sum(counts)))


def messages(n_nodes: int, n_steps: int, n_rows: int) -> xr.Dataset:
    """Senders of uneven activity write to 20 partners each. From halfway, node 0 sends 100 more a day."""
    rng, activity = np.random.default_rng(0), np.random.default_rng(1).lognormal(size=n_nodes)
    step, source = (
        rng.integers(n_steps, size=n_rows),
        rng.choice(n_nodes, n_rows, p=activity / activity.sum()),
    )
    flood = slice(50 * n_steps)
    step[flood], source[flood] = rng.integers(n_steps // 2, n_steps, 50 * n_steps), 0
    target = (source + rng.integers(1, 21, n_rows)) % n_nodes
    keys, weight = np.unique((step * n_nodes + source) * n_nodes + target, return_counts=True)
    edges = np.unravel_index(keys, (n_steps, n_nodes, n_nodes))
    days = pd.date_range("2024-01-01", periods=n_steps)
    return graphs_dataset(*edges, weight=weight, time=days, nodes=n_nodes, directed=True)


def network(n_nodes: int) -> sparse.csr_array:
    rng, source = np.random.default_rng(0), np.arange(n_nodes).repeat(5)
    return sparse.csr_array(
        (np.ones(len(source)), (source, (source + rng.integers(1, n_nodes, len(source))) % n_nodes))
    )


def series(n_nodes: int, n_steps: int) -> xr.Dataset:
    values, links = np.random.default_rng(0).normal(size=(n_steps, n_nodes)), network(n_nodes)
    for step in range(1, n_steps):
        own = 0.5 if step >= n_steps // 2 else 0.2
        values[step] += own * values[step - 1] + links @ values[step - 1] / 25
    return series_dataset(values, {"network": links})


def matches(n_players: int, n_matches: int) -> xr.Dataset:
    """A hundred matches a day. Each player stays for a quarter of the time, and all scores are redrawn halfway."""
    rng, step = np.random.default_rng(0), np.arange(n_matches) // 100
    there, oldest = n_players // 4, np.arange(n_matches) * (n_players * 3 // 4) // n_matches
    first = rng.integers(there, size=n_matches)
    first, second = oldest + first, oldest + (first + rng.integers(1, there, n_matches)) % there
    scores, late = rng.normal(size=(2, n_players)), 2 * np.arange(n_matches) // n_matches
    won = rng.logistic(size=n_matches) < scores[late, first] - scores[late, second]
    return matches_dataset(step, first, second, won, time=int(step[-1] + 1), nodes=n_players)


def sparse_communities(n_nodes: int, degree: int) -> xr.Dataset:
    """Thirty graphs with five communities that are dealt anew every ten steps."""
    rng, size = np.random.default_rng(0), 30 * n_nodes * degree // 2
    step, source = np.arange(size) * 30 // size, rng.integers(n_nodes, size=size)
    target = (
        source
        + np.where(
            rng.random(size) < 0.6,
            5 * rng.integers(1, n_nodes // 5, size=size),
            rng.integers(1, n_nodes, size=size),
        )
    ) % n_nodes
    dealt = np.array([rng.permutation(n_nodes) for _ in range(3)])
    return graphs_dataset(
        step, dealt[step // 10, source], dealt[step // 10, target], time=30, nodes=n_nodes, directed=False
    )
