"""Reads a folder on a Dask cluster, and leaves the edges there.

Each file is binned on a worker, which sends back only an outline of its times and labels. The usual reader settles
the steps and the nodes from those. The workers then shuffle the rows into ranges of steps, and add up repeats.
"""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from ....context import client_of
from ....data.edges import edge_table, graphs_dataset
from ....data.layout import with_nodes
from ...tables.files import File
from ...tables.notes import Notes
from ...tables.source import Source
from ..nodes.table import Nodes
from ..steps.bins import Steps
from .assembly import note_dropped, real_edges
from .direction import infer_direction, note_direction
from .log import Piece, RowStore
from .matrices import RawEdges
from .rows import Rows

LEAST_BYTES = 5_000_000  # of the files; a smaller log is better off in the caller
ROWS_A_RANGE = 2_000_000
EDGE_COLUMNS = {"source": np.int32, "target": np.int32, "weight": float}


class Keeper(Executor):
    """For `tally_rows`. The log of each file stays on its worker."""

    def __init__(self, client: Any, n_files: int) -> None:
        self.client, self._max_workers = client, n_files
        self.kept: list[Any] = []

    @classmethod
    def of(cls, executor: Executor | None, source: Source) -> Self | None:
        """`None` unless a Dask cluster is given several files, and those are large."""
        if (client := client_of(executor)) is None or len(source.parts) < 2:
            return None
        size = sum(part.size() for part in source.parts if isinstance(part, File))
        return cls(client, len(source.parts)) if size >= LEAST_BYTES else None

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future:
        self.kept.append(self.client.submit(_binned, function, *arguments, pure=False))
        del self.kept[: -self._max_workers]  # those of an earlier pass
        return self.client.get_executor(pure=False).submit(_outline, self.kept[-1])


def _binned(read: Callable[[Any], Any], part: Any) -> Any:
    done = read(part)
    if done.tally.pieces:
        done.tally.bin()
    return done


def _outline(done: Any) -> Any:
    """The same, with a row for each time and a row of no count for each label."""
    log: RowStore = done.tally
    pieces = []
    for piece in log.pieces:
        counts = pd.Series(piece.rows.count).groupby(piece.rows.time).sum()
        labels = np.arange(len(piece.sources), dtype=np.int32)
        time = np.r_[counts.index.to_numpy(), np.full(len(labels), np.asarray(counts.index)[counts.argmax()])]
        ends = np.r_[np.zeros(len(counts), np.int32), labels]
        weight = None if piece.rows.weight is None else np.ones(len(ends))
        pieces.append(
            Piece(Rows(time, ends, ends, weight, np.r_[counts, 0 * labels]), piece.sources, piece.sources)
        )
    return attrs.evolve(done, tally=attrs.evolve(log, pieces=pieces))


def clustered_dataset(
    keeper: Keeper, outline: RawEdges, steps: Steps, nodes: Nodes, directed: bool | None, notes: Notes
) -> xr.Dataset:
    """Its edge variables are Dask arrays, with a chunk for each range of steps."""
    import dask
    import dask.array
    import dask.dataframe

    client, n_steps, n_nodes = keeper.client, len(steps.labels), len(nodes.labels)
    # With `traverse`, Dask would look at every label.
    axes = dask.delayed((steps.labels, Nodes(nodes.labels)), traverse=False)
    load = np.bincount(outline.step, outline.count, n_steps)
    ranges = np.unique((load.cumsum() - load) // ROWS_A_RANGE, return_inverse=True)[1]
    empty = _frame(*np.zeros((5, 0)))
    rows = dask.dataframe.from_delayed([dask.delayed(_numbered)(each, axes) for each in keeper.kept], empty)
    firsts = [*np.flatnonzero(np.diff(ranges, prepend=-1)).tolist(), n_steps]
    frames = rows.set_index("step", divisions=firsts).to_delayed()
    raws = client.compute([dask.delayed(_raw)(frame, n_nodes) for frame in frames])
    keeper.kept.clear()

    if directed is None and (directed := outline.directed) is None:
        directed, _, reason = max(client.gather(client.map(_direction, raws)), key=lambda each: each[:2])
        note_direction(directed, reason, notes.assumptions)
    tables = client.map(_table, raws, n_steps=n_steps, directed=directed, pure=False)
    del raws
    small, dropped = zip(*client.gather(client.map(_without_edges, tables)), strict=True)
    note_dropped(sum(dropped, Counter()), notes)

    counts = np.array([each["edge_count"] for each in small])
    variables: dict[str, Any] = {"edge_count": ("time", counts.sum(axis=0))}
    variables["edge_start"] = "time", counts.sum(axis=0).cumsum() - counts.sum(axis=0)
    for name, dtype in EDGE_COLUMNS.items():
        chunks = [
            dask.array.from_delayed(dask.delayed(_column)(table, name), (int(size),), dtype)
            for table, size in zip(tables, counts.sum(axis=1), strict=True)
        ]
        variables[f"edge_{name}"] = "edge", client.persist(dask.array.concatenate(chunks))
    if loops := [each for each in small if "loop_count" in each]:
        step = np.concatenate([np.arange(n_steps).repeat(each["loop_count"]) for each in loops])
        columns = {name: np.concatenate([each[f"loop_{name}"] for each in loops]) for name in EDGE_COLUMNS}
        variables |= edge_table(step, n_steps, "loop", **columns)
    return with_nodes(
        variables, steps.labels, nodes.labels, nodes.attributes, kind="graphs", directed=int(directed)
    )


def _frame(*columns: np.ndarray) -> pd.DataFrame:
    types = {"step": np.int32, **EDGE_COLUMNS, "count": np.int64}
    return pd.DataFrame({name: each.astype(types[name]) for name, each in zip(types, columns, strict=True)})


def _numbered(done: Any, axes: tuple[np.ndarray, Nodes]) -> pd.DataFrame:
    """A file's rows with the positions of their steps and nodes, and without those at stray times."""
    if not done.tally.pieces:
        return _frame(*np.zeros((5, 0)))
    (piece,), (times, nodes) = done.tally.pieces, axes
    node = nodes.positions(np.asarray(piece.sources))
    last = times[-1] + np.diff(times).max() if len(times) > 1 else times[-1]
    rows = piece.rows.where((times[0] <= piece.rows.time) & (piece.rows.time <= last))
    weight = rows.count if rows.weight is None else rows.weight
    step = np.searchsorted(times, rows.time, "right") - 1
    return _frame(step, node[rows.source], node[rows.target], weight, rows.count)


def _raw(frame: pd.DataFrame, n_nodes: int) -> RawEdges:
    source, target, weight, count = (frame[name].to_numpy() for name in frame)
    return RawEdges(frame.index.to_numpy(), source, target, weight, np.arange(n_nodes), count=count)


def _direction(raw: RawEdges) -> tuple[bool, bool, str]:
    return infer_direction(raw.where((raw.source != raw.target) & (raw.weight != 0)))


def _table(raw: RawEdges, n_steps: int, directed: bool) -> tuple[dict[str, np.ndarray], Counter[str]]:
    """The variables of these rows' edges, and how many rows were dropped or added up."""
    raw, _, dropped = real_edges(raw, directed, [])
    axes: dict[str, Any] = {"time": n_steps, "nodes": len(raw.labels), "directed": directed}
    data = graphs_dataset(raw.step, raw.source, raw.target, weight=raw.weight, **axes)
    dropped["repeats"] = raw.n_rows - data.sizes["edge"] - data.sizes.get("loop", 0)
    if (is_void := data["edge_weight"].values == 0).any():
        dropped["void"], step = int(is_void.sum()), np.arange(n_steps).repeat(data["edge_count"].values)
        data = data.isel(edge=~is_void).assign(edge_table(step[~is_void], n_steps))
    return {str(name): data[name].values for name in data.data_vars}, dropped


def _without_edges(
    table: tuple[dict[str, np.ndarray], Counter[str]],
) -> tuple[dict[str, np.ndarray], Counter[str]]:
    variables, dropped = table
    return {
        name: each for name, each in variables.items() if name.removeprefix("edge_") not in EDGE_COLUMNS
    }, dropped


def _column(table: tuple[dict[str, np.ndarray], Any], name: str) -> np.ndarray:
    return table[0][f"edge_{name}"]
