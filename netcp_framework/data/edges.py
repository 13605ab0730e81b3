"""One edge table for all steps, sorted by time: the layout of graphs and of matches."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import attrs
import numpy as np
import xarray as xr

from .layout import positions_among, with_nodes


@attrs.frozen(eq=False)
class Edges:
    """The edges of consecutive steps. Those of the k-th are `offsets[k]:offsets[k + 1]`.

    `source` and `target` are positions along `node`. An undirected edge is listed once. The arrays may be
    the dataset's own, and must not be changed.
    """

    offsets: np.ndarray
    source: np.ndarray
    target: np.ndarray
    columns: Mapping[str, np.ndarray]

    @property
    def step(self) -> np.ndarray:
        """For each edge, its step, counted from the first of these."""
        return np.repeat(np.arange(len(self.offsets) - 1, dtype=np.int32), np.diff(self.offsets))

    def where(self, kept: np.ndarray) -> "Edges":
        if kept.all():
            return self
        offsets = np.concatenate([[0], np.cumsum(kept)])[self.offsets]
        columns = {name: values[kept] for name, values in self.columns.items()}
        return Edges(offsets, self.source[kept], self.target[kept], columns)


def _selected(offsets: np.ndarray, ids: np.ndarray, /, **columns: np.ndarray) -> Edges:
    """The edges among the nodes with these `ids`."""
    source, target = (positions_among(ids, columns.pop(name)) for name in ("source", "target"))
    return Edges(offsets, source, target, columns).where((source >= 0) & (target >= 0))


class EdgeView:
    """Reads a dataset of graphs or matches a few steps at a time, so a lazy one is never loaded whole.

    With `loops`, the self-loops of graphs are among the edges. They have only the column `weight`.
    """

    def __init__(self, data: xr.Dataset, *, loops: bool = False) -> None:
        self.data = data
        self._has_loops = loops and "loop_count" in data
        self.n_steps: int = data.sizes["time"]
        self.n_nodes: int = data.sizes["node"]
        self.directed = bool(data.attrs.get("directed", 1))
        self._counts = data["edge_count"].values.astype(np.int64)
        self._pointers: dict[str, list[np.ndarray]] = {}

    def edges(self, start: int = 0, end: int | None = None, *columns: str) -> Edges:
        """The edges of steps `[start, end)` among the selected nodes, with the variables `edge_COLUMN`."""
        edges = self.rows("edge", start, end, columns)
        if not self._has_loops:
            return edges
        loops = self.rows("loop", start, end, columns)
        at = edges.offsets[1:][loops.step]
        source, target = (np.insert(ends, at, loops.source) for ends in (edges.source, edges.target))
        both = {name: np.insert(edges.columns[name], at, loops.columns[name]) for name in columns}
        return Edges(edges.offsets + loops.offsets, source, target, both)

    def rows(self, table: str, start: int, end: int | None, columns: Sequence[str]) -> Edges:
        """The same of any one table that is laid out as that of the edges."""
        if table not in self._pointers:
            self._pointers[table] = [
                self.data[f"{table}_{name}"].values.astype(np.int64) for name in ("start", "count")
            ]
        starts, counts = (each[start:end] for each in self._pointers[table])
        offsets = np.concatenate([[0], np.cumsum(counts)])
        shift = starts - offsets[:-1]
        rows: Any = slice(shift[0], shift[0] + offsets[-1]) if len(shift) else slice(0)
        if (shift != shift[:1]).any():
            rows = np.repeat(shift, counts) + np.arange(offsets[-1])

        def read(name: str) -> np.ndarray:
            return self.data.variables[f"{table}_{name}"][rows].values

        arrays = {name: read(name) for name in ("source", "target", *columns)}
        return _selected(offsets, self.data.variables["node_id"].values, **arrays)

    def chunks(self, start: int = 0, end: int | None = None, size: int = 500_000) -> list[tuple[int, int]]:
        """Ranges of steps that cover `[start, end)`, each with about `size` edges and nodes."""
        load = np.cumsum(self._counts[start:end] + self.n_nodes) // size
        bounds = [start, *(start + 1 + np.flatnonzero(np.diff(load))).tolist(), start + len(load)]
        return [(bounds[k], bounds[k + 1]) for k in range(len(bounds) - 1)] if len(load) else []

    @property
    def client(self) -> Any:
        """That of the Dask cluster whose workers hold the edges, or `None`."""
        # A cluster's client has imported it already, and Dask may be installed without it.
        distributed, source = sys.modules.get("distributed"), self.data.variables["edge_source"]
        if distributed is None or source.chunks is None:
            return None
        for table in (each for each in ("edge", "logrow") if f"{each}_count" in self.data):
            starts, counts = (self.data.variables[f"{table}_{name}"].values for name in ("start", "count"))
            if (np.diff(starts) != counts[:-1]).any():
                return None
        return next((each.client for each in distributed.futures_of(source.data)), None)

    def delayed(self, *columns: str, table: str = "edge") -> list[tuple[int, Any]]:
        """Where there is a `client`: each chunk's first step, and its edges, without loops, as a Dask task."""
        import dask

        variables = self.data.variables
        arrays = {name: variables[f"{table}_{name}"].data for name in ("source", "target", *columns)}
        rows = variables[f"{table}_start"].values[0] + np.r_[0, variables[f"{table}_count"].values.cumsum()]
        ids = dask.delayed(variables["node_id"].values)
        bounds = np.unique(
            np.r_[0, np.searchsorted(rows[:-1], np.cumsum(arrays["source"].chunks[0])), self.n_steps]
        )
        return [
            (
                start,
                dask.delayed(_selected)(
                    rows[start : end + 1] - rows[start],
                    ids,
                    **{name: each[rows[start] : rows[end]] for name, each in arrays.items()},
                ),
            )
            for start, end in pairwise(bounds.tolist())
        ]

    def map(self, function: Callable[[int, Edges], Any], *columns: str) -> Iterable[Any]:
        """`function(first step, edges)` of each chunk, in order. If a cluster holds the edges, its workers do that."""
        if (client := self.client) is None or self._has_loops:
            return (function(start, self.edges(start, end, *columns)) for start, end in self.chunks())
        import dask

        return client.compute([dask.delayed(function)(*each) for each in self.delayed(*columns)], sync=True)

    def __iter__(self) -> Iterator[tuple[int, Edges]]:
        """Each chunk's first step and its edges."""
        return ((start, self.edges(start, end)) for start, end in self.chunks())


def edge_table(
    step: np.ndarray, n_steps: int, table: str = "edge", /, **columns: np.ndarray
) -> dict[str, Any]:
    """The variables of an edge table whose rows are sorted by `step`."""
    counts = np.bincount(step, minlength=n_steps)
    pointers = {f"{table}_start": ("time", np.cumsum(counts) - counts), f"{table}_count": ("time", counts)}
    return pointers | {f"{table}_{name}": (table, values) for name, values in columns.items()}


def graphs_dataset(
    step: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    *,
    time: Any,
    nodes: Any,
    directed: bool,
    weight: np.ndarray | None = None,
    attributes: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """A dataset of graphs from positions along `time` and `nodes`, which are labels or a count.

    Repeated edges add up to one weight. Self-loops go into a table of their own, which models do not read.
    """
    n_steps, n_nodes = (axis if isinstance(axis, int) else len(axis) for axis in (time, nodes))
    if not directed:
        source, target = np.minimum(source, target), np.maximum(source, target)
    is_loop = np.equal(source, target)
    tables: dict[str, Any] = {"edge": ~is_loop, "loop": is_loop} if is_loop.any() else {"edge": slice(None)}
    variables: dict[str, Any] = {}
    for table, rows in tables.items():
        variables |= _summed(
            table,
            edge_keys(step, source, target, n_nodes)[rows],
            None if weight is None else weight[rows],
            n_steps,
            n_nodes,
        )
    return with_nodes(variables, time, nodes, attributes, kind="graphs", directed=int(directed))


def _summed(
    table: str, keys: np.ndarray, weight: np.ndarray | None, n_steps: int, n_nodes: int
) -> dict[str, Any]:
    if weight is None:
        keys.sort()
    else:
        order = np.lexsort((weight, keys))  # by weight too, so that sums do not depend on the rows' order
        keys, weight = keys[order], weight[order]
    is_first = np.ones(len(keys), dtype=bool)
    np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
    firsts = np.flatnonzero(is_first)
    sums = np.add.reduceat(np.ones(len(keys)) if weight is None else weight, firsts, dtype=float)
    keys = keys[firsts]
    ends = {}
    for end in ("target", "source"):
        ends[end] = np.empty(len(keys), dtype=np.int32)
        np.divmod(keys, n_nodes, out=(keys, ends[end]), casting="unsafe")
    return edge_table(keys, n_steps, table, source=ends["source"], target=ends["target"], weight=sums)


def edge_keys(step: np.ndarray, source: np.ndarray, target: np.ndarray, n_nodes: int) -> np.ndarray:
    """One integer for each edge, ordered by step, source and target."""
    keys = np.array(step, dtype=np.int64)
    for end in (source, target):  # in place, since a log may have many millions
        keys *= n_nodes
        np.add(keys, end, out=keys, casting="unsafe")
    return keys


def matches_dataset(
    step: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    result: np.ndarray,
    *,
    time: Any,
    nodes: Any,
    home: np.ndarray | None = None,
    attributes: Mapping[str, Any] | None = None,
    columns: Mapping[str, np.ndarray] | None = None,
) -> xr.Dataset:
    """A dataset of matches. `result` is the source's: 1, 0.5 or 0. `home` is true where the source was at home.

    `columns` become further variables `edge_NAME`, such as `weight`.
    """
    home = np.zeros(len(step), dtype=np.int8) if home is None else home.astype(np.int8)
    more = dict(columns or {})
    order = np.lexsort((*more.values(), result, home, target, source, step))
    ends = {"source": source[order].astype(np.int32), "target": target[order].astype(np.int32)}
    ends |= {name: values[order] for name, values in more.items()}
    n_steps = time if isinstance(time, int) else len(time)
    table = edge_table(step[order], n_steps, **ends, result=result[order].astype(float), home=home[order])
    return with_nodes(table, time, nodes, attributes, kind="matches")
