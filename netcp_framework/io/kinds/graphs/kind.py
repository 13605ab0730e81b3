"""The kind of a sequence of graphs: one edge table, sorted by time."""

from collections.abc import Set
from pathlib import Path

import numpy as np
import xarray as xr

from ....data.edges import EdgeView, graphs_dataset
from ....protocols import Simulation
from ...tables.table import Table
from ..activity import Observations, tie_shares
from ..edges import EDGE_TABLE, WIDEST_EDGE_LIST, edge_curves, edge_frame
from ..kind import BundledKind, Exported
from .reader import read_graphs


def _has_own_option(table: Table, options: Set[str]) -> bool:
    splits = "split" in options and table.has("target")
    return splits or bool(
        {"bipartite", "presence", "min_weight", "max_recipients", "layers", "measures"} & options
    )


def _has_ends(table: Table, options: Set[str]) -> bool:
    """In a wide table, a column of one letter, such as i or u, is rather a node of a series."""
    narrow = len(table.header) <= WIDEST_EDGE_LIST
    return table.has("source", "target") and (narrow or len(table.header[table.require("source")[0]]) > 1)


def _anything_else(table: Table, options: Set[str]) -> bool:
    return True


def _curves(data: xr.Dataset) -> dict[str, np.ndarray]:
    return edge_curves(data, "edges")


def _headline(data: xr.Dataset) -> str:
    direction = "directed" if data.attrs.get("directed") else "undirected"
    if "node_side" in data.coords:
        direction = "bipartite"
    return f"{data.sizes['time']:,} {direction} graphs on {data.sizes['node']:,} nodes"


def _degrees(data: xr.Dataset, start: int, end: int) -> Observations:
    view = EdgeView(data)
    for low, high in view.chunks(start, end):
        edges = view.edges(low, high)
        ends = np.concatenate([edges.source, edges.target])
        cells = np.tile(edges.step, 2).astype(np.int64) * view.n_nodes + ends
        degrees = np.bincount(cells, minlength=(high - low) * view.n_nodes)
        yield np.tile(np.arange(view.n_nodes), high - low), degrees.astype(float)


def _count_weights(data: xr.Dataset) -> int:
    if "edge_weight" not in data:
        return 0
    view = EdgeView(data)
    return sum(int((view.edges(*chunk, "weight").columns["weight"] != 1).sum()) for chunk in view.chunks())


def _export(data: xr.Dataset, folder: Path) -> Exported:
    view = EdgeView(data, loops=True)
    edges = view.edges(0, None, "weight")
    frame = edge_frame(data, edges.source, edges.target, edges.columns["weight"])
    frame.insert(0, "time", data["time"].values[edges.step])
    return {"edges": frame}, {"directed": view.directed}


def _planted(n_steps: int = 80, n_nodes: int = 24) -> Simulation:
    """Halfway, the density and the communities change."""
    rng, late = np.random.default_rng(0), np.arange(n_steps) >= n_steps // 2
    sides = np.where(late[:, None], np.arange(n_nodes) % 2, np.arange(n_nodes) < n_nodes // 2)
    chance = np.where(sides[:, :, None] == sides[:, None], 0.3, 0.05) * (1 + late)[:, None, None]
    step, source, target = np.nonzero(rng.random(chance.shape) < chance * (1 - np.eye(n_nodes)))
    data = graphs_dataset(step, source, target, time=n_steps, nodes=n_nodes, directed=True)
    return Simulation(data, [n_steps // 2])


GRAPHS = BundledKind(
    name="graphs",
    read=read_graphs,
    variables=EDGE_TABLE,
    min_nodes=2,
    signs={10: _has_own_option, 50: _has_ends, 99: _anything_else},
    curves=_curves,
    headline=_headline,
    measure="ties a step",
    observations=_degrees,
    ties=tie_shares,
    ignored_weights=_count_weights,
    export=_export,
    planted=_planted,
)
