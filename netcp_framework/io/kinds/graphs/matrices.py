"""Edges from what is already in memory: arrays, sparse matrices and networkx graphs."""

from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from ....errors import DataError
from ...tables.columns import cell_text
from ...tables.notes import Notes
from ..nodes.table import Nodes, as_labels, as_text, union


@attrs.frozen(eq=False)
class RawEdges:
    """Rows as they were given. `source` and `target` are positions in `labels`."""

    step: np.ndarray
    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray | None
    labels: np.ndarray
    directed: bool | None = None
    # Which labels are sources and which targets, if more is known than the rows show.
    sides: tuple[np.ndarray, ...] = ()
    listed_once: bool = False  # the edges are known to be undirected, and no row mirrors another
    count: np.ndarray | None = None  # of the file's rows that each one here stands for
    names: dict[str, str] = attrs.field(factory=dict)  # by label
    further: np.ndarray | None = None  # by row, as in `Further.cells`

    @property
    def n_rows(self) -> int:
        return len(self.step) if self.count is None else int(self.count.sum())

    def where(self, kept: np.ndarray) -> "RawEdges":
        return self if kept.all() else self._take(kept)

    def both_ways(self) -> "RawEdges":
        turned = np.flatnonzero(self.source != self.target)
        twice = self._take(np.append(np.arange(len(self.step)), turned))
        source, target = (
            np.append(self.source, self.target[turned]),
            np.append(self.target, self.source[turned]),
        )
        return attrs.evolve(twice, source=source, target=target)

    def _take(self, rows: np.ndarray) -> "RawEdges":
        by_row = {
            name: getattr(self, name) for name in ("step", "source", "target", "weight", "count", "further")
        }
        return attrs.evolve(self, **{name: each[rows] for name, each in by_row.items() if each is not None})


def unmasked(graphs: Any, notes: Notes) -> Any:
    """Graphs have no place for a missing dyad, so a masked entry is no edge."""
    if isinstance(graphs, xr.DataArray) or not any(map(np.ma.is_masked, graphs)):
        return graphs
    count = sum(np.ma.count_masked(graph) for graph in graphs)
    notes.warnings.append(f"{count:,} masked entries are missing, and give no edge.")
    return [np.ma.filled(graph, 0) for graph in graphs]


def is_networkx(graph: Any) -> bool:
    return hasattr(graph, "is_directed") and hasattr(graph, "edges")


def _stack(triples: list[tuple[Any, Any, Any]], labels: np.ndarray, directed: bool) -> RawEdges:
    step = np.repeat(np.arange(len(triples)), [len(source) for source, *_ in triples])
    source, target, weight = (np.concatenate(column) for column in zip(*triples, strict=True))
    if not np.isfinite(weight).all():
        bad = np.flatnonzero(~np.isfinite(weight))[0]
        raise DataError(
            f"Graph {step[bad]} has the weight {weight[bad]} from {labels[source[bad]]} to {labels[target[bad]]}. "
            "Use 0 for no edge."
        )
    return RawEdges(step, source, target, weight, labels, directed)


def from_networkx(graphs: list[Any], bipartite: bool = False) -> RawEdges:
    if len({graph.is_directed() for graph in graphs}) > 1:
        raise DataError("Some of the graphs are directed and some are not. Convert them to one kind.")
    nodes = Nodes(union(*(as_labels(graph.nodes) for graph in graphs)))
    triples = []
    for graph in graphs:
        source, target, weight = list(zip(*graph.edges(data="weight", default=1), strict=True)) or [
            (),
            (),
            (),
        ]
        ends = nodes.positions(as_labels(source)), nodes.positions(as_labels(target))
        triples.append((*ends, _floats(weight)))
    raw = _stack(triples, nodes.labels, graphs[0].is_directed())
    return _oriented(raw, graphs) if bipartite else attrs.evolve(raw, listed_once=not raw.directed)


def _oriented(raw: RawEdges, graphs: list[Any]) -> RawEdges:
    """networkx marks the two sides with the node attribute `bipartite`."""
    marks = {
        cell_text(node): mark
        for graph in graphs
        for node, mark in graph.nodes(data="bipartite")
        if mark is not None
    }
    side = np.array([marks.get(str(label), -1) for label in raw.labels])
    if not np.isin(side, (0, 1)).all() or (side[raw.source] == side[raw.target]).any():
        raise DataError("Give every node the attribute bipartite, 0 or 1, and let edges run only across.")
    source, target = np.where(side[raw.source] == 0, [raw.source, raw.target], [raw.target, raw.source])
    return attrs.evolve(raw, source=source, target=target, sides=(side == 0, side == 1))


def from_biadjacency(matrices: Any, *axes: Any) -> RawEdges:
    """Matrices with a row for each source and a column for each target; `axes` are their labels."""
    tables = [
        sparse.coo_array(matrix if sparse.issparse(matrix) else np.atleast_2d(_floats(matrix)), copy=True)
        for matrix in matrices
    ]
    if len({table.shape for table in tables}) != 1 or tables[0].ndim != 2:
        raise DataError("Give matrices of one shape, such as an array of shape (steps, sources, targets).")
    for table in tables:
        table.sum_duplicates()
    rows, columns = (as_labels(axis) for axis in axes or map(range, tables[0].shape))
    nodes = Nodes(union(rows, columns))
    positions = nodes.positions(rows), nodes.positions(columns)
    triples = [
        (positions[0][table.row], positions[1][table.col], table.data.astype(float)) for table in tables
    ]
    return attrs.evolve(
        _stack(triples, nodes.labels, False),
        sides=tuple(np.isin(np.arange(len(nodes.labels)), own) for own in positions),
    )


def _floats(values: Any) -> np.ndarray:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"Edges must have numbers as weights ({error}). Convert them first.") from error


def from_matrices(matrices: Any, labels: Any = None) -> RawEdges:
    """Adjacency matrices, dense or sparse. They are undirected if all are symmetric, within rounding."""
    triples: list[tuple[Any, Any, Any]] = []
    symmetric, shape = True, None
    for matrix in matrices:
        rounding = 1e-6 if getattr(matrix, "dtype", None) == np.float32 else 1e-12
        matrix = matrix if sparse.issparse(matrix) else _floats(matrix)
        shape = shape or matrix.shape
        if len(shape) != 2 or shape[0] != shape[1] or matrix.shape != shape:
            raise DataError(
                f"Graph {len(triples)} has the shape {matrix.shape}. Give square adjacency matrices of one "
                "size, such as an array of shape (steps, nodes, nodes)."
            )
        compact = sparse.csr_array(matrix, dtype=float, copy=True)
        compact.sum_duplicates()
        compact.eliminate_zeros()
        symmetric = symmetric and (abs(compact - compact.T) > rounding * abs(compact)).nnz == 0
        entries = compact.tocoo()
        triples.append((entries.row, entries.col, entries.data))
    if shape is None:
        raise DataError("There are no graphs. Give at least one.")
    return _stack(triples, as_labels(range(shape[0]) if labels is None else labels), not symmetric)


def from_frames(frames: Any, bipartite: bool = False) -> RawEdges:
    """Matrices whose rows and columns have labels, by which they are matched. A node may be missing from some."""
    frames = [frame.to_pandas() if isinstance(frame, xr.DataArray) else frame for frame in frames]
    axes = [_axes(frame, at, bipartite) for at, frame in enumerate(frames)]
    sides = [union(*each) for each in zip(*axes, strict=True)]
    sides = sides if bipartite else [union(*sides)] * 2
    if not bipartite and all(np.array_equal(rows, axes[0][0]) for rows, _ in axes):
        sides = [axes[0][0]] * 2  # one order for all, which is kept
    matrices = []
    for frame, own in zip(frames, axes, strict=True):
        entries = sparse.coo_array(_floats(frame))
        rows, columns = (Nodes(side).positions(labels) for side, labels in zip(sides, own, strict=True))
        places = rows[entries.row], columns[entries.col]
        matrices.append(sparse.csr_array((entries.data, places), shape=tuple(map(len, sides))))
    return from_biadjacency(matrices, *sides) if bipartite else from_matrices(matrices, sides[0])


def _axes(frame: Any, at: int, bipartite: bool) -> tuple[np.ndarray, np.ndarray]:
    if not isinstance(frame, pd.DataFrame):
        raise DataError(f"Graph {at} is no matrix. Give each graph two dimensions.")
    rows, columns = as_labels(frame.index), as_labels(frame.columns)
    same = set(as_text(rows)) == set(as_text(columns))
    if not (same or bipartite) and isinstance(frame.index, pd.RangeIndex) and len(rows) == len(columns):
        rows, same = columns, True  # only the columns have labels
    if not (frame.index.is_unique and frame.columns.is_unique and (same or bipartite)):
        raise DataError(
            f"The rows and the columns of graph {at} must hold the same labels, each once. "
            "For tables of edges, give one frame with a column time."
        )
    return rows, columns


def from_labelled(array: xr.DataArray) -> RawEdges:
    """A (time, node, node) DataArray; its two node axes are matched by label."""
    if array.ndim != 3:
        raise DataError(f"The array has the dimensions {array.dims}. Give it three: time, source and target.")
    rows, columns = (array.indexes.get(dim) for dim in array.dims[1:])
    if rows is None or columns is None:
        return from_matrices(array.values, columns if rows is None else rows)
    if not rows.is_unique or len(rows) != len(columns) or set(rows) != set(columns):
        raise DataError("The two node axes of the array must hold the same labels, each once.")
    return from_matrices(array.values[:, :, pd.Index(columns).get_indexer(rows)], rows)
