"""The layers and the measures of a log: which columns they are, and their cells batch by batch."""

from collections import Counter
from collections.abc import Iterable
from typing import Self

import attrs
import numpy as np
import pyarrow as pa

from ....data.log_rows import Layer, LogRows
from ....errors import OptionError, listing
from ...tables import further
from ...tables.columns import TEXT, encoded_texts
from ...tables.further import MANY_CATEGORIES, MOST_CATEGORIES
from ...tables.notes import Notes
from ...tables.selection import comparable
from ...tables.table import Table
from ..nodes.table import natural_order
from .matrices import RawEdges

MOST_COLUMNS = 20  # of each sort; each takes memory for every row
MOST_LOOKED_AT = 200  # columns
ROWS_A_VALUE = 10  # with fewer, a column's values are rather names than categories
IN_STEP = 0.98  # the correlation with the time, from which numbers are a clock or a counter
Names = Iterable[str] | str | None


@attrs.define(eq=False)
class Further:
    """The columns that are read beside the edges. Those not `asked` for by name must prove to be of use.

    `layers` numbers each one's categories as they come, and `left` says why other columns are not read.
    """

    layers: dict[str, dict[str, int]]
    measures: list[str]
    asked: set[str]
    left: dict[str, str]
    unreadable: Counter[str] = attrs.field(factory=Counter)

    @classmethod
    def of(cls, head: Table, layers: Names, measures: Names) -> Self:
        """From the first rows, whose columns with a role are marked as used."""
        given = {
            further.CATEGORIES: further.named_by("layers", layers, head),
            further.NUMBERS: further.named_by("measures", measures, head),
        }
        asked = [at for ats in given.values() for at in ats or ()]
        if len(set(asked)) < len(asked):
            raise OptionError("layers and measures name the same column. Leave it out of one.")
        taken, left = {sort: list(ats or ()) for sort, ats in given.items()}, {}
        for at in head.others(*head.used, *asked)[:MOST_LOOKED_AT]:
            if (sort := further.sort_of(head, at)) in taken and given[sort] is None:
                taken[sort].append(at)
            elif sort not in taken:
                left[head.header[at]] = sort
        for ats, word in zip(taken.values(), ("layers", "measures"), strict=True):
            left |= {head.header[at]: f"over {MOST_COLUMNS} {word}" for at in ats[MOST_COLUMNS:]}
        layers, measures = ([head.header[at] for at in ats[:MOST_COLUMNS]] for ats in taken.values())
        return cls({name: {} for name in layers}, measures, {head.header[at] for at in asked}, left)

    def cells(self, table: Table) -> np.ndarray | None:
        """By row, a free place for its weight, the codes of its categories, and its measures."""
        if not self.layers and not self.measures:
            return None
        cells = np.full((table.n_rows, 1 + len(self.layers) + len(self.measures)), np.nan, np.float32)
        for k, name in enumerate([*self.layers, *self.measures], 1):
            at = table.header.index(name) if name in table.header else None  # records may lack a key
            if name in self.layers and at is None:
                cells[:, k] = self._codes(name, [""])
            elif name in self.layers and at is not None:
                texts = encoded_texts(table.cells.columns[at])
                some = texts.values[: 4 * MOST_CATEGORIES].to_pylist()
                cells[:, k] = self._codes(name, comparable(some)).take(texts.codes, mode="clip")
            elif at is not None:
                cells[:, k], n_bad = further.lenient_numbers(table, at)
                self.unreadable[name] += n_bad
        return cells

    def _codes(self, name: str, texts: Iterable[str]) -> np.ndarray:
        known = self.layers[name]
        codes = np.array([known.setdefault(text, len(known)) for text in texts], dtype=np.float32)
        if len(known) > MOST_CATEGORIES:
            self.left[name] = MANY_CATEGORIES
            known.clear()
        return codes

    def merge(self, other: "Further", cells: Iterable[np.ndarray]) -> None:
        """Take in what was read from another file. Its `cells` get this one's codes."""
        self.left |= other.left
        self.unreadable += other.unreadable
        codes = {name: self._codes(name, known) for name, known in other.layers.items()}
        for each in cells:
            for k, name in enumerate(self.layers, 1):
                if name not in self.left and len(codes[name]):
                    each[:, k] = codes[name][each[:, k].astype(int)]

    def rows(self, raw: RawEdges) -> LogRows | None:
        """With the columns that are of use, now that all rows are known."""
        if raw.further is None:
            return None
        cells = dict(zip([*self.layers, *self.measures], raw.further.T[1:], strict=True))
        layers = {
            name: _layer(cells[name], list(own)) for name, own in self.layers.items() if name not in self.left
        }
        measures = {name: np.ascontiguousarray(cells[name]) for name in self.measures}
        faults = {name: _fault_of_layer(name, each, raw) for name, each in layers.items()}
        faults |= {name: _fault_of_measure(each, raw) for name, each in measures.items()}
        self.left |= {name: fault for name, fault in faults.items() if fault and name not in self.asked}
        if faults.keys() <= self.left.keys():
            return None
        count = np.broadcast_to(np.float32(1), raw.step.shape) if raw.count is None else raw.count
        weight = raw.weight if raw.count is None else raw.further[:, 0] * raw.count
        return LogRows(
            step=raw.step,
            source=raw.source,
            target=raw.target,
            weight=count if weight is None else weight,
            count=count,
            layers={name: each for name, each in layers.items() if name not in self.left},
            measures={name: each for name, each in measures.items() if name not in self.left},
        )

    def note(self, rows: LogRows | None, notes: Notes) -> list[str]:
        """Say which columns were taken, and return their names."""
        if refused := [name for name in self.left if name in self.asked]:
            notes.warnings += [f"The column {name!r} is left out: {self.left[name]}." for name in refused]
        if rows is None:
            return []
        notes.reader["taken"] = {"layers": list(rows.layers), "measures": list(rows.measures)}
        if rows.layers:
            named = (f"{name} ({listing(each.categories, 4)})" for name, each in rows.layers.items())
            notes.assumptions.append(f"Layers (layers): {'; '.join(named)}.")
        if rows.measures:
            notes.assumptions.append(
                f"Measures on the ties (measures): {listing(rows.measures, MOST_COLUMNS)}."
            )
        notes.warnings += [
            f"{count:,} cells of {name!r} hold no number, and count as missing."
            for name in rows.measures
            if (count := self.unreadable[name])
        ]
        if (n_rows := int(rows.count.sum(dtype=float))) > len(rows.step):
            notes.assumptions.append(
                f"Layers and measures rest on a sample of each edge's rows: {len(rows.step):,} of {n_rows:,}."
            )
        return [*rows.layers, *rows.measures]


def _layer(codes: np.ndarray, texts: list[str]) -> Layer:
    """With the categories that still have a row, in their natural order."""
    codes, order = codes.astype(np.int8), natural_order(pa.array(texts, TEXT))
    order = order[np.bincount(codes, minlength=len(texts))[order] > 0]
    position = np.zeros(len(texts), dtype=np.int8)
    position[order] = np.arange(len(order))
    return Layer(position[codes], [texts[k] for k in order])


def _follows(values: np.ndarray, key: np.ndarray) -> bool:
    """Whether rows with the same key have the same value, and enough of them share a key to show it."""
    last = np.zeros(int(key.max()) + 1, dtype=values.dtype)
    for rows in (slice(None, None, 1 + len(key) // 100_000), slice(None)):  # a sample mostly settles it
        last[key[rows]] = values[rows]
        if (last[key[rows]] != values[rows]).any():
            return False
    return bool(len(key) >= ROWS_A_VALUE * np.count_nonzero(np.bincount(key)))


def _fault_of_layer(name: str, layer: Layer, raw: RawEdges) -> str:
    if raw.n_rows < ROWS_A_VALUE * len(layer.categories) or not len(raw.step):
        return "too few rows for each value"
    if len(layer.categories) == 1:  # a watch should see the first error
        return "" if further.OUTCOME.fullmatch(further.words_of(name)) else "one value"
    if len(layer.categories) > further.FEW_NUMBERS and _follows(layer.codes, raw.step):
        return further.TIME_STAMP
    return _of_an_end(layer.codes, raw)


def _fault_of_measure(values: np.ndarray, raw: RawEdges) -> str:
    seen = np.flatnonzero(~np.isnan(values))
    if len(seen) < ROWS_A_VALUE:
        return "too few numbers"
    if np.nanmin(values) == np.nanmax(values):
        return "one value"
    some = seen[:: 1 + len(seen) // 10_000]
    if (
        np.ptp(raw.step[some])
        and np.ptp(values[some])
        and np.corrcoef(raw.step[some], values[some])[0, 1] > IN_STEP
    ):
        return "it counts up with the time"
    return _of_an_end(values, raw)


def _of_an_end(values: np.ndarray, raw: RawEdges) -> str:
    ends = [end for end in ("source", "target") if _follows(values, getattr(raw, end))]
    return f"it describes the {ends[0]}" if ends else ""
