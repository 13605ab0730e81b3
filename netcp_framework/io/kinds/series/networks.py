"""The networks of a series: an edge table, a matrix or a networkx graph, matched to nodes by label."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from ....data.series import Network
from ....errors import DataError, listing
from ...tables.columns import cell_text
from ...tables.files import is_paths
from ...tables.reading import Reading
from ...tables.roles import plain
from ...tables.table import Table
from ...tables.unused import note_unused
from ..covariates import times_like, versions_of
from ..graphs.assembly import note_dropped, real_edges
from ..graphs.matrices import (
    RawEdges,
    from_frames,
    from_labelled,
    from_matrices,
    from_networkx,
    is_networkx,
    unmasked,
)
from ..graphs.reader import under_aliases
from ..graphs.tabled import edge_rows
from ..nodes.table import Nodes, as_text
from ..roles import STARTS


def read_networks(
    given: Any, nodes: Nodes, directed: bool | None, reading: Reading, time: np.ndarray
) -> dict[str, Network]:
    named = {} if given is None else given if isinstance(given, Mapping) else {"network": given}
    side, networks = reading.for_side_table("source", "target", "weight"), {}
    for name, each in named.items():
        raw, version = _versions(each, side, time)
        networks[str(name)] = Network(
            _adjacency(str(name), under_aliases(raw, side), version.max() + 1, nodes, directed, side), version
        )
        if version.any():
            reading.notes.assumptions.append(
                f"The network {name!r} changes. Each of its {version.max() + 1:,} versions holds until the next."
            )
    return networks


def _by_step(network: Any, reading: Reading) -> RawEdges | None:
    """The edges of a list or an array with a graph for each step."""
    if isinstance(network, xr.DataArray):
        return from_labelled(network) if network.ndim == 3 else None
    if not isinstance(network, list | tuple | np.ndarray) or is_paths(network) or not len(network):
        return None
    if is_networkx(network[0]):
        return from_networkx(list(network))
    if isinstance(network[0], pd.DataFrame):
        return from_frames(list(network))
    return from_matrices(unmasked(network, reading.notes)) if np.ndim(network[0]) == 2 else None


def _versions(network: Any, reading: Reading, time: np.ndarray) -> tuple[RawEdges, np.ndarray]:
    """Edges whose `step` is their version, and the version at each step."""
    if (raw := _by_step(network, reading)) is None:
        return _one_source(network, reading, time)
    if len(network) != len(time):
        raise DataError(
            f"The network has {len(network):,} versions, and the values {len(time):,} steps. Give one a step."
        )
    return raw, np.arange(len(time))


def _is_matrix(frame: pd.DataFrame) -> bool:
    return len(frame) == frame.shape[1] > 0 and set(map(cell_text, frame.index)) == set(
        map(cell_text, frame.columns)
    )


def _fixed(network: Any, reading: Reading) -> RawEdges | None:
    """The edges of one graph or matrix in memory."""
    if is_networkx(network):
        return from_networkx([network])
    if isinstance(network, pd.DataFrame) and _is_matrix(network):
        return from_frames([network])
    if isinstance(network, xr.DataArray):
        return from_labelled(network.expand_dims("time"))
    if (isinstance(network, np.ndarray | list) and not is_paths(network)) or sparse.issparse(network):
        return from_matrices(unmasked([network], reading.notes))
    return None


def _one_source(network: Any, reading: Reading, time: np.ndarray) -> tuple[RawEdges, np.ndarray]:
    version = np.zeros(len(time), dtype=int)
    if (raw := _fixed(network, reading)) is not None:
        return raw, version
    table = Table(network, reading)
    if table.n_rows == len(table.header) - 1 and set(table.texts(0)) == set(table.header[1:]):
        matrix = np.nan_to_num(table.numbers(range(1, len(table.header))).T.real)
        return from_labelled(
            xr.DataArray(matrix[None], [("t", [0]), ("a", table.texts(0)), ("b", table.header[1:])])
        ), version
    raw, at = edge_rows(table), table.find("time")
    # A column such as "since" says when a link began, and not that the others had ended.
    if at is not None and plain(table.header[at]) not in STARTS.split("|"):
        version, of_row = versions_of(times_like(table, table.require("time")[0], time), time)
        kept = of_row >= 0
        weight = None if raw.weight is None else raw.weight[kept]
        raw = attrs.evolve(
            raw,
            step=of_row[kept].astype(np.int32),
            source=raw.source[kept],
            target=raw.target[kept],
            weight=weight,
        )
    note_unused(table)
    stated = table.cells.facts.get("directed")
    return attrs.evolve(raw, directed=stated, listed_once=stated is False), version


def _adjacency(
    name: str, raw: RawEdges, n_versions: int, nodes: Nodes, directed: bool | None, reading: Reading
) -> list[Any]:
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
    raw, directed, dropped = real_edges(raw, directed, reading.notes.assumptions)
    note_dropped(dropped, reading.notes)
    source, target, size = position[raw.source], position[raw.target], len(nodes.labels)
    kept = (source >= 0) & (target >= 0) & (source != target)
    weight = np.ones(len(kept)) if raw.weight is None else raw.weight
    rows = raw.step[kept].astype(np.int64) * size + source[kept]
    stacked = sparse.csr_array((weight[kept], (rows, target[kept])), shape=(n_versions * size, size))
    matrices = [stacked[at * size : (at + 1) * size] for at in range(n_versions)]
    matrices = matrices if directed else [matrix + matrix.T for matrix in matrices]
    if repeated := kept.sum() - sum(matrix.nnz for matrix in matrices) // (1 if directed else 2):
        counted = "count once" if raw.weight is None else "add up"
        reading.notes.warnings.append(f"{title} repeats {repeated:,} links, which {counted}.")
    return [matrix.sign() for matrix in matrices] if raw.weight is None else matrices
