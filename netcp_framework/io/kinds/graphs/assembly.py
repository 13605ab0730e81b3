"""From rows in steps to the edges of a dataset, with a count of those that are none."""

from collections import Counter
from typing import Any

import attrs
import numpy as np
import xarray as xr

from ....data.edges import Edges, EdgeView, edge_keys, edge_table, graphs_dataset
from ....data.log_rows import LogRows
from ...tables.notes import Notes
from .direction import settle_direction
from .matrices import RawEdges

SENTENCES = {
    "absent": "rows of weight 0 are not edges.",
    "loops": "self-loops are no ties, and no model uses them.",
    "repeats": "rows repeat an edge within its step, and add to its weight.",
    "void": "edges have weights that add up to 0, and are dropped.",
}


def note_dropped(counts: dict[str, int], notes: Notes) -> None:
    notes.warnings += [f"{counts[why]:,} {words}" for why, words in SENTENCES.items() if counts.get(why)]


def note_weak(counts: Counter[str], min_weight: float | None, notes: Notes) -> None:
    note_dropped(counts, notes)
    if min_weight is not None:
        notes.assumptions.append(
            f"{counts['light']:,} edges weigh less than {min_weight:g}, and are dropped."
        )


def real_edges(
    raw: RawEdges, directed: bool | None, assumptions: list[str]
) -> tuple[RawEdges, bool, Counter[str]]:
    """The rows that are edges or self-loops, whether they are directed, and the counts for `note_dropped`."""
    absent = np.zeros(len(raw.step), dtype=bool) if raw.weight is None else raw.weight == 0
    dropped, raw = Counter(absent=raw.where(absent).n_rows), raw.where(~absent)
    is_loop = raw.source == raw.target
    dropped["loops"] = raw.where(is_loop).n_rows
    if directed and raw.listed_once:
        return raw.both_ways(), True, dropped
    directed, is_kept = settle_direction(raw.where(~is_loop), directed, assumptions)
    kept = is_loop.copy()
    kept[~is_loop] = is_kept
    return raw.where(kept), directed, dropped


def assembled(
    raw: RawEdges, position: np.ndarray | None, directed: bool | None, assumptions: list[str], **axes: Any
) -> tuple[xr.Dataset, RawEdges, Counter[str]]:
    """The dataset with these `axes`, the rows that it has, and the counts for `note_dropped`.

    `position` has each label's along `node`, unless that is its own.
    """
    raw, directed, dropped = real_edges(raw, directed, assumptions)
    if position is not None:
        raw = attrs.evolve(raw, source=position[raw.source], target=position[raw.target])
    weight = raw.count if raw.weight is None else raw.weight
    data = graphs_dataset(raw.step, raw.source, raw.target, directed=directed, weight=weight, **axes)
    dropped["repeats"] = raw.n_rows - data.sizes["edge"] - data.sizes.get("loop", 0)
    return data, raw, dropped


def strong_edges(data: xr.Dataset, min_weight: float | None) -> tuple[xr.Dataset, Counter[str]]:
    """Without the edges that weigh nothing or too little, and their rows; and the counts for `note_weak`."""
    weight = data["edge_weight"].values
    is_void = weight == 0
    kept = ~is_void if min_weight is None else ~is_void & (weight >= min_weight)
    counts = Counter(void=int(is_void.sum()), light=int((~kept & ~is_void).sum()))
    if kept.all():
        return data, counts
    edges = EdgeView(data).edges()
    if (rows := LogRows.of(data)) is not None:
        dropped, own = (_keys(each, data) for each in (edges.where(~kept), rows))
        data = rows.where(~np.isin(own, dropped)).added_to(data)
    return data.isel(edge=kept).assign(edge_table(edges.step[kept], data.sizes["time"])), counts


def _keys(rows: Edges | LogRows, data: xr.Dataset) -> np.ndarray:
    ends = (
        (rows.source, rows.target) if data.attrs["directed"] else np.sort([rows.source, rows.target], axis=0)
    )
    return edge_keys(rows.step, ends[0], ends[1], data.sizes["node"])
