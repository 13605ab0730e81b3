"""`read_graphs`: a sequence of graphs from a table, arrays or networkx."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from .... import options
from ....data.layout import as_variables
from ....errors import DataError, OptionError
from ...tables.columns import Column
from ...tables.files import is_paths
from ...tables.notes import Notes
from ...tables.reading import Reading
from ...tables.source import Source
from ...tables.table import Table
from ..covariates import with_covariates
from ..netcdf import saved_dataset
from ..nodes.aliases import merged_labels
from ..nodes.table import Nodes, gather_nodes, graph_attributes
from ..provenance import as_read, reader_call
from ..roles import reading_for
from ..steps.bins import Steps, to_steps
from ..steps.widths import is_auto
from .assembly import assembled, note_dropped, note_weak, strong_edges
from .clustered import clustered_dataset
from .log import check_keys
from .matrices import (
    RawEdges,
    from_biadjacency,
    from_frames,
    from_labelled,
    from_matrices,
    from_networkx,
    is_networkx,
    unmasked,
)
from .recipients import MARKS, marks_in
from .sides import two_sides, warn_if_two_sided
from .tabled import Tabled, from_table
from .turnover import with_presence


@attrs.frozen
class GraphOptions:
    freq: Any = None
    directed: bool | None = options.flag(None)
    gaps: str | None = options.choice(None, "skip", "empty")
    presence: str | None = options.choice(None, "span", "all")
    bipartite: bool | None = options.flag(None)
    min_weight: float | None = options.number(None)
    split: str | bool | None = None
    max_recipients: int | None = options.whole(None, least=1)
    layers: Any = None
    measures: Any = None

    def marks(self) -> str | None:
        """Those that part the recipients in a cell; "" for none, and `None` if nothing was said."""
        return marks_in(True if self.split is None and self.max_recipients else self.split, MARKS)


def read_graphs(
    edges: Any,
    *,
    nodes: Any = None,
    covariates: Any = None,
    freq: str | float | None = None,
    directed: bool | None = None,
    columns: Any = None,
    gaps: str | None = None,
    presence: str | None = None,
    bipartite: bool | None = None,
    min_weight: float | None = None,
    split: str | bool | None = None,
    max_recipients: int | None = None,
    layers: Sequence[str] | str | None = None,
    measures: Sequence[str] | str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    timezone: str | None = None,
    where: Mapping[str, Any] | None = None,
    aliases: Any = None,
    executor: Executor | None = None,
) -> xr.Dataset:
    """Read a sequence of graphs.

    `edges` is a table with `time, source, target[, weight]`, or with `start, end` for ties that last; a
    `(T, n, n)` array or DataArray; or a list of matrices, labelled frames or networkx graphs.
    `nodes` is a table with a `node` column and attributes. `covariates` is one with `time` and perhaps `node`, or with
    `source` and `target`, and a column a covariate; or a list of such tables.
    `freq` bins the times; steps with no rows are skipped unless `gaps="empty"`. With `freq="auto"`, raw
    timestamps get a natural width and empty steps; `survey` takes them so without any `freq`. Direction is
    inferred if not given. With `presence="span"` a node counts from its first edge to its last; columns `first` and
    `last` in `nodes` state that outright. `bipartite` makes sources and targets two kinds of node. Repeated
    rows add up, and an edge below `min_weight` is dropped. `split` has the marks between several recipients in a cell,
    and a row with more than `max_recipients` is left out. `columns`, `dayfirst`, `decimal` and `encoding` settle what
    a file leaves open. `timezone`, such as "Europe/Berlin", is the clock that people keep. `where` keeps the rows with
    a value, or one of a list, in each of some columns. `aliases` is a dict or a table with `alias, node`.
    `layers` are further columns of a few categories, and `measures` columns of numbers, which a survey and a watch
    follow. By default they are the columns that look the part, and `[]` takes none.
    Several files are read on the workers of `executor`. On a Dask cluster, the edges of a large log stay there.
    """
    chosen = GraphOptions(
        freq, directed, gaps, presence, bipartite, min_weight, split, max_recipients, layers, measures
    )
    if bipartite and directed:
        raise OptionError("Edges between two sides have no direction. Leave out directed, or bipartite.")
    shared = {"columns": columns, "dayfirst": dayfirst, "decimal": decimal, "encoding": encoding}
    shared |= {"timezone": timezone, "where": where, "aliases": aliases}
    asked = {"nodes": nodes, "covariates": covariates, **attrs.asdict(chosen), **shared}
    if (saved := saved_dataset(edges, "graphs", **asked)) is not None:
        return saved
    reading = reading_for(**shared)
    reading.notes.reader = reader_call("graphs", edges, **asked)
    if isinstance(edges, np.ndarray | xr.DataArray | list | tuple) and not is_paths(edges):
        (raw, steps), table = _from_memory(edges, chosen, reading), None
    else:
        source = Source.of(edges, reading)
        raw, steps, table = from_table(source, chosen, reading, executor)
        stated = source.head().facts
        nodes = stated.get("nodes") if nodes is None else nodes
        if bipartite is None and stated.get("bipartite") and not directed:
            bipartite = True
    raw = under_aliases(raw, reading)
    if bipartite:
        raw, known, side = two_sides(raw, nodes, reading)
    else:
        known = gather_nodes(raw.labels, nodes, reading)
    if raw.names:
        names = np.array([raw.names.get(str(label), "") for label in known.labels], dtype=object)
        known = attrs.evolve(known, attributes={"name": names} | known.attributes)
    if bipartite is None and raw.directed is None:
        warn_if_two_sided(raw, reading.notes)
    if isinstance(edges, list | tuple) and is_networkx(edges[0]):
        known = attrs.evolve(known, attributes=graph_attributes(edges, known) | known.attributes)
    if len(known.labels) < 2:
        raise DataError(f"The graphs have {len(known.labels)} node. They need at least two.")
    check_keys(len(steps.labels), len(known.labels))
    data = _assemble(raw, steps, known, table, bipartite or directed, min_weight, reading.notes)
    if bipartite:
        data = data.assign_coords(node_side=("node", side)).assign_attrs(directed=0)
    if steps.partial.any():
        data = data.assign(as_variables({"partial": ("time", steps.partial.astype(np.int8))}))
    data = with_covariates(data, covariates, reading)
    return as_read(reading.notes, with_presence(data, presence, known.spans, reading.notes))


def _from_memory(graphs: Any, chosen: GraphOptions, reading: Reading) -> tuple[RawEdges, Steps]:
    if reading.columns or reading.where or chosen.marks() or chosen.layers or chosen.measures:
        raise OptionError(
            "columns, where, split, layers and measures are for a table, but the graphs are no table. Leave them out."
        )
    graphs = unmasked(graphs, reading.notes)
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
    elif len(graphs) and all(isinstance(graph, pd.DataFrame | xr.DataArray) for graph in graphs):
        raw = from_frames(graphs, bool(chosen.bipartite))
    else:
        raw = from_biadjacency(graphs) if chosen.bipartite else from_matrices(graphs)
    times = Column(np.arange(len(graphs)))
    if time is not None:
        times = Table(pd.DataFrame({"time": time}), reading).times(0)
        if freq is None and not time.is_unique:
            raise DataError("The array repeats a time. Give each graph its own, or add them up with freq.")
    steps = to_steps(times, freq, chosen.gaps, reading.notes, "The array")
    return attrs.evolve(raw, step=steps.of_row[raw.step]), steps


def under_aliases(raw: RawEdges, reading: Reading) -> RawEdges:
    if (merged := merged_labels(raw.labels, reading)) is None:
        return raw
    labels, position = merged
    sides = tuple(np.isin(np.arange(len(labels)), position[side]) for side in raw.sides)
    return attrs.evolve(
        raw, source=position[raw.source], target=position[raw.target], labels=labels, sides=sides
    )


def _assemble(
    raw: RawEdges,
    steps: Steps,
    nodes: Nodes,
    table: Tabled | None,
    directed: bool | None,
    min_weight: float | None,
    notes: Notes,
) -> xr.Dataset:
    if table and table.keeper:
        return clustered_dataset(table, raw, steps.labels, nodes, directed, min_weight, notes)
    position = None if nodes.labels is raw.labels else nodes.positions(raw.labels)
    axes = {"time": steps.labels, "nodes": nodes.labels, "attributes": nodes.attributes}
    data, raw, dropped = assembled(raw, position, directed, notes.assumptions, **axes)
    note_dropped(dropped, notes)
    if table:
        table.finish([table.further.sketch(raw)])
        data = table.further.added_to(data, raw)
    data, weak = strong_edges(data, min_weight)
    note_weak(weak, min_weight, notes)
    return data
