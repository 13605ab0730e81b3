"""For a survey: how much each community keeps to itself."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from netcp_framework import DataError, Inquiry, Measure
from netcp_framework.data import EdgeView, graphs_dataset

from .clustering import Window
from .code import Code
from .snapshots import Snapshots
from .splits import SMALLEST, splits

# The budget is in work and not in seconds, so that a slow machine gives the same findings.
MAX_NODES = 20_000
MAX_EDGES = 2_000_000
MAX_COMMUNITIES = 20


class Communities:
    """The share of ties that leave their community. Communities come from all steps, so they favour none."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        view = EdgeView(data)
        if "node_side" in data.coords:
            raise DataError("on two sides no tie stays within a community; use the plugin sbm")
        if view.n_nodes > MAX_NODES or data["edge_count"].sum() > MAX_EDGES:
            raise DataError(
                f"it takes at most {MAX_NODES:,} nodes and {MAX_EDGES:,} edges; use the plugin sbm"
            )
        edges = view.edges()
        step, ends = edges.step, (edges.source, edges.target)
        labels = _communities(*ends, view, inquiry)
        members = [
            nodes for k in range(labels.max() + 1) if len(nodes := np.flatnonzero(labels == k)) >= SMALLEST
        ]
        if len(members) < 2:
            yield from splits(edges, members, view.n_steps, view.n_nodes)
            raise DataError("the ties show no communities")
        leaves, size = labels[edges.source] != labels[edges.target], labels.max() + 1
        outward, ties = (
            sum(
                np.bincount(step * size + labels[end], weight, view.n_steps * size).reshape(-1, size)
                for end in (ends[:1] if view.directed else ends)
            )
            for weight in (leaves * 1.0, np.ones(len(step)))
        )
        name, kept = "share of ties to other communities", [labels[nodes[0]] for nodes in members]
        total = np.sum(ties, axis=1)
        yield Measure(
            name=name,
            values=np.sum(outward, axis=1),
            scale="counts",
            baseline=total,
            per=total,
            type="partners",
        )
        outward, ties = np.asarray(outward)[:, kept], np.asarray(ties)[:, kept]
        yield Measure(
            name=name,
            values=outward,
            scope="nodes",
            members=members,
            scale="counts",
            baseline=ties,
            per=ties,
            type="partners",
        )
        yield from splits(edges, members, view.n_steps, view.n_nodes)


def _communities(source: np.ndarray, target: np.ndarray, view: EdgeView, inquiry: Inquiry) -> np.ndarray:
    """Those of one graph of the ties that recur. Nodes are taken by their activity, not by their labels."""
    steps = np.bincount(source, minlength=view.n_nodes) + np.bincount(target, minlength=view.n_nodes)
    of_partners = np.bincount(source, steps[target], view.n_nodes) + np.bincount(
        target, steps[source], view.n_nodes
    )
    rank = np.argsort(np.lexsort((of_partners, steps)))
    keys, repeats = np.unique(rank[source].astype(np.int64) * view.n_nodes + rank[target], return_counts=True)
    keys = keys[repeats >= min(np.median(repeats), 0.5 * view.n_steps)] if len(keys) else keys
    graph = graphs_dataset(
        0 * keys, *np.divmod(keys, view.n_nodes), time=1, nodes=view.n_nodes, directed=False
    )
    window = Window(Code(Snapshots(graph), degree_corrected=True), 0, 1, inquiry.context.rng("communities"))
    return window.communities(dispersion=1.0, most=MAX_COMMUNITIES)[rank]
