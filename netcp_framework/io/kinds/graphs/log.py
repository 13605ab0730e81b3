"""Gathers the rows of a log. A long one is binned as it comes, so that memory follows the edges."""

from collections import Counter, defaultdict
from copy import deepcopy
from typing import Any

import attrs
import numpy as np
import pandas as pd
import pyarrow as pa

from ....data.edges import edge_keys
from ....errors import DataError
from ...tables.columns import TEXT, encoded
from ...tables.limits import check_limit, too_large
from ...tables.table import Table
from ..steps.bins import Ruler, in_order, ruler_for
from ..steps.widths import width_for
from .further import Further
from .rows import Layout, Rows, rows_of, station_names

HELD_ROWS = 8_000_000  # before they are binned
SAMPLE_EVERY = 64
SAMPLE_ENDS = 16
MAX_KEY = 2**62  # an edge is one 64-bit integer


def check_keys(n_steps: int, n_nodes: int) -> None:
    if n_steps * n_nodes**2 > MAX_KEY:
        raise too_large("The sequence", MAX_KEY, "steps × nodes²", "Bin the times with a coarser freq.")


@attrs.frozen(eq=False)
class Piece:
    """Some rows, and the labels that their sources and their targets number."""

    rows: Rows
    sources: pa.Array
    targets: pa.Array


@attrs.define(eq=False)
class RowStore:
    """Bins follow from `freq` and the times so far, unless `known` holds the right ruler, which may be None."""

    layout: Layout
    further: Further
    freq: Any
    known: tuple[Ruler | None] | None = None
    samples_rows: bool = True  # if not, all rows with layers or measures are held
    names: dict[str, str] = attrs.field(factory=dict)
    dropped: Counter[str] = attrs.field(factory=Counter)
    pieces: list[Piece] = attrs.field(factory=list)
    samples: list[np.ndarray] = attrs.field(factory=list)  # of the exact times, with the first and the last
    extremes: list[tuple[Any, str]] = attrs.field(factory=list)  # each batch's first and last time, and place
    rulers: set[Ruler] = attrs.field(factory=set)  # those that rows were binned by
    n_held: int = 0
    n_binned: int = 0  # of those
    most_of_an_edge: int = MAX_KEY  # the rows that are held of one edge, for its layers and measures

    def __attrs_post_init__(self) -> None:
        self.further = deepcopy(self.further)  # each file numbers its categories

    def add(self, table: Table) -> None:
        dropped: Counter[str] = Counter()
        found = rows_of(table, self.layout, self.further, dropped)
        self.dropped += dropped
        if found is None:
            return
        rows, sources, targets = found
        if self.layout.is_trips:
            self.names |= station_names(table)
        if len(rows.time) and rows.end is None:
            self.samples.append(_sample(rows.time))
            same_rows = len(rows.time) == table.n_rows and not dropped.total()
            times = rows.time if same_rows else table.row_times()
            self.extremes += [
                (times[row], table.cells.place(int(row))) for row in (times.argmin(), times.argmax())
            ]
        self._hold(Piece(rows, sources, targets))

    def merge(self, other: "RowStore") -> None:
        self.names |= other.names
        self.dropped += other.dropped
        self.samples += other.samples
        self.extremes += other.extremes
        self.rulers |= other.rulers
        self.most_of_an_edge = min(self.most_of_an_edge, other.most_of_an_edge)
        self.further.merge(
            other.further, [each.rows.further for each in other.pieces if each.rows.further is not None]
        )
        while other.pieces:
            self._hold(other.pieces.pop(0))

    def rows(self) -> tuple[Rows, pa.Array]:
        """All rows, which the log then no longer holds, and the labels of their nodes."""
        pieces, self.pieces, self.n_held = self.pieces, [], 0
        groups = [group for piece in pieces for group in (piece.sources, piece.targets)]
        if len({group.type for group in groups}) > 1:
            groups = [group.cast(TEXT) for group in groups]
        labels = encoded(pa.chunked_array(groups))
        check_limit("nodes", len(labels.values), "The network")
        numbers = iter(np.split(labels.codes, np.cumsum([len(group) for group in groups])))
        counted = any(piece.rows.count is not None for piece in pieces)
        fields: dict[str, list[np.ndarray]] = defaultdict(list)
        while pieces:
            rows = pieces.pop(0).rows
            count = np.ones(len(rows.time), np.int8) if counted and rows.count is None else rows.count
            rows = attrs.evolve(
                rows, source=next(numbers)[rows.source], target=next(numbers)[rows.target], count=count
            )
            for name, values in attrs.asdict(rows, recurse=False).items():
                fields[name] += [] if values is None else [values]
        whole = {name: np.concatenate(fields.pop(name)) for name in list(fields) if fields[name]}
        return Rows(**whole), labels.values

    def _hold(self, piece: Piece) -> None:
        if self.pieces and (piece.rows.time.dtype.kind == "M") != (
            self.pieces[0].rows.time.dtype.kind == "M"
        ):
            return  # dates among numbers: the reader sees this too, and then reads again or stops
        if self.pieces and (piece.rows.weight is None) != (self.pieces[0].rows.weight is None):
            raise DataError(
                "Only some of the records have a weight. Give all one, or pass --columns weight=."
            )
        self.pieces.append(piece)
        self.n_held += len(piece.rows.time)
        if piece.rows.end is None and self.n_held > self.n_binned + max(HELD_ROWS, self.n_binned // 2):
            self.bin()
        check_limit("edges", self.n_held, "The log")

    def bin(self) -> None:
        rows, labels = self.rows()
        self.pieces = [Piece(self._binned(rows, len(labels)) if rows.end is None else rows, labels, labels)]
        self.n_held = self.n_binned = len(self.pieces[0].rows.time)

    def finish(self) -> None:
        """A sample must be as thin at the end as at the start, or its noise would seem to change."""
        if self.most_of_an_edge < MAX_KEY:
            self.bin()

    def sample(self) -> np.ndarray:
        kind = self.samples[0].dtype.kind == "M"
        return np.concatenate([each for each in self.samples if (each.dtype.kind == "M") == kind])

    def _ruler(self) -> Ruler | None:
        if self.known is not None:
            return self.known[0]
        freq = width_for(sample := self.sample(), self.freq)
        if freq is None:
            return None
        # The first rows span little time. Hours might fill the memory, if days are chosen in the end.
        is_guess = freq != self.freq and sample.dtype.kind == "M"
        return ruler_for("D" if is_guess else freq, sample)

    def _binned(self, rows: Rows, n_nodes: int) -> Rows:
        """One row for each bin, source and target; or a sample of them, where there are layers or measures."""
        time = rows.time
        if (ruler := self._ruler()) is not None:
            self.rulers.add(ruler)
            time = ruler.bins(time)
        step, time = pd.factorize(time)
        time = time if ruler is None else ruler.starts(time)
        if rows.further is not None and not self.samples_rows:
            return attrs.evolve(rows, time=time[step])
        check_keys(len(time), n_nodes)
        keys = edge_keys(step, rows.source, rows.target, n_nodes)
        order = keys.argsort()
        keys.sort()
        firsts = np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1]]))
        del keys
        if rows.further is not None:
            firsts = self._runs(firsts, len(order))
        count = (
            np.diff(firsts, append=len(order))
            if rows.count is None
            else np.add.reduceat(rows.count[order], firsts)
        )
        weight = None if rows.weight is None else np.add.reduceat(rows.weight[order], firsts)
        kept = order[firsts if rows.further is None else _drawn(count, rows.count, order)]
        further = None if rows.further is None else rows.further[kept]
        return Rows(time[step[kept]], rows.source[kept], rows.target[kept], weight, count, further=further)

    def _runs(self, firsts: np.ndarray, n_rows: int) -> np.ndarray:
        """The starts of runs that part each edge's rows evenly: as many as there is room for."""
        sizes = np.diff(firsts, append=n_rows)
        self.most_of_an_edge = min(self.most_of_an_edge, HELD_ROWS)
        while self.most_of_an_edge > 1 and sizes.clip(max=self.most_of_an_edge).sum() > HELD_ROWS // 2:
            self.most_of_an_edge = min(self.most_of_an_edge, int(sizes.max())) // 2
        n_runs = sizes.clip(max=self.most_of_an_edge)
        run = np.arange(n_runs.sum()) - np.repeat(np.cumsum(n_runs) - n_runs, n_runs)
        return np.repeat(firsts, n_runs) + run * np.repeat(sizes, n_runs) // np.repeat(n_runs, n_runs)


def _drawn(totals: np.ndarray, count: np.ndarray | None, order: np.ndarray) -> np.ndarray:
    """A place in each run, such that each of the file's `totals` rows there is as likely as any other."""
    drawn = np.cumsum(totals) - 1 - np.random.default_rng(0).integers(totals)
    return drawn if count is None else np.searchsorted(np.cumsum(count[order]), drawn, "right")


def _sample(time: np.ndarray) -> np.ndarray:
    if len(time) <= 2 * SAMPLE_ENDS:
        return time
    ordered = in_order(time)
    return np.concatenate(
        [ordered[:SAMPLE_ENDS], ordered[SAMPLE_ENDS:-SAMPLE_ENDS:SAMPLE_EVERY], ordered[-SAMPLE_ENDS:]]
    )
