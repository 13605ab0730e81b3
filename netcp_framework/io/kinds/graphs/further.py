"""The layers and the measures of a log: which columns they are, and their cells batch by batch."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Self

import attrs
import numpy as np
import pyarrow as pa
import xarray as xr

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
from .sketches import Sketch

MOST_COLUMNS = 20  # of each sort; each takes memory for every row
MOST_LOOKED_AT = 200  # columns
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
    orders: dict[str, np.ndarray] = attrs.field(
        factory=dict
    )  # once settled: the codes in use, in natural order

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

    @property
    def width(self) -> int:
        """The cells of a row."""
        return 1 + len(self.layers) + len(self.measures) if self.layers or self.measures else 0

    def cells(self, table: Table) -> np.ndarray | None:
        """By row, a free place for its weight, the codes of its categories, and its measures."""
        if not self.width:
            return None
        cells = np.full((table.n_rows, self.width), np.nan, np.float32)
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
        self.recode(other, cells)

    def recode(self, other: "Further", cells: Iterable[np.ndarray]) -> None:
        codes = {
            name: self._codes(name, known) for name, known in other.layers.items() if name not in self.left
        }
        for each in cells:
            for k, name in enumerate(self.layers, 1):
                if name not in self.left and len(codes[name]):
                    each[:, k] = codes[name][each[:, k].astype(int)]

    def _columns(self, raw: RawEdges) -> dict[str, np.ndarray]:
        """The cells of those that are not left out."""
        if raw.further is None:
            return {}
        cells = zip([*self.layers, *self.measures], raw.further.T[1:], strict=True)
        return {name: each for name, each in cells if name not in self.left}

    def sketch(self, raw: RawEdges) -> Sketch:
        return Sketch.of(raw, self._columns(raw), self.layers)

    def settle(self, sketches: Sequence[Sketch], notes: Notes) -> list[str]:
        """Keep the columns that are of use, now that all rows are sketched. Say which, and return their names."""
        whole, categories = Sketch.joined(sketches), {}
        for name in whole.columns:
            if name not in self.asked and (fault := whole.fault_of(name, name in self.layers)):
                self.left[name] = fault
            elif name in self.layers:
                order = natural_order(pa.array(texts := list(self.layers[name]), TEXT))
                self.orders[name] = order[np.isin(order, whole.columns[name].levels)]
                categories[name] = [texts[k] for k in self.orders[name]]
        if refused := [name for name in self.left if name in self.asked]:
            notes.warnings += [f"The column {name!r} is left out: {self.left[name]}." for name in refused]
        measures = [name for name in self.measures if name not in self.left]
        if not categories and not measures:
            return []
        notes.reader["taken"] = {"layers": list(categories), "measures": measures}
        if categories:
            named = (f"{name} ({listing(each, 4)})" for name, each in categories.items())
            notes.assumptions.append(f"Layers (layers): {'; '.join(named)}.")
        if measures:
            notes.assumptions.append(f"Measures on the ties (measures): {listing(measures, MOST_COLUMNS)}.")
        notes.warnings += [
            f"{count:,} cells of {name!r} hold no number, and count as missing."
            for name in measures
            if (count := self.unreadable[name])
        ]
        if whole.n_rows > whole.n_held:
            notes.assumptions.append(
                f"Layers and measures rest on a sample of each edge's rows: {whole.n_held:,} of {whole.n_rows:,}."
            )
        return [*categories, *measures]

    def added_to(self, data: xr.Dataset, raw: RawEdges) -> xr.Dataset:
        """The graphs that these rows make, with the columns that were settled on."""
        if raw.further is None or not (cells := self._columns(raw)):
            return data
        count = np.broadcast_to(np.float32(1), raw.step.shape) if raw.count is None else raw.count
        weight = raw.weight if raw.count is None else raw.further[:, 0] * raw.count
        rows = LogRows(
            step=raw.step,
            source=raw.source,
            target=raw.target,
            weight=count if weight is None else weight,
            count=count,
            layers={name: self._layer(name, cells[name]) for name in self.orders},
            measures={name: np.ascontiguousarray(cells[name]) for name in self.measures if name in cells},
        )
        return rows.added_to(data)

    def _layer(self, name: str, codes: np.ndarray) -> Layer:
        texts, order = list(self.layers[name]), self.orders[name]
        position = np.zeros(len(texts), dtype=np.int8)
        position[order] = np.arange(len(order))
        return Layer(position[codes.astype(np.int8)], [texts[k] for k in order])
