"""Edges from what is already in memory: arrays, sparse matrices and networkx graphs."""

from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from ..errors import DataError
from .nodes import Nodes, as_labels, union


@attrs.frozen(eq=False)
class RawEdges:
    """Rows as they were given. `source` and `target` are positions in `labels`."""

    step: np.ndarray
    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray | None
    labels: np.ndarray
    directed: bool | None = None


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


def from_networkx(graphs: list[Any]) -> RawEdges:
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
    return _stack(triples, nodes.labels, graphs[0].is_directed())


def _floats(values: Any) -> np.ndarray:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"Edges must have numbers as weights ({error}). Convert them first.") from error


def from_matrices(matrices: Any, labels: Any = None) -> RawEdges:
    """Adjacency matrices, dense or sparse. They are undirected if all are symmetric."""
    triples: list[tuple[Any, Any, Any]] = []
    symmetric, shape = True, None
    for matrix in matrices:
        matrix = matrix if sparse.issparse(matrix) else _floats(matrix)
        shape = shape or matrix.shape
        if len(shape) != 2 or shape[0] != shape[1] or matrix.shape != shape:
            raise DataError(
                f"Graph {len(triples)} has the shape {matrix.shape}. Give square adjacency matrices of one "
                "size, such as an array of shape (steps, nodes, nodes)."
            )
        compact = sparse.csr_array(matrix, dtype=float, copy=True)
        compact.eliminate_zeros()
        symmetric = symmetric and (compact != compact.T).nnz == 0
        entries = compact.tocoo()
        triples.append((entries.row, entries.col, entries.data))
    if shape is None:
        raise DataError("There are no graphs. Give at least one.")
    return _stack(triples, as_labels(range(shape[0]) if labels is None else labels), not symmetric)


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
