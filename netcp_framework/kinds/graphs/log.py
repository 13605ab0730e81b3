"""Gathers the rows of a log. A long one is binned as it comes, so that memory follows the edges."""

from collections import Counter
from typing import Any

import attrs
import numpy as np
import pandas as pd

from ...data.edges import edge_keys
from ...tables.limits import check_limit, too_large
from ...tables.table import Table
from ..steps import Ruler, in_order, ruler_for
from ..widths import width_for
from .rows import Layout, Rows, rows_of, station_names

HELD_ROWS = 8_000_000  # before they are binned
SAMPLE_EVERY = 64
SAMPLE_ENDS = 16
MAX_KEY = 2**62  # an edge is one 64-bit integer


def check_keys(n_steps: int, n_nodes: int) -> None:
    if n_steps * n_nodes**2 > MAX_KEY:
        raise too_large("The sequence", MAX_KEY, "steps × nodes²", "Bin the times with a coarser freq.")


@attrs.define(eq=False)
class Log:
    """Bins follow from `freq` and the times so far, unless `known` holds the right ruler, which may be None."""

    layout: Layout
    freq: Any
    known: tuple[Ruler | None] | None = None
    numbers: dict[Any, int] = attrs.field(factory=dict)  # of the nodes, by label
    names: dict[str, str] = attrs.field(factory=dict)
    dropped: Counter[str] = attrs.field(factory=Counter)
    pieces: list[Rows] = attrs.field(factory=list)
    samples: list[np.ndarray] = attrs.field(factory=list)  # of the exact times, with the first and the last
    extremes: list[tuple[Any, str]] = attrs.field(factory=list)  # each batch's first and last time, and place
    rulers: set[Ruler] = attrs.field(factory=set)  # those that rows were binned by
    n_binned: int = 0

    def add(self, table: Table) -> None:
        dropped: Counter[str] = Counter()
        rows, sources, targets = rows_of(table, self.layout, dropped)
        self.dropped += dropped
        if self.layout.is_trips:
            self.names |= station_names(table)
        if len(rows.time) and rows.end is None:
            self.samples.append(_sample(rows.time))
            same_rows = len(rows.time) == table.n_rows and not dropped.total()
            times = rows.time if same_rows else table.row_times()
            self.extremes += [
                (times[row], table.cells.place(int(row))) for row in (times.argmin(), times.argmax())
            ]
        self._hold(rows, self._numbered(sources), self._numbered(targets))

    def merge(self, other: "Log") -> None:
        self.names |= other.names
        self.dropped += other.dropped
        self.samples += other.samples
        self.extremes += other.extremes
        self.rulers |= other.rulers
        numbers = self._numbered(other.numbers)
        while other.pieces:
            self._hold(other.pieces.pop(0), numbers, numbers)

    def rows(self) -> Rows:
        """All rows, which the log then no longer holds."""
        pieces, self.pieces = self.pieces, []
        if any(piece.count is not None for piece in pieces):
            pieces = [_counted(piece) for piece in pieces]
        fields = [
            list(field)
            for field in zip(*(attrs.astuple(each, recurse=False) for each in pieces), strict=True)
        ]
        del pieces
        return Rows(*(_joined(field) for field in fields))

    def _numbered(self, labels: Any) -> np.ndarray:
        numbers = self.numbers
        found = [numbers.setdefault(label, len(numbers)) for label in _plain(labels)]
        check_limit("nodes", len(numbers), "The network")
        return np.array(found, dtype=np.int32)

    def _hold(self, rows: Rows, sources: np.ndarray, targets: np.ndarray) -> None:
        if self.pieces and (rows.time.dtype.kind == "M") != (self.pieces[0].time.dtype.kind == "M"):
            return  # dates among numbers: the reader sees this too, and then reads again or stops
        self.pieces.append(attrs.evolve(rows, source=sources[rows.source], target=targets[rows.target]))
        held = sum(len(piece.time) for piece in self.pieces)
        if rows.end is None and held > self.n_binned + max(HELD_ROWS, self.n_binned // 2):
            self.pieces = [self._binned(self.rows())]
            held = self.n_binned = len(self.pieces[0].time)
        check_limit("edges", held, "The log")

    def sample(self) -> np.ndarray:
        kind = self.samples[0].dtype.kind == "M"
        return np.concatenate([each for each in self.samples if (each.dtype.kind == "M") == kind])

    def _ruler(self) -> Ruler | None:
        if self.known is not None:
            return self.known[0]
        freq = width_for(sample := self.sample(), self.freq)
        return None if freq is None else ruler_for(freq, sample)

    def _binned(self, rows: Rows) -> Rows:
        """One row for each bin, source and target."""
        time = rows.time
        if (ruler := self._ruler()) is not None:
            self.rulers.add(ruler)
            time = ruler.bins(time)
        step, time = pd.factorize(time)
        check_keys(len(time), len(self.numbers))
        keys = edge_keys(step, rows.source, rows.target, len(self.numbers))
        order = keys.argsort()
        keys.sort()
        firsts = np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1]]))
        del keys
        count = (
            np.diff(firsts, append=len(order))
            if rows.count is None
            else np.add.reduceat(rows.count[order], firsts)
        )
        weight = None if rows.weight is None else np.add.reduceat(rows.weight[order], firsts)
        kept = order[firsts]
        time = (time if ruler is None else ruler.starts(time))[step[kept]]
        return Rows(time, rows.source[kept], rows.target[kept], weight, count)


def _plain(labels: Any) -> Any:
    return labels.tolist() if isinstance(labels, np.ndarray) else labels


def _sample(time: np.ndarray) -> np.ndarray:
    if len(time) <= 2 * SAMPLE_ENDS:
        return time
    ordered = in_order(time)
    return np.concatenate(
        [ordered[:SAMPLE_ENDS], ordered[SAMPLE_ENDS:-SAMPLE_ENDS:SAMPLE_EVERY], ordered[-SAMPLE_ENDS:]]
    )


def _counted(rows: Rows) -> Rows:
    return rows if rows.count is not None else attrs.evolve(rows, count=np.ones(len(rows.time), np.int8))


def _joined(arrays: list[Any]) -> Any:
    """Frees the arrays as it goes."""
    whole = arrays[0] if arrays[0] is None or len(arrays) == 1 else np.concatenate(arrays)
    arrays.clear()
    return whole
