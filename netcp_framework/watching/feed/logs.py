"""A log's rows as the ledger takes them, and whole bins of them as a dataset again."""

import re
from contextlib import suppress
from typing import Any

import attrs
import numpy as np
import pandas as pd
import pyarrow as pa
import xarray as xr

from ...errors import DataError, listing
from ...io.kinds.anykind import read
from ...io.kinds.graphs.sides import SIDES
from ...io.kinds.kind import foreign_options
from ...io.kinds.nodes.lookup import kind_named
from ...io.kinds.provenance import notes_of, with_notes
from ...io.kinds.roles import TABLE_OPTIONS, table_of
from ...io.kinds.steps.bins import Ruler
from ...io.kinds.surveyed import for_survey
from ...io.tables.columns import Cells, from_arrow, from_values, in_order, is_list, joined
from ...io.tables.guesses import holds_numbers
from ...io.tables.table import Table
from ...io.tables.times.clocks import whole_time
from .bad_rows import without_bad_rows
from .ledger import HASH, TIME, columns_of

ANCHOR_ROWS = 20
DENSE = 0.9  # the share of values from which a run of missing ones is news
OF_THE_BATCH = re.compile(
    "have no rows and are skipped|have no more rows"
)  # warnings that a few steps cannot bear out
MOMENT = "exact time"  # tells the races of one bin apart, if no column does
SIDE_TABLES = ("network", "covariates")  # a watch follows neither


def table_in(source: Any, name: str | None, options: dict[str, Any], **more: Any) -> Table:
    return table_of(source, name, **{key: options.get(key) for key in TABLE_OPTIONS}, **more)


def takes(kind: str, **options: Any) -> dict[str, Any]:
    """Those of the options that the kind's reader has."""
    foreign = foreign_options(kind_named(kind), options)
    return {name: value for name, value in options.items() if name not in foreign}


def row_hashes(rows: pd.DataFrame) -> np.ndarray:
    return pd.util.hash_pandas_object(rows, index=False).to_numpy()


@attrs.define(eq=False, kw_only=True)
class Log:
    """How one log is read: the `options` of its reader, and what its history `settled`, such as the header.

    Rows are held with the columns that are `kept`. `anchor` has the rows of one past step. They are read with every
    batch, so that a batch of a row or two is still a network to the reader.
    """

    kind: str
    options: dict[str, Any]
    settled: dict[str, Any]
    time_at: int | None
    kept: list[str]
    columns: dict[str, str]
    anchor: dict[str, Any] = attrs.field(factory=dict)
    has_prefixes: bool = False  # as the labels of two sides get

    @classmethod
    def of(
        cls, table: Table, time_at: int, data: xr.Dataset, options: dict[str, Any], unused: list[str]
    ) -> "Log":
        """`data` were read from this table. What it shows holds for later rows, which may be too few to show it."""
        taken = notes_of(data).reader.get("taken", {})
        node = taken.pop("node", None)
        unused = [name for name in unused if not any(name in each for each in taken.values())]
        ats = [at for at in _beside_time(table, time_at) if table.header[at] not in unused]
        with suppress(DataError):
            table.numbers([at for at in ats if holds_numbers(table.cells.columns[at])])
        shown = {habit: next(iter(each)) for habit, each in table.habits.shown.items() if len(each) == 1}
        cells, kind = table.cells, data.attrs["kind"]
        settled: dict[str, Any] = {
            "numbers": None,
            "utc": False,
            "header": table.header,
            "headless": cells.headless,
        }
        settled |= {
            "delimiter": cells.delimiter,
            "format": "text" if cells.facts.get("is_delimited") else cells.format,
        }
        settled |= {habit: shown[habit] for habit in ("numbers", "utc") if habit in shown}
        options = {habit: shown[habit] for habit in ("dayfirst", "decimal") if habit in shown} | options
        if kind == "graphs":
            options |= (
                {"bipartite": True}
                if "node_side" in data.coords
                else {"directed": bool(data.attrs["directed"])}
            )
        named = {
            role: _held_name(table.header[int(column)] if _is_position(column, table) else column)
            for role, column in table.reading.columns.items()
        }
        named |= {} if node is None else {"node": _held_name(node)}
        options |= takes(kind, layers=[], measures=[])
        options |= {option: [*map(_held_name, names)] for option, names in taken.items()}
        if "edge_race" in data and not table.has("race"):
            named["race"] = MOMENT
        settled["absent_is_zero"] = notes_of(data).reader.get("absent_is_zero", False)
        settled["is_dense"] = kind == "series" and bool(data["value"][-100:].notnull().mean() > DENSE)
        return cls(
            kind=kind,
            options={name: value for name, value in options.items() if name not in ("kind", *SIDE_TABLES)},
            settled=settled,
            time_at=time_at,
            kept=[table.header[at] for at in ats],
            columns=named | {"time": TIME},
            has_prefixes="node_side" in data.coords and _has_prefixes(data),
        )

    def table(self, source: Any, name: str | None, faults: list[str]) -> Table:
        """The rows under the history's header. Lines that cannot be parsed go to `faults`."""
        table, header = (
            table_in(source, name, self.options, settled=self.settled, bad_lines=faults),
            self.settled["header"],
        )
        if table.header == header:
            return table
        # A record may lack a key, or have one more.
        if table.n_rows and sorted(table.header) != sorted(header) and table.cells.format != "JSON":
            raise DataError(
                f"The state is of other data: its log has the columns {listing(header)}, but {table.name} has "
                f"{listing(table.header)}. Give the log that it was made from, or a new --state."
            )
        cells = attrs.evolve(table.cells, header=header, columns=in_order(table.cells, header))
        return Table(cells, table.reading, may_be_empty=True)

    def times(self, table: Table, is_dated: bool) -> np.ndarray:
        if not table.n_rows:
            return np.zeros(0, dtype="M8[us]" if is_dated else int)
        if self.time_at is None:
            (self.time_at,) = table.require("time")
        times = table.times(self.time_at).values
        if (times.dtype.kind == "M") != is_dated:
            problem = f"is no time like those so far, which are {'dates' if is_dated else 'numbers'}. Mend it"
            raise table.fail(self.time_at, np.arange(table.n_rows), problem)
        return times

    def rows(self, table: Table, times: np.ndarray) -> pd.DataFrame:
        """The time of each row, the cells that are kept, and a hash of all its cells."""
        others = {table.header[at]: at for at in _beside_time(table, self.time_at or 0)}
        texts = {name: pd.Series(table.texts(others[name]), dtype=object) for name in sorted(others)}
        cells = {TIME: times, HASH: row_hashes(pd.DataFrame({0: times} | texts))}
        for name in self.kept:
            column = table.cells.columns[table.header.index(name)]
            held = column.to_pylist() if is_list(column) else texts.get(name, [""] * len(times))
            cells[_held_name(name)] = pd.Series(held, dtype=object)
        return pd.DataFrame(cells)

    def check(self, table: Table, ruler: Ruler, is_dated: bool) -> pd.DataFrame:
        """The `rows` of a table, after reading them as they will be read. A fault names the table's own line."""
        rows = self.rows(table, times := self.times(table, is_dated))
        if not len(rows):
            return rows
        bins = ruler.bins(times)
        if self.kind == "series":
            starts, ends = ruler.starts(bins), ruler.starts(bins + 1)
            is_off = (times - starts > (ends - starts) / 10) & (times.dtype.kind != "f")
            table.refuse(self.time_at or 0, is_off, "lies between two steps. Mend it")
            moments, before = starts, ruler.starts(bins.min(keepdims=True) - 1)[0]
        else:  # by rank, since a wrong date may be any distance away
            moments, before = np.unique(bins, return_inverse=True)[1], -1
        own = attrs.evolve(self._cells(rows, moments), lines=table.cells.lines, files=table.cells.files)
        own = attrs.evolve(own, typed=table.cells.typed, facts=table.cells.facts)
        self._read(joined([own, self._anchor(before)]), nodes=None)
        return rows

    def dataset(self, rows: pd.DataFrame, ruler: Ruler, steps: np.ndarray, is_settled: bool) -> xr.Dataset:
        """The rows of the bins `steps`, as data with just those steps."""
        rows = rows[
            ::-1
        ]  # of two values for one time and node, the reader keeps the first; the later is the mended
        anchor = self._anchor(ruler.starts(steps[:1] - 1)[0])
        table = table_of(self._cells(rows, ruler.starts(ruler.bins(rows[TIME].to_numpy()))))
        table, data = without_bad_rows(table, lambda each: self._read(joined([each.cells, anchor])), [])
        if is_settled:
            self.remember(rows.iloc[table.cells.lines], ruler)
        data = for_survey(data, bins=False).drop_vars("partial", errors="ignore")
        notes = notes_of(data)
        notes.warnings = [each for each in notes.warnings if not OF_THE_BATCH.search(each)]
        empty = dict.fromkeys(
            ["edge_start", "edge_count", "loop_start", "loop_count", "logrow_start", "logrow_count"], 0
        )
        return with_notes(notes, data.reindex(time=ruler.starts(steps), fill_value=empty))

    def remember(self, rows: pd.DataFrame, ruler: Ruler) -> None:
        """Make the last step of these rows the anchor, if it is large enough or the next is a difference from it."""
        bins = ruler.bins(rows[TIME].to_numpy())
        last = rows[bins == bins.max()] if len(rows) else rows
        if self.kind == "series":  # an hour may have come twice
            table = table_of(self._cells(last, last[TIME].to_numpy()), columns=self.columns)
            is_long = table.has("node", "value") or self.columns.get("node")
            last = last.drop_duplicates(table.header[table.require("node")[0]] if is_long else TIME)
        enough = 1 if self.options.get("transform") else min(ANCHOR_ROWS, len(self.anchor.get(TIME, ())))
        if len(last) >= max(1, enough):
            self.anchor = columns_of(last)

    def _anchor(self, time: Any) -> Cells:
        rows = pd.DataFrame(self.anchor)
        return attrs.evolve(self._cells(rows, np.full(len(rows), time)), files=((0, "The state"),))

    def _cells(self, rows: pd.DataFrame, times: np.ndarray) -> Cells:
        header = [_held_name(name) for name in self.kept]
        columns = [from_values(rows[name].tolist() if len(rows) else []) for name in header]
        header, columns = [TIME, *header], [from_arrow(pa.array(times)), *columns]
        if self.columns.get("race") == MOMENT:
            header, columns = [*header, MOMENT], [*columns, from_values(rows[TIME].astype(str).tolist())]
        lines, delimiter = np.arange(len(rows)), self.settled["delimiter"]
        return Cells(header, columns, lines, "rows", delimiter, files=((0, "The log"),))

    def _read(self, cells: Cells, **changed: Any) -> xr.Dataset:
        where = {
            name: each
            for name, each in self.options.get("where", {}).items()
            if name.casefold() in map(str.casefold, self.kept)
        }
        options = self.options | {"columns": self.columns, "freq": None, "where": where or None}
        options |= takes(self.kind, gaps="skip") | changed
        if options.get("bipartite") and not self.has_prefixes:
            # As two sides, one row with a target for its source would rename every node.
            data = read(cells, self.kind, **options | {"bipartite": False, "directed": True})
            return data.assign_coords(node_side=("node", np.zeros(data.sizes["node"], np.int8)))
        data = read(cells, self.kind, **options)
        if self.has_prefixes and not _has_prefixes(data):
            labels = [
                f"{SIDES[side]}:{node}"
                for side, node in zip(data["node_side"].values, data["node"].values, strict=True)
            ]
            return data.assign_coords(node=np.array(labels, dtype=object))
        return data


def with_zeros(data: xr.Dataset, known: list[str]) -> xr.Dataset:
    """Counts in which a node that is `known`, or has had a row, counts 0 in a step where only others have one."""
    data = data.reindex(node=np.array(sorted({*known, *map(str, data["node"].values)}), dtype=object))
    values = data["value"].values
    is_seen = np.isin(data["node"].values, known) | np.logical_or.accumulate(~np.isnan(values))
    is_absent = np.isnan(values) & is_seen & ~np.isnan(values).all(axis=1, keepdims=True)
    return data.assign(
        value=data["value"].where(~is_absent, 0), node_id=("node", np.arange(values.shape[1]))
    ).set_coords("node_id")


def _beside_time(table: Table, time_at: int) -> list[int]:
    of_time = {time_at, *whole_time(table.cells, time_at)[1]}
    return [at for at, name in enumerate(table.header) if at not in of_time and (name or at)]


def _held_name(name: str) -> str:
    """A column that is called like the time, but is not it, is held under another name."""
    return f"{name}_" if name in (TIME, HASH) else name


def _is_position(column: Any, table: Table) -> bool:
    return str(column).isdecimal() and str(column) not in table.header and int(column) < len(table.header)


def _has_prefixes(data: xr.Dataset) -> bool:
    return all(str(label).partition(":")[0] in SIDES for label in data["node"].values)
