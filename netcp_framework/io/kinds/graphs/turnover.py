"""When each node of a sequence of graphs is there."""

from functools import reduce

import numpy as np
import xarray as xr

from ....data.edges import Edges, EdgeView
from ....errors import DataError
from ...tables.notes import Notes

BLOCKS = 4
NOTABLE = 0.75


def with_presence(
    data: xr.Dataset, presence: str | None, stated: dict[str, np.ndarray], notes: Notes
) -> xr.Dataset:
    """`stated` has the times `first` and `last` of a node table, missing where it does not say."""
    if presence == "all":
        return data
    if presence is None and not stated:
        by_block = _active_nodes(data)
        if by_block.min() < NOTABLE * by_block.max():
            notes.warnings.append(
                f"The number of active nodes moves between {by_block.min():,} and {by_block.max():,}, which can pass "
                'for a change. If nodes join and leave, pass presence="span" (--presence span); if not, "all".'
            )
        return data
    time, (first, last) = data["time"].values, _spans(data)
    spans = (
        {"first": first, "last": last} if presence else {"first": 0 * first, "last": 0 * last + len(time) - 1}
    )
    for name, times in stated.items():
        if (times.dtype.kind == "M") != (time.dtype.kind == "M"):
            raise DataError(
                f"The node table's column {name} must hold times of the same kind as the edges', such as {time[0]}."
            )
        steps = np.searchsorted(time, times, "right") - 1
        spans[name] = np.where(np.isnan(times), spans[name], steps.clip(0) if name == "first" else steps)
    if outside := int(((first < spans["first"]) | (last > spans["last"])).sum()):
        notes.warnings.append(
            f"{outside:,} nodes have edges outside their first and last times; those edges do not count."
        )
    source = "the node table says" if stated else "from its first edge to its last"
    notes.assumptions.append(f"A node counts only while it is there: {source}.")
    never = spans["first"] > spans["last"]  # stored as a span that runs backwards
    firsts, lasts = np.where(never, -1, spans["first"]), np.where(never, 0, spans["last"])
    return data.assign_coords(node_first=("node", time[firsts]), node_last=("node", time[lasts]))


def _active_nodes(data: xr.Dataset) -> np.ndarray:
    """The number of nodes with an edge in each quarter of the series."""
    n_steps, n_nodes = data.sizes["time"], data.sizes["node"]
    n_blocks = min(BLOCKS, n_steps)

    def seen(start: int, edges: Edges) -> np.ndarray:
        active, block = np.zeros((n_blocks, n_nodes), dtype=bool), (start + edges.step) * n_blocks // n_steps
        active[block, edges.source] = active[block, edges.target] = True
        return active

    return reduce(np.logical_or, EdgeView(data).map(seen)).sum(axis=1)


def _spans(data: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Each node's first and last step with an edge."""
    view = EdgeView(data)
    first = np.full(view.n_nodes, view.n_steps, dtype=np.int32)
    last = np.full(view.n_nodes, -1, dtype=np.int32)
    for start, edges in view:
        step = start + edges.step
        for end in (edges.source, edges.target):
            np.minimum.at(first, end, step)
            np.maximum.at(last, end, step)
    return first, last
