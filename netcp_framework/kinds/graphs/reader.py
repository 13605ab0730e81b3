"""`read_graphs`: a sequence of graphs from a table, arrays or networkx."""

from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from ... import options
from ...data.edges import EdgeView, edge_table, graphs_dataset
from ...errors import DataError, OptionError
from ...tables.columns import Column
from ...tables.limits import too_large
from ...tables.table import Reading, Table
from ..netcdf import saved_dataset
from ..nodes import Nodes, gather_nodes, graph_attributes, union
from ..provenance import as_read, reader_call
from ..roles import reading_for
from ..steps import Steps, to_steps
from ..surveyed import note_weights
from ..widths import is_auto, settle_width
from .direction import settle_direction
from .matrices import RawEdges, from_biadjacency, from_labelled, from_matrices, from_networkx, is_networkx
from .sides import two_sides, warn_if_two_sided
from .turnover import with_presence

MAX_KEY = 2**62  # an edge is one 64-bit integer


@attrs.frozen
class GraphOptions:
    freq: Any = None
    directed: bool | None = options.flag(None)
    gaps: str | None = options.choice(None, "skip", "empty")
    presence: str | None = options.choice(None, "span", "all")
    bipartite: bool | None = options.flag(None)
    min_weight: float | None = options.number(None)


def read_graphs(
    edges: Any,
    *,
    nodes: Any = None,
    freq: str | float | None = None,
    directed: bool | None = None,
    columns: Any = None,
    gaps: str | None = None,
    presence: str | None = None,
    bipartite: bool | None = None,
    min_weight: float | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
) -> xr.Dataset:
    """Read a sequence of graphs.

    `edges` is a path or DataFrame with `time, source, target[, weight]`, a `(T, n, n)` array or DataArray,
    or a list of sparse matrices or networkx graphs. `nodes` is a table with a `node` column and attributes.
    `freq` bins the times; steps with no rows are skipped unless `gaps="empty"`. With `freq="auto"`, raw
    timestamps get a natural width and empty steps; `survey` takes them so without any `freq`. Direction is
    inferred if not given. With `presence="span"` a node counts from its first edge to its last; columns `first` and
    `last` in `nodes` state that outright. `bipartite` makes sources and targets two kinds of node. Repeated
    rows add up, and an edge below `min_weight` is dropped. `columns`, `dayfirst` and `decimal` settle what a file
    leaves open.
    """
    chosen = GraphOptions(freq, directed, gaps, presence, bipartite, min_weight)
    if bipartite and directed:
        raise OptionError("Edges between two sides have no direction. Leave out directed, or bipartite.")
    asked = {
        "nodes": nodes,
        **attrs.asdict(chosen),
        "columns": columns,
        "dayfirst": dayfirst,
        "decimal": decimal,
    }
    if (saved := saved_dataset(edges, "graphs", **asked)) is not None:
        return saved
    reading = reading_for(columns, dayfirst, decimal)
    reading.notes.reader = reader_call("graphs", edges, **asked)
    in_memory = isinstance(edges, np.ndarray | xr.DataArray | list | tuple)
    raw, steps = (_from_memory if in_memory else _from_table)(edges, chosen, reading)
    if bipartite:
        raw, known, side = two_sides(raw, nodes, reading)
    else:
        known = gather_nodes(raw.labels, nodes, reading)
    if bipartite is None and raw.directed is None:
        warn_if_two_sided(raw, reading.notes)
    if isinstance(edges, list | tuple) and is_networkx(edges[0]):
        known = attrs.evolve(known, attributes=graph_attributes(edges, known) | known.attributes)
    data = _assemble(raw, steps, known, chosen, reading)
    if bipartite:
        data = data.assign_coords(node_side=("node", side)).assign_attrs(directed=0)
    if steps.partial.any():
        data["partial"] = ("time", steps.partial.astype(np.int8))
    return as_read(
        reading.notes,
        with_presence(_strong_edges(data, min_weight, reading), presence, known.spans, reading.notes),
    )


def _strong_edges(data: xr.Dataset, min_weight: float | None, reading: Reading) -> xr.Dataset:
    if min_weight is None:
        return data
    kept = data["edge_weight"].values >= min_weight
    reading.notes.assumptions.append(
        f"{(~kept).sum():,} edges weigh less than {min_weight:g}, and are dropped."
    )
    return data.isel(edge=kept).assign(edge_table(EdgeView(data).edges().step[kept], data.sizes["time"]))


def edge_rows(table: Table) -> RawEdges:
    """The ends and weights of a table's rows, all in step 0."""
    ends = [table.labels(at, "node") for at in table.require("source", "target")]
    nodes = Nodes(union(*(end.values for end in ends)))
    weight = None
    if table.has("weight"):
        weight = table.real_numbers(
            *table.require("weight"), blank="is no weight. Fill it in, or remove the row"
        )
    source, target = map(nodes.positions, ends)
    return RawEdges(np.zeros(len(source), dtype=np.int32), source, target, weight, nodes.labels)


def _from_table(source: Any, chosen: GraphOptions, reading: Reading) -> tuple[RawEdges, Steps]:
    table = Table(source, reading)
    if not table.has("time", "source", "target"):
        table.require("time", "source", "target")
    times = table.times(*table.require("time"))
    freq, gaps = settle_width(times, chosen.freq, chosen.gaps, reading.notes, table.name)
    steps = to_steps(times, freq, gaps, reading.notes, table.name)
    note_weights(table)
    return attrs.evolve(edge_rows(table), step=steps.of_row), steps


def _from_memory(graphs: Any, chosen: GraphOptions, reading: Reading) -> tuple[RawEdges, Steps]:
    if reading.columns:
        raise OptionError("columns names the columns of a table, but the graphs are no table. Leave it out.")
    time, freq = None, None if is_auto(chosen.freq) else chosen.freq
    if isinstance(graphs, xr.DataArray):
        graphs = graphs.transpose("time", ...) if "time" in graphs.dims else graphs
        raw = (
            from_biadjacency(graphs.values, *map(graphs.get_index, graphs.dims[1:]))
            if chosen.bipartite
            else from_labelled(graphs)
        )
        time = graphs.indexes.get(graphs.dims[0])
    elif len(graphs) and all(map(is_networkx, graphs)):
        raw = from_networkx(list(graphs), bool(chosen.bipartite))
    else:
        raw = from_biadjacency(graphs) if chosen.bipartite else from_matrices(graphs)
    times = Column(np.arange(len(graphs)))
    if time is not None:
        times = Table(pd.DataFrame({"time": time}), reading).times(0)
        if freq is None and not time.is_unique:
            raise DataError("The array repeats a time. Give each graph its own, or add them up with freq.")
    steps = to_steps(times, freq, chosen.gaps, reading.notes, "The array")
    return attrs.evolve(raw, step=steps.of_row[raw.step]), steps


def rows_where(raw: RawEdges, kept: np.ndarray) -> RawEdges:
    if kept.all():
        return raw
    weight = None if raw.weight is None else raw.weight[kept]
    return attrs.evolve(
        raw, step=raw.step[kept], source=raw.source[kept], target=raw.target[kept], weight=weight
    )


def real_edges(raw: RawEdges, directed: bool | None, reading: Reading) -> tuple[RawEdges, bool]:
    """The rows that are edges, and whether they are directed. What is dropped is counted."""
    loops = raw.source == raw.target
    if loops.any():
        reading.notes.warnings.append(f"{loops.sum():,} self-loops are dropped.")
    absent = np.zeros_like(loops) if raw.weight is None else (raw.weight == 0) & ~loops
    if absent.any():
        reading.notes.warnings.append(f"{absent.sum():,} rows of weight 0 are not edges.")
    raw = rows_where(raw, ~(loops | absent))
    directed, kept = settle_direction(raw, directed, reading.notes.assumptions)
    return rows_where(raw, kept), directed


def _assemble(
    raw: RawEdges, steps: Steps, nodes: Nodes, chosen: GraphOptions, reading: Reading
) -> xr.Dataset:
    if len(nodes.labels) < 2:
        raise DataError(f"The graphs have {len(nodes.labels)} node. They need at least two.")
    if len(steps.labels) * len(nodes.labels) ** 2 > MAX_KEY:
        raise too_large("The sequence", MAX_KEY, "steps × nodes²", "Bin the times with a coarser freq.")
    raw, directed = real_edges(raw, chosen.bipartite or chosen.directed, reading)
    position = nodes.positions(raw.labels)
    data = graphs_dataset(
        raw.step,
        position[raw.source],
        position[raw.target],
        time=steps.labels,
        nodes=nodes.labels,
        directed=directed,
        weight=raw.weight,
        attributes=nodes.attributes,
    )
    if repeated := len(raw.step) - data.sizes["edge"]:
        reading.notes.warnings.append(
            f"{repeated:,} rows repeat an edge within its step, and add to its weight."
        )
    return data
