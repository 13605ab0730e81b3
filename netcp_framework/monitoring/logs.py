"""A log's rows as the ledger takes them, and whole bins of them as a dataset again."""

import csv
import io
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from ..errors import DataError, OptionError, listing
from ..kinds.anykind import read
from ..kinds.provenance import notes_of, with_notes
from ..kinds.roles import table_of
from ..kinds.steps import Ruler, natural_ruler, ruler_for
from ..tables.table import Table
from ..tables.times.clocks import whole_time
from .ledger import TIME

HABITS = ("dayfirst", "decimal")
ANCHOR_ROWS = 20


def table_in(source: Any, name: str | None, options: dict[str, Any]) -> Table:
    return table_of(source, name, **{key: options.get(key) for key in ("columns", *HABITS)})


def ruler_of(data: xr.Dataset, times: np.ndarray) -> Ruler:
    """The bins that the reader put these `times` in, or else the grid that they lie on."""
    reader, labels = notes_of(data).reader, data["time"].values
    freq = reader.get("chosen_freq") or reader.get("options", {}).get("freq")
    if freq and freq != "auto":
        return ruler_for(freq, times[times >= labels[0]])
    if ruler := natural_ruler(labels):
        return ruler
    if labels.dtype.kind in "iu" or (labels.dtype.kind == "M" and (labels.astype("M8[D]") == labels).all()):
        return ruler_for("D" if labels.dtype.kind == "M" else 1, labels)
    raise DataError(
        "The times are irregular, so a watch cannot tell when a step is whole. Bin them with --freq."
    )


@attrs.define(eq=False, kw_only=True)
class Log:
    """How one log is read: the `options` of its reader, and its `header`.

    `anchor` has the rows of one past step. They are read with every batch, so that a batch of a row or two is still
    a network to the reader.
    """

    kind: str
    options: dict[str, Any]
    header: list[str]
    delimiter: str | None
    anchor: dict[str, Any] = attrs.field(factory=dict)
    columns: dict[str, str] = attrs.field(factory=dict)

    @classmethod
    def of(cls, table: Table, data: xr.Dataset, options: dict[str, Any]) -> "Log":
        """What the history settled holds for later rows, which may be too few to show it."""
        if options.get("transform") in ("diff", "log-return") and options.get("gaps") != "skip":
            raise OptionError(
                f"A watch takes transform={options['transform']} only with --gaps skip. Add that."
            )
        shown = {habit: table.habits.shown.get(habit, ()) for habit in HABITS}
        options = {habit: next(iter(each)) for habit, each in shown.items() if len(each) == 1} | options
        if data.attrs["kind"] == "graphs":
            two_sided = "node_side" in data.coords
            options |= {"bipartite": True} if two_sided else {"directed": bool(data.attrs["directed"])}
            options |= {"freq": notes_of(data).reader.get("chosen_freq") or options.get("freq")}
        named = {
            role: table.header[at] if (at := table.find(role)) is not None else ""
            for role in table.reading.columns
        }
        has_header = (
            not table.cells.headless and " text, " in table.cells.format and "JSON" not in table.cells.format
        )
        return cls(
            kind=data.attrs["kind"],
            options={name: value for name, value in options.items() if value not in (None, "auto")},
            header=table.header,
            delimiter=table.cells.delimiter if has_header else None,
            columns=named | {"time": TIME},
        )

    def table(self, source: Any, name: str | None) -> Table:
        """New rows may come without the header, as they do from `tail`."""
        if self._lacks_header(source):
            line = io.StringIO()
            csv.writer(line, delimiter=self.delimiter or ",", lineterminator="\n").writerow(self.header)
            source = line.getvalue().encode() + source
        table = table_in(source, name, self.options)
        if table.n_rows and sorted(table.header) != sorted(self.header):
            raise DataError(
                f"The state is of other data: its log has the columns {listing(self.header)}, but {table.name} has "
                f"{listing(table.header)}. Give the log that it was made from, or a new --state."
            )
        return table

    def _lacks_header(self, source: Any) -> bool:
        if self.delimiter is None or not isinstance(source, bytes):
            return False
        start = source[:100_000].decode(errors="ignore").replace("\0", "")
        first_line = start.lstrip().partition("\n")[0]
        return max(self.header[:50], key=len) not in start and any(map(str.isdigit, first_line))

    def rows(self, table: Table, times: np.ndarray) -> pd.DataFrame:
        """The time of each row, and its other cells as text."""
        (at,) = table.require("time")
        of_time = {at, *whole_time(table.cells, at)[1]}
        others = {name: k for k, name in enumerate(table.header) if k not in of_time}
        # A column that is called like the time, but is not it, keeps its place under another name.
        cells = {f"{name}_" if name == TIME else name: table.texts(others[name]) for name in sorted(others)}
        return pd.DataFrame(
            {TIME: times} | {name: pd.Series(texts, dtype=object) for name, texts in cells.items()}
        )

    def remember(self, rows: pd.DataFrame) -> None:
        """Make the last step of these rows the anchor, if it is large enough."""
        last = rows[rows[TIME] == rows[TIME].max()]
        if len(last) and len(last) >= min(ANCHOR_ROWS, len(self.anchor.get(TIME, ()))):
            self.anchor = {str(name): last[name].to_numpy() for name in last}

    def dataset(self, rows: pd.DataFrame, before: Any, steps: np.ndarray) -> xr.Dataset:
        """The rows of whole bins. `steps` are the labels to give it, and `before` is that of a bin already seen."""
        frame = pd.concat([pd.DataFrame(self.anchor).assign(**{TIME: before}), rows], ignore_index=True)
        options = self.options | {"columns": self.columns, "network": None}
        options |= {} if self.kind == "matches" else {"gaps": "skip"}
        data = read(frame, self.kind, **options).drop_vars("partial", errors="ignore")
        notes = notes_of(data)
        notes.warnings = [
            sentence for sentence in notes.warnings if "have no rows and are skipped" not in sentence
        ]
        self.remember(rows)
        return with_notes(notes, data.reindex(time=steps, fill_value={"edge_start": 0, "edge_count": 0}))
