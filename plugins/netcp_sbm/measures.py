"""How well communities hold the ties of each step, in which a change is told."""

from collections.abc import Callable
from functools import partial

import numpy as np

from netcp_framework import Segment

from .clustering import compact
from .snapshots import Snapshots


def labels_of(regime: Segment, node: np.ndarray, side: np.ndarray) -> np.ndarray:
    """For these positions in the fit. The nodes that the regime lacks are one more community on each side."""
    community = np.append(regime.params["community"].values, -1)[node]
    return compact(2 * (community + 1) + side)


def blocks(graphs: Snapshots, regime: Segment, start: int, end: int) -> tuple[np.ndarray, np.ndarray]:
    """The edges and the dyads of these steps, by step and pair of the regime's communities."""
    span = labels_of(regime, np.arange(graphs.n_nodes), graphs.side), start, end
    return graphs.share * graphs.pair_counts(*span, graphs.given), graphs.share * graphs.dyads(*span)


def within(graphs: Snapshots, regime: Segment) -> np.ndarray:
    """The blocks within communities. Between two sides, those that are denser than the whole stand in for them."""
    edges, dyads = (each.sum(axis=0) for each in blocks(graphs, regime, regime.start, regime.end))
    return edges * dyads.sum() > dyads * edges.sum() if graphs.two_sided else np.eye(len(edges), dtype=bool)


def share_name(graphs: Snapshots, which: str) -> str:
    groups = "dense blocks" if graphs.two_sided else "communities"
    return f"share of {'weight' if graphs.weighted else 'ties'} within {which} {groups}"


def share_within(graphs: Snapshots, regime: Segment, start: int, end: int) -> np.ndarray:
    edges = blocks(graphs, regime, start, end)[0]
    total = edges.sum(axis=(1, 2))
    return edges[:, within(graphs, regime)].sum(axis=1) / np.where(total > 0, total, np.nan)


def shares(graphs: Snapshots, before: Segment, after: Segment) -> dict[str, Callable[[int, int], np.ndarray]]:
    sides = {"the earlier": before, "the later": after}
    return {share_name(graphs, which): partial(share_within, graphs, side) for which, side in sides.items()}
