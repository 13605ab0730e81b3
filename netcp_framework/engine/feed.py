"""A watch that is fed the rows of a log, as `netcp watch` is."""

import re
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from ..data.times import as_label, steps_between, time_labels
from ..errors import DataError, OptionError
from ..kinds.anykind import read, select_period
from ..kinds.netcdf import open_saved
from ..kinds.provenance import notes_of, with_notes
from ..kinds.surveyed import for_survey
from ..monitoring.ledger import TIME, Ledger
from ..monitoring.logs import Log, ruler_of, table_in
from ..surveying.scanning import FEWEST_STEPS
from ..tables.table import Table
from ..text import plural
from .watch import TooShortError, Watch, watch

USUAL_HISTORY = 90  # steps
SMALL_FILE = 50_000_000  # bytes; only such a file may be new rows without a header
MOST_SAID = 50
STRANGERS, SAMPLE = 20, 10_000  # the rows that can show a log to be of another network


@attrs.define(eq=False, kw_only=True)
class Feed:
    """`reading` and `watching` are the options that were given, for the reader and for `watch`.

    With `replay`, only the `history` is learnt: so many steps, those before a time, or by default 90.
    """

    reading: dict[str, Any]
    watching: dict[str, Any]
    watch: Watch | None = None
    replay: bool = False
    history: str | None = None
    span: tuple[str | None, str | None] = (None, None)
    progress: Any = None
    remarks: list[str] = attrs.field(factory=list)
    has_changed: bool = False

    def __attrs_post_init__(self) -> None:
        if self.watch is None:
            return
        kept = self.watch._about["options"] | self.watch._feed.get("reading", self.reading)
        for name, value in (self.reading | self.watching).items():
            if name not in ("nodes", "network") and _as_text(kept.get(name)) != _as_text(value):
                flag, before = f"--{name.replace('_', '-')}", _as_text(kept.get(name))
                raise OptionError(
                    f"The state was made {f'with {flag} {before}' if before else f'without {flag}'}, not with "
                    f"{_as_text(value)}. Give the same options, or a new --state."
                )

    def take(
        self, source: Any, name: str | None, now: str | None, may_repeat: bool = True
    ) -> list[pd.DataFrame]:
        """The alerts that these rows, and the time `now`, bring. `source` is a path or some lines."""
        if (saved := open_saved(source)) is not None:
            return self._take_steps(select_period(read(saved, **self.reading), *self.span))
        if self.watch is not None and "log" in self.watch._feed:
            log: Log = self.watch._feed["log"]
            if "nodes" in self.reading:
                log.options["nodes"] = self.reading["nodes"]
            self._add(self._whole_rows(log.table(*_content(source, name, log))), may_repeat)
        else:
            self._begin(self._whole_rows(table_in(source, name, self.reading)))
        return self.tick(now)

    def tick(self, now: str | None) -> list[pd.DataFrame]:
        """The alerts of the bins that a later row, or the time `now`, has passed."""
        if self.watch is None or "log" not in (feed := self.watch._feed):
            return []
        log, ledger, time = feed["log"], feed["ledger"], self.watch._monitor.clock.recent
        before = ledger.ruler.starts(np.array([ledger.open_bin - 1]))[0]
        moment = None if now is None else as_label(time, now)
        rows, steps, overdue = ledger.close(
            moment.to_datetime64() if isinstance(moment, pd.Timestamp) else moment
        )
        if count := ledger.n_far_ahead():
            self._say_once(
                [f"Rows far ahead of the rest wait until their time comes: {count:,}. Check their dates."]
            )
        self.has_changed |= len(steps) > 0
        if log.kind == "matches" or log.options.get("gaps") == "skip":
            steps = np.unique(rows[TIME].to_numpy())
        if not len(steps):
            return []
        data = log.dataset(rows, before, steps)
        self._say_once(notes_of(for_survey(data, bins=False)).warnings)
        return [self.watch._follow(data, overdue if now is not None else None)]

    def _whole_rows(self, table: Table) -> Table:
        if table.cells.unfinished and not self.replay:
            self.remarks.append(f"The last line of {table.name} has no line end, and waits until it has one.")
            table = table.take(np.arange(table.n_rows - 1))
        if any(self.span) and table.n_rows:
            table = table.take(np.flatnonzero(steps_between(pd.Index(table.row_times()), *self.span)))
        return table

    def _begin(self, table: Table) -> None:
        """Learn from the whole bins of a first log, unless that is done, and open the ledger."""
        options, times = dict(self.reading), table.row_times() if table.n_rows else np.zeros(0)
        if self.watch is None and len(pd.unique(times)) <= FEWEST_STEPS:
            raise TooShortError(
                f"Too few steps to learn from: {table.name} has {plural(len(pd.unique(times)), 'time')}, and a watch "
                f"needs {FEWEST_STEPS} whole steps. Bring more history."
            )
        data = read(table.cells, **options)
        if data.attrs["kind"] != "matches":
            # In a live log, a bin with no rows is news.
            more = {"gaps": "empty"} | ({"freq": "auto"} if data.attrs["kind"] == "graphs" else {})
            data = read(table.cells, **(more | options))
        elif "freq" not in options:
            data = read(table.cells, freq="auto", **options)
        ruler, time = ruler_of(data, times), data.indexes["time"]
        learnt = len(time) - 1 if not self.replay else _history_of(time, self.history)
        if self.watch is None:
            notes = notes_of(data)
            notes.reader["source"] = table.name
            notes.warnings = [sentence for sentence in notes.warnings if "cover only part" not in sentence]
            history = with_notes(notes, data).isel(time=slice(learnt))
            self.watch = watch(history, progress=self.progress, **self.watching)
            self.remarks += self.watch._about["warnings"]
        options.pop("kind", None)
        if "nodes" in options:
            options["nodes"] = str(Path(options["nodes"]).absolute())
        log = Log.of(table, data, options)
        open_bin = int(ruler.bins(self.watch._monitor.clock.recent[-1:].values)[0]) + 1
        ledger, bins = Ledger(ruler=ruler, open_bin=open_bin), ruler.bins(times)
        sizes = pd.Series(bins[bins < open_bin]).value_counts().sort_index()
        anchor = np.flatnonzero(bins == (sizes.index[sizes >= sizes.median()][-1] if len(sizes) else bins[0]))
        log.remember(log.rows(table.take(anchor), ruler.starts(bins[anchor])))
        self.watch._feed = {"log": log, "ledger": ledger, "reading": self.reading, "said": []}
        self._say_once(self.watch._about["warnings"], quietly=True)
        self._add(table, may_repeat=True, is_first=True)

    def _add(self, table: Table, may_repeat: bool, is_first: bool = False) -> None:
        assert self.watch is not None
        if not table.n_rows:
            return
        log, ledger, times = self.watch._feed["log"], self.watch._feed["ledger"], table.row_times()
        if (times.dtype.kind == "M") != self.watch._monitor.clock.is_dated:
            raise DataError(
                "The state is of other data: one has dates, and the other numbers. Give a new --state."
            )
        is_old = ledger.is_old(times)
        rows = log.rows(table.take(np.flatnonzero(~is_old)), times[~is_old])
        self._check_nodes(rows, pd.DataFrame(log.anchor))
        late, self.has_changed = ledger.add(rows, int(is_old.sum()), may_repeat), True
        if late and not is_first:
            last = time_labels(self.watch._monitor.clock.recent)[-1]
            self.remarks.append(
                f"{plural(late, 'late row')} came for steps up to {last}, which were judged without."
            )

    def _take_steps(self, data: xr.Dataset) -> list[pd.DataFrame]:
        """A saved dataset has no rows to wait for."""
        if self.watch is None:
            end = _history_of(data.indexes["time"], self.history) if self.replay else None
            self.watch = watch(data.isel(time=slice(end)), progress=self.progress, **self.watching)
        self._check_nodes(pd.DataFrame({"node": data["node"].values.astype(str)}))
        self.has_changed = True
        return [self.watch.update(data)]

    def _check_nodes(self, cells: pd.DataFrame, usual: pd.DataFrame | None = None) -> None:
        """Refuse rows that hardly ever name a known node, unless the `usual` rows do not either."""
        assert self.watch is not None
        known = list(map(str, self.watch._monitor.roster.labels))

        def share(frame: pd.DataFrame) -> float:
            return frame.drop(columns=TIME, errors="ignore")[:SAMPLE].isin(known).any(axis=1).mean()

        if (
            len(cells) >= min(STRANGERS, len(known))
            and share(cells) < 0.05
            and (usual is None or share(usual) > 0.5)
        ):
            raise DataError(
                "The state is of other data: it knows hardly any of these nodes. "
                "Give the log that it was made from, or a new --state."
            )

    def _say_once(self, sentences: list[str], quietly: bool = False) -> None:
        """A cron job that said the same each day, but for the numbers, would not be read."""
        assert self.watch is not None
        said = self.watch._feed["said"]
        for sentence in sentences:
            if (gist := re.sub(r"[\d,]+", "", sentence)[:40]) not in said:
                said[:] = [*said, gist][-MOST_SAID:]
                self.remarks += [] if quietly else [sentence]


def _as_text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def _content(source: Any, name: str | None, log: Log) -> tuple[Any, str | None]:
    path = Path(source).expanduser() if isinstance(source, str) else None
    if path and log.delimiter and path.is_file() and path.stat().st_size < SMALL_FILE:
        return path.read_bytes(), source
    return source, name


def _history_of(time: pd.Index, given: str | None) -> int:
    """The number of steps to learn from: by default 90, or three weeks if that is more, but at most half."""
    if given is None:
        weeks = (time < time[0] + pd.Timedelta(weeks=3)).sum() if isinstance(time, pd.DatetimeIndex) else 0
        return min(max(USUAL_HISTORY, int(weeks)), len(time) // 2)
    count = (
        int(given)
        if given.isdecimal() and int(given) < len(time)
        else int((time < as_label(time, given)).sum())
    )
    if not 0 < count < len(time):
        raise OptionError(
            f"--history {given} leaves nothing to learn from or to replay. The data have {len(time)} steps."
        )
    return count
