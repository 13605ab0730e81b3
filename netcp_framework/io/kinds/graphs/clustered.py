"""Makes the dataset of the files that a Dask cluster keeps, and leaves its edges and rows there.

The usual reader has settled the steps and the nodes from the files' outlines. The workers shuffle the rows into
ranges of steps, and assemble each range as the reader would the whole.
"""

from collections import Counter
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from ....data.edges import edge_table
from ....data.layout import with_nodes
from ....data.log_rows import TABLE
from ...tables.notes import Notes
from ..nodes.table import Nodes
from .assembly import assembled, note_dropped, note_weak, strong_edges
from .direction import infer_direction, note_direction
from .further import Further
from .matrices import RawEdges
from .sketches import Sketch
from .spells import Spells
from .tabled import Tabled

ROWS_A_RANGE = 2_000_000
SPREAD = ("edge", TABLE)  # the dimensions whose variables stay on the workers
Assembled = tuple[xr.Dataset, RawEdges, Counter[str]]


@attrs.frozen(eq=False)
class Plan:
    """What a worker must know of the whole log.

    Attributes:
        times: Those of the steps.
        seen: The labels that the files have.
        ends: For each of those as a source and as a target, its place in `empty.labels`.
        position: For each of these, its place among the `n_nodes` of the dataset.
        empty: The log with no rows.
    """

    times: np.ndarray
    seen: Nodes
    ends: np.ndarray
    position: np.ndarray
    n_nodes: int
    empty: RawEdges
    spells: Spells | None
    further: Further

    @property
    def types(self) -> dict[str, Any]:
        """The columns that are shuffled. `row` keeps the order of the files for the further ones."""
        cells = {f"cell{k}": np.float32 for k in range(self.further.width)}
        types = dict.fromkeys(("step", "source", "target"), np.int32) | cells
        optional = {
            "weight": self.empty.weight is not None,
            "count": not (cells or self.spells),
            "row": cells,
        }
        return types | {name: float if name == "weight" else np.int64 for name in optional if optional[name]}

    def frame(self, columns: dict[str, Any]) -> pd.DataFrame:
        """Without `columns`, it has no rows."""
        return pd.DataFrame(
            {name: np.asarray(columns.get(name, ()), dtype) for name, dtype in self.types.items()}, copy=False
        )


def clustered_dataset(
    table: Tabled,
    outline: RawEdges,
    times: np.ndarray,
    nodes: Nodes,
    directed: bool | None,
    min_weight: float | None,
    notes: Notes,
) -> xr.Dataset:
    """`outline` is the table's, under its aliases and sides. The arrays have a chunk for each range of steps."""
    import dask

    assert table.keeper is not None
    client, plan = table.keeper.client, _plan(table, outline, times, nodes)
    # With `traverse`, Dask would look at every label.
    (shared,) = client.compute([dask.delayed(plan, traverse=False)])
    raws = _in_ranges(client, table.keeper.kept, plan, shared)
    if directed is None and (directed := outline.directed) is None:
        directed, _, reason = max(client.gather(client.map(_direction, raws)), key=lambda each: each[:2])
        note_direction(directed, reason, notes.assumptions)
    parts = client.map(_assembled, raws, plan=shared, directed=directed, pure=False)
    del raws
    dropped, sketches = zip(*client.gather(client.map(_sketched, parts, plan=shared)), strict=True)
    note_dropped(sum(dropped, Counter()), notes)
    table.finish(sketches)
    parts = client.map(_finished, parts, further=table.further, min_weight=min_weight, pure=False)
    small, sizes, weak = zip(*client.gather(client.map(_without_rows, parts)), strict=True)
    note_weak(sum(weak, Counter()), min_weight, notes)
    variables = _loops(small) | _spread(client, parts, small, sizes)
    return with_nodes(
        variables, plan.times, nodes.labels, nodes.attributes, kind="graphs", directed=int(directed)
    )


def _plan(table: Tabled, outline: RawEdges, times: np.ndarray, nodes: Nodes) -> Plan:
    given = table.outline
    assert given is not None
    ends = np.full((2, len(given.labels) + 1), -1, dtype=np.int32)  # the last is for an unknown label
    ends[0, given.source], ends[1, given.target] = outline.source, outline.target
    numbers = np.arange(len(outline.labels), dtype=np.int32)
    return Plan(
        times=times,
        seen=Nodes(given.labels),
        ends=ends,
        position=numbers if nodes.labels is outline.labels else nodes.positions(outline.labels),
        n_nodes=len(nodes.labels),
        empty=attrs.evolve(outline.where(outline.source < 0), labels=numbers, names={}, count=None),
        spells=table.spells,
        further=table.further,
    )


def _in_ranges(client: Any, files: list[Any], plan: Plan, shared: Any) -> list[Any]:
    """Futures of the rows in ranges of steps. It empties `files`, so that the workers can free them."""
    import dask.dataframe

    frames = client.map(_numbered, files, range(len(files)), plan=shared, pure=False)
    files.clear()
    load = np.sum(client.gather(client.map(_load, frames, n_steps=len(plan.times))), axis=0)
    ranges = (load.cumsum() - load).clip(max=load.sum() - 1) // ROWS_A_RANGE
    firsts = [*np.flatnonzero(np.diff(ranges, prepend=-1)).tolist(), len(plan.times)]
    rows = dask.dataframe.from_delayed(frames, plan.frame({}), verify_meta=False)
    return client.map(
        _raw, client.compute(rows.set_index("step", divisions=firsts).to_delayed()), plan=shared
    )


def _numbered(done: Any, number: int, plan: Plan) -> pd.DataFrame:
    """A file's rows with the positions of their steps and nodes, and without those at stray times."""
    if not done.tally.pieces:
        return plan.frame({})
    (piece,), times = done.tally.pieces, plan.times
    if plan.spells:
        rows, step = plan.spells.in_steps(piece.rows)
    else:
        last = times[-1] + np.diff(times).max() if len(times) > 1 else times[-1]
        rows = piece.rows.where((times[0] <= piece.rows.time) & (piece.rows.time <= last))
        step = np.searchsorted(times, rows.time, "right") - 1
    source, target = plan.ends[:, plan.seen.positions(np.asarray(piece.sources))]
    columns = attrs.asdict(rows, recurse=False) | {
        "source": source[rows.source],
        "target": target[rows.target],
    }
    if rows.further is not None:
        plan.further.recode(done.tally.further, [cells := rows.further.copy()])
        columns |= {f"cell{k}": each for k, each in enumerate(cells.T)}
        columns["row"] = (number << 32) + np.arange(len(step))
    frame = plan.frame(columns | {"step": step})
    is_known = (columns["source"] >= 0) & (columns["target"] >= 0)
    return frame if is_known.all() else frame[is_known]


def _load(frame: pd.DataFrame, n_steps: int) -> np.ndarray:
    return np.bincount(frame["step"], minlength=n_steps)


def _raw(frame: pd.DataFrame, plan: Plan) -> RawEdges:
    frame = frame.sort_values("row") if "row" in frame else frame
    columns = {
        name: frame[name].to_numpy() for name in ("source", "target", "weight", "count") if name in frame
    }
    further = frame.filter(like="cell").to_numpy() if "row" in frame else None
    return attrs.evolve(plan.empty, step=frame.index.to_numpy(), further=further, **columns)


def _direction(raw: RawEdges) -> tuple[bool, bool, str]:
    return infer_direction(raw.where((raw.source != raw.target) & (raw.weight != 0)))


def _assembled(raw: RawEdges, plan: Plan, directed: bool) -> Assembled:
    data, raw, dropped = assembled(raw, plan.position, directed, [], time=len(plan.times), nodes=plan.n_nodes)
    return data, plan.empty if raw.further is None else raw, dropped


def _sketched(part: Assembled, plan: Plan) -> tuple[Counter[str], Sketch]:
    return part[2], plan.further.sketch(part[1])


def _finished(part: Assembled, further: Further, min_weight: float | None) -> tuple[xr.Dataset, Counter[str]]:
    data, weak = strong_edges(further.added_to(*part[:2]), min_weight)
    return data.drop_dims("node"), weak


def _without_rows(part: tuple[xr.Dataset, Counter[str]]) -> tuple[xr.Dataset, dict[Any, int], Counter[str]]:
    data, weak = part
    return (
        data.isel(dict.fromkeys(SPREAD, slice(0)), missing_dims="ignore").copy(deep=True),
        dict(data.sizes),
        weak,
    )


def _loops(parts: tuple[xr.Dataset, ...]) -> dict[str, Any]:
    """They are few, and come to the caller."""
    if not (parts := tuple(each for each in parts if "loop_count" in each)):
        return {}
    steps = np.arange(parts[0].sizes["time"])
    columns = {
        name: np.concatenate([each[f"loop_{name}"].values for each in parts])
        for name in ("source", "target", "weight")
    }
    step = np.concatenate([steps.repeat(each["loop_count"].values) for each in parts])
    return edge_table(step, len(steps), "loop", **columns)


def _spread(
    client: Any, parts: list[Any], small: tuple[xr.Dataset, ...], sizes: tuple[Any, ...]
) -> dict[str, Any]:
    """The variables of the edges and of the rows. `small` are the `parts` without those."""
    import dask.array

    variables: dict[str, Any] = {}
    for table in (each for each in SPREAD if each in sizes[0]):
        counts = np.sum([each[f"{table}_count"].values for each in small], axis=0)
        variables |= {
            f"{table}_start": ("time", counts.cumsum() - counts),
            f"{table}_count": ("time", counts),
        }
        chunks = tuple(each[table] for each in sizes)
        columns = {
            name: own for each in small for name, own in each.variables.items() if own.dims == (table,)
        }
        for name, own in columns.items():
            futures = client.map(_column, parts, name=name, table=table, dtype=own.dtype)
            key = f"{name}-{futures[0].key}"
            graph = {(key, k): each for k, each in enumerate(futures)}
            array = dask.array.Array(graph, key, (chunks,), meta=np.zeros(0, own.dtype))
            variables[str(name)] = xr.Variable((table,), array, own.attrs)
    return variables


def _column(part: tuple[xr.Dataset, Any], name: str, table: str, dtype: Any) -> np.ndarray:
    """A range whose rows all weigh 1 has no weights."""
    return part[0][name].values if name in part[0] else np.ones(part[0].sizes[table], dtype)
