"""From a table of edges, of any size, to edges in steps."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import attrs
import numpy as np
import pyarrow as pa

from ....errors import DataError
from ...tables.batched import tally_rows
from ...tables.columns import Column
from ...tables.notes import Notes
from ...tables.reading import Reading
from ...tables.source import Source
from ...tables.table import Table, first_rows
from ...tables.times.clocks import whole_time
from ...tables.unused import note_unused
from ..nodes.table import Nodes, natural_order, union
from ..steps.bins import Steps, ruler_for, to_steps
from ..steps.strays import among, strays_sentence, usual_range
from ..steps.widths import settle_width, width_for
from ..surveyed import note_weights
from .further import Further
from .keeper import Keeper
from .log import RowStore
from .matrices import RawEdges
from .rows import Layout, Rows, check_times, station_names
from .sketches import Sketch
from .spells import Spells


@attrs.frozen(eq=False)
class Tabled:
    """What is left to do for a table. `finish` settles its further columns, once the rows that are edges are known.

    Where a `keeper` has the rows, `outline` stands for them, and `spells` puts them into their steps if they last.
    """

    further: Further
    finish: Callable[[Sequence[Sketch]], None]
    keeper: Keeper | None
    outline: RawEdges | None
    spells: Spells | None


def edge_rows(table: Table) -> RawEdges:
    """The ends and weights of a table's rows, all in step 0."""
    ends = [table.labels(at, "node") for at in table.require("source", "target")]
    nodes = Nodes(union(*(end.values for end in ends)))
    weight = None
    if table.has("weight"):
        weight = table.real_numbers(
            *table.require("weight"), blank="is no weight. Fill it in, or remove the row"
        )
    source, target = map(nodes.positions, ends)
    return RawEdges(np.zeros(len(source), dtype=np.int32), source, target, weight, nodes.labels)


def from_table(
    source: Source, chosen: Any, reading: Reading, executor: Executor | None
) -> tuple[RawEdges, Steps, Tabled]:
    """`chosen` are the options of `read_graphs`. With a keeper, the edges are only an outline of those that it has."""
    head, notes = first_rows(source, reading), reading.notes
    head.name = source.name
    layout = Layout.of(head, chosen.marks(), chosen.max_recipients)
    check_times(head)
    _mark_columns(head, layout)
    further = Further.of(head, chosen.layers, chosen.measures)
    keeper = Keeper.of(executor, source)
    start, executor = (
        partial(RowStore, layout, further, chosen.freq, samples_rows=not keeper),
        keeper or executor,
    )
    log = tally_rows(source, reading, start, executor)
    if not log.n_held:
        reasons = " ".join(f"{count:,} rows {reason}." for reason, count in log.dropped.items())
        raise DataError(f"{source.name} has no row left. {reasons}")
    spells = None
    if layout.has_spells:
        rows, labels = log.rows()
        spells = Spells.of(rows, chosen.freq, notes, source.name)
        rows, step = (rows, np.zeros(len(rows.time), np.int32)) if keeper else spells.in_steps(rows)
        steps = Steps(step, spells.labels, np.zeros(len(spells.labels), dtype=bool))
    else:
        rows, labels, moments = _usual_rows(log, chosen.gaps, notes, source.name)
        freq = width_for(moments, chosen.freq) if log.rulers else None
        ruler = None if freq is None else ruler_for(freq, moments)
        if not all(ruler is not None and used.divides(ruler) for used in log.rulers):
            del rows  # they were binned before all times were known, and in the wrong bins
            log = tally_rows(source, attrs.evolve(reading, notes=Notes()), partial(start, (ruler,)), executor)
            rows, labels, _ = _usual_rows(log, chosen.gaps, Notes(), source.name)
        freq, gaps = settle_width(Column(moments), chosen.freq, chosen.gaps, notes, source.name)
        steps = to_steps(Column(rows.time), freq, gaps, notes, source.name, moments)
    notes.warnings += [f"{count:,} rows {reason}, and are left out." for reason, count in log.dropped.items()]
    seen, rows = _in_order(labels, rows)
    raw = RawEdges(
        steps.of_row,
        rows.source,
        rows.target,
        rows.weight,
        seen,
        count=rows.count,
        names=log.names,
        further=rows.further,
    )
    stated = head.cells.facts.get("directed")
    if layout.is_trips and chosen.directed is None:
        stated = True
        notes.assumptions.append("Trips are read as directed (--undirected overrides this).")
    raw = attrs.evolve(raw, directed=stated, listed_once=stated is False)
    finish = partial(_finish, log.further, head, layout, notes)
    return raw, steps, Tabled(log.further, finish, keeper, raw if keeper else None, spells)


def _usual_rows(
    log: RowStore, gaps: str | None, notes: Notes, name: str
) -> tuple[Rows, pa.Array, np.ndarray]:
    """The rows without strays, the labels, and the exact times: a sample, if the rows are binned already."""
    log.finish()
    rows, labels = log.rows()
    moments = rows.time if rows.count is None else log.sample()
    if gaps == "skip" or (bounds := usual_range(rows.time, rows.count)) is None:
        return rows, labels, moments
    kept = among(rows.time, bounds)
    count = int((~kept).sum() if rows.count is None else rows.count[~kept].sum())
    time, place = next(each for each in log.extremes if not among(each[0], bounds))
    way_out = 'Mend the date, or keep it with gaps="skip" (--gaps skip)'
    notes.warnings.append(strays_sentence(count, place, time, way_out))
    return rows.where(kept), labels, moments[among(moments, bounds)]


def _in_order(labels: pa.Array, rows: Rows) -> tuple[np.ndarray, Rows]:
    """The sorted labels of the nodes that are left, and the rows with positions among these."""
    used = np.zeros(len(labels), dtype=bool)
    used[rows.source] = used[rows.target] = True
    order = natural_order(labels)
    order = order[used[order]]
    position = np.zeros(len(labels), dtype=np.int32)
    position[order] = np.arange(len(order))
    return np.asarray(labels.take(order)), attrs.evolve(
        rows, source=position[rows.source], target=position[rows.target]
    )


def _mark_columns(head: Table, layout: Layout) -> None:
    layout.take_columns(head)
    head.used.update(whole_time(head.cells, *head.require("time"))[1])
    if layout.is_trips:
        station_names(head)


def _finish(further: Further, head: Table, layout: Layout, notes: Notes, sketches: Sequence[Sketch]) -> None:
    """With notes on all columns."""
    taken = further.settle(sketches, notes)
    note_weights(head)
    lasting = layout.has_spells or layout.is_trips
    offers = [*([] if head.has("weight") else ["weight"]), *([] if lasting else ["end"])]
    note_unused(head, offers, further.left, taken)
    head.reading.notes.steps.clear()
    notes.add(head.reading.notes)
