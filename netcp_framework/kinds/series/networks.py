"""The fixed networks of a series: an edge table, a matrix or a networkx graph, matched to nodes by label."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from ...errors import DataError, listing
from ...tables.columns import cell_text
from ...tables.files import is_paths
from ...tables.table import Reading, Table
from ...tables.unused import note_unused
from ..graphs.matrices import (
    RawEdges,
    from_frames,
    from_labelled,
    from_matrices,
    from_networkx,
    is_networkx,
    unmasked,
)
from ..graphs.reader import real_edges
from ..graphs.tabled import edge_rows
from ..nodes import Nodes, as_text


def read_networks(given: Any, nodes: Nodes, directed: bool | None, reading: Reading) -> dict[str, Any]:
    named = {} if given is None else given if isinstance(given, Mapping) else {"network": given}
    side = reading.for_side_table("source", "target", "weight")
    return {
        str(name): _adjacency(str(name), _edges(each, side), nodes, directed, side)
        for name, each in named.items()
    }


def _is_matrix(frame: pd.DataFrame) -> bool:
    return len(frame) == frame.shape[1] > 0 and set(map(cell_text, frame.index)) == set(
        map(cell_text, frame.columns)
    )


def _edges(network: Any, reading: Reading) -> RawEdges:
    if is_networkx(network):
        return from_networkx([network])
    if isinstance(network, pd.DataFrame) and _is_matrix(network):
        return from_frames([network])
    if isinstance(network, xr.DataArray):
        return from_labelled(network.expand_dims("time"))
    if (isinstance(network, np.ndarray | list) and not is_paths(network)) or sparse.issparse(network):
        return from_matrices(unmasked([network], reading.notes))
    table = Table(network, reading)
    if table.n_rows == len(table.header) - 1 and set(table.texts(0)) == set(table.header[1:]):
        matrix = np.nan_to_num(table.numbers(range(1, len(table.header))).T.real)
        return from_labelled(
            xr.DataArray(matrix[None], [("t", [0]), ("a", table.texts(0)), ("b", table.header[1:])])
        )
    raw = edge_rows(table)
    note_unused(table)
    stated = table.cells.facts.get("directed")
    return attrs.evolve(raw, directed=stated, listed_once=stated is False)


def _adjacency(name: str, raw: RawEdges, nodes: Nodes, directed: bool | None, reading: Reading) -> Any:
    position, title = nodes.positions(raw.labels), "The network" + f" {name!r}" * (name != "network")
    if (position < 0).all():
        raise DataError(
            f"{title} names none of the nodes that have values: it has {listing(raw.labels, 3)}, and the values "
            f"have {listing(nodes.labels, 3)}. Nodes are matched by label, and an array's are 0, 1, 2 …; "
            "give an edge table or a DataFrame with the same labels."
        )
    if (position < 0).any():
        unknown = as_text(raw.labels[position < 0])
        reading.notes.warnings.append(
            f"{title} names {len(unknown):,} nodes that have no values, and their links are dropped: "
            f"{listing(unknown, 5)}."
        )
    raw, directed = real_edges(raw, directed, reading)
    source, target, size = position[raw.source], position[raw.target], len(nodes.labels)
    kept = (source >= 0) & (target >= 0)
    weight = np.ones(len(kept)) if raw.weight is None else raw.weight
    matrix = sparse.csr_array((weight[kept], (source[kept], target[kept])), shape=(size, size))
    matrix = matrix if directed else matrix + matrix.T
    if repeated := kept.sum() - matrix.nnz // (1 if directed else 2):
        counted = "count once" if raw.weight is None else "add up"
        reading.notes.warnings.append(f"{title} repeats {repeated:,} links, which {counted}.")
    return matrix.sign() if raw.weight is None else matrix
