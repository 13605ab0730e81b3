"""The rows of an edge table: who, to whom, when, how much, and until when."""

import re
from collections import Counter
from typing import Any

import attrs
import numpy as np
import pandas as pd
import pyarrow as pa

from ....errors import DataError
from ...tables.columns import TEXT, Column, is_list
from ...tables.formats.graph_files import CLOSED
from ...tables.guesses import first_texts, holds_dates
from ...tables.roles import plain
from ...tables.table import Table
from ..hints import ends_option
from ..nodes.table import NOBODY
from ..roles import STARTS
from .further import Further
from .recipients import address, check_no_lists, recipients_of

STATION = re.compile(r"(.*(?:station|location|terminal|zone))(id|code|number|name)?")
NETWORK_ADDRESS = re.compile(r".*(addr|ip|ipaddress)")


@attrs.frozen(eq=False)
class Rows:
    """`source` and `target` number the nodes. One row here stands for `count` of the file's, if that is given."""

    time: np.ndarray
    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray | None = None
    count: np.ndarray | None = None
    end: np.ndarray | None = None
    has_closed_end: np.ndarray | None = None  # the tie is still there at its end
    further: np.ndarray | None = None  # as in `Further.cells`

    def where(self, kept: np.ndarray) -> "Rows":
        fields = attrs.asdict(self, recurse=False)
        return Rows(**{name: each[kept] for name, each in fields.items() if each is not None})


@attrs.frozen
class Layout:
    """What the first rows show of the whole table, and how cells with several recipients are split."""

    is_trips: bool
    has_spells: bool
    marks: str | None  # "" keeps every cell whole; None has not been said
    max_recipients: int | None

    @classmethod
    def of(cls, table: Table, marks: str | None, max_recipients: int | None) -> "Layout":
        if not table.has("source", "target") and not table.cells.headless and (option := ends_option(table)):
            raise DataError(f"{table.name} has no column for source or target. Name them, perhaps {option}.")
        time, source, _ = table.require("time", "source", "target")
        is_trips = bool(STATION.fullmatch(plain(table.header[source])))
        is_flows = bool(NETWORK_ADDRESS.fullmatch(plain(table.header[source])))
        starts = plain(table.header[time]) in STARTS.split("|") and not (is_trips or is_flows)
        has_spells = table.has("end") and (starts or "end" in table.reading.columns)
        return cls(is_trips, has_spells, marks, max_recipients)

    def take_columns(self, table: Table) -> list[int]:
        """Marks the columns that are read as used, and gives those of the recipients."""
        table.require("time", "source", "target")
        splits = bool(self.marks) or is_list(table.cells.columns[table.require("target")[0]])
        copies = [
            role for role in ("cc", "bcc") if table.has(role) and (splits or role in table.reading.columns)
        ]
        more = (["weight"] if table.has("weight") else []) + (["end"] if self.has_spells else [])
        table.require(*more, *copies)
        table.used.update(at for at, name in enumerate(table.header) if name == CLOSED)
        return table.require("target", *copies)


def rows_of(
    table: Table, layout: Layout, further: Further, dropped: Counter[str]
) -> tuple[Rows, pa.Array, pa.Array] | None:
    """The rows, if any is left, and the labels that their ends number. `dropped` counts rows by reason."""
    target_ats = layout.take_columns(table)
    time_at, source_at = table.require("time", "source")
    nobody = [*NOBODY, "", "NULL"] if layout.is_trips else NOBODY
    has_lists = len(target_ats) > 1 or is_list(table.cells.columns[target_ats[0]])
    ends = [source_at] if has_lists else [source_at, *target_ats]
    unnamed = np.any([table.is_among(at, nobody) for at in ends], axis=0)
    if unnamed.any():
        dropped[f"have no {'station' if layout.is_trips else 'address or name'} at one end"] += int(
            unnamed.sum()
        )
        if unnamed.all():
            return None
        table = table.take(np.flatnonzero(~unnamed))
    time, end = _spell(table) if layout.has_spells else (table.times(time_at).values, None)
    weight = None
    if table.has("weight"):
        weight = _weights(table)
    sources = table.arrow_labels(source_at, "node")
    closed = (
        table.texts(table.header.index(CLOSED)) == "1"
        if CLOSED in table.header and layout.has_spells
        else None
    )
    rows = Rows(time, sources.codes, sources.codes, weight, end=end, has_closed_end=closed)
    if (cells := further.cells(table)) is not None:
        cells[:, 0] = 1 if weight is None else weight
        rows = attrs.evolve(rows, further=cells)
    if layout.marks or has_lists:
        row, targets = _recipients(table, target_ats, layout, dropped)
        rows = rows.where(row)
        sources = Column(pa.array([address(str(label)) for label in sources.values.to_pylist()], TEXT))
    else:
        targets = table.arrow_labels(target_ats[0], "node")
        _note_new_node(table, sources, targets)
    if layout.marks != "":
        check_no_lists(table, target_ats[0], targets.values, sources.values, layout.marks or "")
    return attrs.evolve(rows, target=targets.codes), sources.values, targets.values


def _weights(table: Table) -> np.ndarray:
    """A dash stands for no amount, where a blank may be a fault."""
    (at,) = table.require("weight")
    weight = table.real_numbers(at)
    if (is_missing := np.isnan(weight)).any():
        table.refuse(
            at, is_missing & ~table.is_among(at, NOBODY), "is no weight. Fill it in, or remove the row"
        )
        return np.where(is_missing, 0, weight)
    return weight


def _recipients(
    table: Table, ats: list[int], layout: Layout, dropped: Counter[str]
) -> tuple[np.ndarray, Column]:
    row, targets = recipients_of(table, ats, layout.marks or "")
    sizes, most = np.bincount(row, minlength=table.n_rows), layout.max_recipients or len(row)
    dropped["have no recipient"] += int((sizes == 0).sum())
    dropped[f"have more than {most:,} recipients"] += int((sizes > most).sum())
    table.reading.notes.assumptions.append("A row gives an edge to each of its recipients.")
    kept = sizes[row] <= most
    codes, used = pd.factorize(targets.codes[kept])
    return row[kept], Column(targets.values.take(used), codes)


def _spell(table: Table) -> tuple[np.ndarray, np.ndarray]:
    start_at, end_at = table.require("time", "end")
    start, end = table.times_or_blank(start_at), table.times_or_blank(end_at)
    if pd.isna(start).all() or pd.isna(end).all():
        known = end if pd.isna(start).all() else start
        blank = np.full(table.n_rows, np.datetime64("NaT", "us") if known.dtype.kind == "M" else np.nan)
        start, end = (blank if pd.isna(each).all() else each for each in (start, end))
    if (start.dtype.kind == "M") != (end.dtype.kind == "M"):
        raise table.fail(
            end_at, 0, f"is no time of the kind in {table.header[start_at]!r}. Write both in one way"
        )
    table.refuse(end_at, end < start, "ends a tie before it starts. Mend it")
    return start, end


def _note_new_node(table: Table, *ends: Column) -> None:
    """A name that is cut short is still a name."""
    if not table.cells.unfinished or table.n_rows < 2:
        return
    ends = tuple(end.in_numpy() for end in ends)
    for end in ends:
        label = end.values[end.codes[-1]]
        if not any((other.values == label)[other.codes[:-1]].any() for other in ends):
            table.reading.notes.warnings.append(
                f"{table.cells.place(table.n_rows - 1)} has no line end, and brings the new node {label!r}. "
                "If the file was still being written, read it again."
            )


def station_names(table: Table) -> dict[str, str]:
    """The name of each station's id, where a table of trips has both."""
    names: dict[str, str] = {}
    header = [plain(name) for name in table.header]
    for at in table.require("source", "target"):
        station: Any = STATION.fullmatch(header[at])
        if station and f"{station[1]}name" in header and header[at] != f"{station[1]}name":
            table.used.add(name_at := header.index(f"{station[1]}name"))
            names |= dict(zip(table.texts(at), table.texts(name_at), strict=True))
    return names


def check_times(table: Table) -> None:
    """Stop or warn where the column that was taken for the time holds ids."""
    time_at, *ends = table.require("time", "source", "target")
    texts = first_texts(table.cells.columns[time_at])
    if len(texts) < 20 or not all(map(str.isdecimal, texts)) or holds_dates(table.cells.columns[time_at]):
        return
    dated = [at for at in range(len(table.header)) if holds_dates(table.cells.columns[at])]
    numbers = np.array(texts, dtype=float)
    shuffled = 0.2 < (np.diff(numbers) < 0).mean() < 0.8
    misplaced = dated and (shuffled or not np.ptp(numbers) or set(dated) & set(ends))
    # If both ends look like Unix time, they are rather telephone numbers.
    if table.cells.headless and misplaced and not set(ends) <= set(dated):
        raise DataError(
            f"{table.name}: column {time_at} is read as the time, but looks like ids or counts, and column "
            f"{dated[-1]} like times. " + table.headless_hint(["time", "source", "target"])
        )
    if len(set(texts)) == len(texts) and (shuffled or (np.diff(numbers) == 1).all()):
        better = f", as {table.header[dated[0]]!r} may" if dated else ""
        table.reading.notes.warnings.append(
            f"The times in {table.header[time_at]!r} look like ids: each row has a number of its own. "
            f"If another column holds the time{better}, name it with --columns time=NAME."
        )
