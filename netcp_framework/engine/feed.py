"""A watch that is fed the rows of a log, as `netcp watch` is."""

from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from ..data.times import as_label, steps_between, time_labels
from ..errors import DataError, OptionError
from ..io.kinds.anykind import kind_in, read, select_period
from ..io.kinds.netcdf import open_saved
from ..io.kinds.provenance import notes_of, with_notes
from ..io.tables.table import Table
from ..text import plural
from ..thresholds import FEWEST_STEPS
from ..watching.feed import remarks
from ..watching.feed.bad_rows import without_bad_rows
from ..watching.feed.history import history_in, time_of_rows
from ..watching.feed.horizon import Horizon, Plan
from ..watching.feed.ledger import REMEMBERED, TIME, Ledger
from ..watching.feed.logs import Log, table_in, with_zeros
from ..watching.feed.offsets import Offsets
from .watch import TooShortError, Watch, watch

USUAL_HISTORY = 90  # steps
MOST_TOLD = 1000  # the alerts whose ids are known again
PATHS = ("nodes", "aliases")
MAY_CHANGE = (*PATHS, "network", "encoding", "timezone")  # of the reader's options, from one run to the next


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
        self.reading |= {
            name: str(Path(self.reading[name]).expanduser().absolute())
            for name in PATHS
            if name in self.reading
        }
        if self.watch is None:
            return
        kept = self.watch._about["options"] | self._kept.get("reading", self.reading)
        for name, value in (self.reading | self.watching).items():
            if name not in MAY_CHANGE and _as_text(kept.get(name)) != _as_text(value):
                flag, before = f"--{name.replace('_', '-')}", _as_text(kept.get(name))
                raise OptionError(
                    f"The state was made {f'with {flag} {before}' if before else f'without {flag}'}, not with "
                    f"{_as_text(value)}. Give the same options, or a new --state."
                )
        if "log" in self._kept:
            self._kept["log"].options |= {
                name: self.reading[name] for name in MAY_CHANGE if name in self.reading and name != "network"
            }
            self._kept["offsets"].zone = self.reading.get("timezone", self._kept["offsets"].zone)
        else:
            self.reading = self._kept.get("reading", {}) | self.reading

    @property
    def _kept(self) -> dict[str, Any]:
        """What the watch's state holds of the log."""
        return {} if self.watch is None else self.watch._feed

    def take(
        self, source: Any, name: str | None, now: str | None, may_repeat: bool = True
    ) -> list[pd.DataFrame]:
        """The alerts that these rows, and the time `now`, bring. `source` is a path or some lines."""
        if (saved := open_saved(source)) is not None:
            return self._take_steps(read(saved, **self.reading))
        faults: list[str] = []
        if "log" in self._kept:
            table = self._kept["log"].table(source, name, faults)
            self._say_once(list(table.cells.warnings))
        else:
            table = table_in(source, name, self.reading, bad_lines=faults)
            if not table.n_rows and self.watch is not None and not faults:
                return []
            if not table.n_rows:
                raise DataError(faults[0]) if faults else _too_short(table, 0)
            options = {key: value for key, value in self.reading.items() if key != "kind"}
            kind = self.reading.get("kind") or kind_in(table.cells, options)[1].name
            if (time_at := time_of_rows(table, kind)) is None:
                self.remarks += remarks.of_faults(faults)
                return self._take_steps(read(table.cells, kind, **options), self.reading)
            table = self._begin(self._whole_rows(table), kind, time_at, options, now, faults)
        return self._judge(now, self._add(self._whole_rows(table), faults, may_repeat))

    def tick(self, now: str | None) -> list[pd.DataFrame]:
        """The alerts of the bins that the time `now` has passed."""
        return self._judge(now, np.zeros(0, dtype=int)) if "log" in self._kept else []

    def _whole_rows(self, table: Table) -> Table:
        if not table.cells.unfinished or self.replay:
            return table
        self.remarks.append(f"The last line of {table.name} has no line end, and waits until it has one.")
        return table.take(np.arange(table.n_rows - 1))

    def _in_span(self, times: np.ndarray) -> np.ndarray:
        return steps_between(pd.Index(times), *self.span) if len(times) else np.zeros(0, dtype=bool)

    def _begin(
        self,
        table: Table,
        kind: str,
        time_at: int,
        options: dict[str, Any],
        now: str | None,
        faults: list[str],
    ) -> Table:
        """Learn from the whole bins of a first log, unless that is done, and open the ledger. Returns its good rows."""
        table, times = without_bad_rows(table, lambda each: _times(each, time_at, faults), faults)
        table, times = table.take(np.flatnonzero(kept := self._in_span(times))), times[kept]
        if self.watch is None and len(pd.unique(times)) <= FEWEST_STEPS:
            raise _too_short(table, len(pd.unique(times)))
        offsets = Offsets("UTC" if True in table.habits.shown.get("utc", ()) else options.get("timezone"))
        offsets.add(table.habits.shown.get("offsets"), times.min(keepdims=True))
        moment = None if now is None else offsets.moment(now, pd.Index(times[:1]))
        history = history_in(table, kind, time_at, options, moment, faults)
        table, times, ruler, time = history.table, history.times, history.ruler, history.data.indexes["time"]
        if self.watch is None:
            notes, steps = notes_of(history.data), time.unique()
            notes.reader["source"] = table.name
            notes.warnings = [sentence for sentence in notes.warnings if "cover only part" not in sentence]
            first_new = steps[_history_of(steps, self.history) if self.replay else -1]
            learnt = with_notes(notes, history.data).isel(time=slice(time.searchsorted(first_new)))
            self.watch = watch(learnt, progress=self.progress, **self.watching)
            self.remarks += self.watch._about["warnings"]
        open_bin, bins = (
            int(ruler.bins(self.watch._monitor.clock.recent[-1:].values)[0]) + 1,
            ruler.bins(times),
        )
        sizes = pd.Series(bins[bins < open_bin]).value_counts().sort_index()
        sizes = sizes if options.get("transform") else sizes[sizes >= sizes.median()]
        anchor = np.flatnonzero(bins == (sizes.index[-1] if len(sizes) else bins[0]))
        history.log.remember(history.log.rows(table.take(anchor), times[anchor]), ruler)
        self.watch._feed = {
            "reading": self.reading,
            "log": history.log,
            "ledger": Ledger(
                ruler=ruler, open_bin=open_bin, first_known=open_bin - REMEMBERED, known_times=times[:0]
            ),
            "horizon": Horizon(gap=history.gap, skips=history.skips),
            "offsets": offsets,
            "said": [],
            "named": [],
            "told": [],
        }
        remarks.unsaid(self.watch._about["warnings"], self._kept["said"])
        return table

    def _add(self, table: Table, faults: list[str], may_repeat: bool) -> np.ndarray:
        """Enter the good rows in the ledger. Returns the bins of those that are new and not too late."""
        assert self.watch is not None
        log, ledger, horizon = (self._kept[name] for name in ("log", "ledger", "horizon"))
        ruler, clock, is_first = (
            ledger.ruler,
            self.watch._monitor.clock,
            not horizon.judged and not ledger.older,
        )
        table, times = without_bad_rows(table, lambda each: log.times(each, clock.is_dated), faults)
        is_old, in_span = ledger.is_old(times), self._in_span(times)
        recent, n_old = table.take(np.flatnonzero(~is_old & in_span)), int((is_old & in_span).sum())
        rows = without_bad_rows(recent, lambda each: log.check(each, ruler, clock.is_dated), faults)[1]
        remarks.refuse_strangers(self.watch._monitor.roster, rows, pd.DataFrame(log.anchor))
        if may_repeat and log.kind != "series":  # a series' values may all be revised
            ledger.check_same_log(rows, n_old)
        n_late, new = ledger.add(rows, n_old, may_repeat)
        faults = remarks.unnamed(faults, self._kept["named"])
        self.remarks += remarks.of_faults(faults)
        ledger.older += len(faults)  # once old, they are counted with the others
        self._kept["offsets"].add(
            table.habits.shown.get("offsets"), ruler.starts(np.array([ledger.open_bin]))
        )
        self.has_changed |= table.n_rows > 0
        if n_late and not is_first:
            last = time_labels(pd.Index(ruler.starts(np.array([ledger.open_bin - 1]))))[0]
            self.remarks.append(
                f"{plural(n_late, 'late row')} came for steps up to {last}, which were judged without."
            )
        bins = ruler.bins(new)
        horizon.newest = int(bins.max()) if len(bins) else horizon.newest
        return bins

    def _judge(self, now: str | None, new: np.ndarray) -> list[pd.DataFrame]:
        """Settled bins are judged once. The others are judged anew from a checkpoint, and only new alerts are told."""
        assert self.watch is not None
        ledger, horizon, told = (self._kept[name] for name in ("ledger", "horizon", "told"))
        moment = None if now is None else self._kept["offsets"].moment(now, self.watch._monitor.clock.recent)
        plan, times = horizon.plan(ledger, moment), ledger.rows[TIME].to_numpy()
        is_ahead = ledger.ruler.bins(times) > plan.end
        self._kept["last_row"] = np.sort(np.r_[self._kept.get("last_row", times[:0]), times[~is_ahead]])[-1:]
        if n_ahead := int(is_ahead.sum()):
            ahead = "--now" if now else "the rest"
            self._say_once(
                [f"Rows far ahead of {ahead} wait until their time comes: {n_ahead:,}. Check their dates."]
            )
        n_late = int((new < horizon.judged[-1]).sum()) if horizon.judged else 0
        if n_late:
            self.remarks.append(
                f"{plural(n_late, 'late row')} came for steps that were still open, which are judged anew."
            )
        elif horizon.judged == [plan.front, plan.settled, plan.end]:
            return []
        self.watch._roll_back()
        first = ledger.open_bin
        frames = self._follow(ledger.settle(plan.settled), first, plan.settled, plan)
        if plan.end > plan.settled:
            self.watch._keep_checkpoint()
            frames += self._follow(ledger.rows, plan.settled, plan.end, plan)
        if self.watch._monitor.is_stalled:
            horizon.stalled = plan.overdue
        frames = [frame[~frame["id"].isin(told)] for frame in frames]
        told[:] = [*told, *(each for frame in frames for each in frame["id"])][-MOST_TOLD:]
        horizon.judged, self.has_changed = [plan.front, plan.settled, plan.end], True
        return frames

    def _follow(self, rows: pd.DataFrame, first: int, end: int, plan: Plan) -> list[pd.DataFrame]:
        assert self.watch is not None
        log: Log = self._kept["log"]
        ruler = self._kept["ledger"].ruler
        bins = ruler.bins(rows[TIME].to_numpy())
        rows, bins = rows[bins < end], bins[bins < end]
        steps = np.unique(bins) if self._kept["horizon"].skips else np.arange(first, end)
        if not len(steps):
            return []
        data = log.dataset(rows, ruler, steps, is_settled=end <= plan.settled)
        self._say_once(notes_of(data).warnings)
        roster, count = self.watch._monitor.roster, self.watch._monitor.clock.count
        if log.settled.get("absent_is_zero"):
            data = with_zeros(data, [str(roster.labels[at]) for at in np.flatnonzero(roster.known)])
        # A series' repeated hour is averaged, but its skipped one is no silence.
        disturbed = self._kept["offsets"].disturbed(ruler, steps) & ~(
            np.isin(steps, bins) & (log.kind == "series")
        )
        unfinished = ruler.starts(steps[disturbed | np.isin(steps, plan.unfinished)])
        alerts = self.watch._follow(self.watch._new_steps(data), ruler.starts(plan.overdue), unfinished)
        if log.settled.get("is_dense") and end <= plan.settled and not self.replay:
            self.remarks += remarks.of_absent_nodes(roster, self.watch._monitor.clock, count)
        return [alerts]

    def _take_steps(self, data: xr.Dataset, reading: dict[str, Any] | None = None) -> list[pd.DataFrame]:
        """A saved dataset, or a table that is no log, has no rows to wait for."""
        data = select_period(data, *self.span)
        if self.watch is None:
            end = _history_of(data.indexes["time"], self.history) if self.replay else None
            self.watch = watch(data.isel(time=slice(end)), progress=self.progress, **self.watching)
            self.watch._feed = {} if reading is None else {"reading": reading}
        if "node" in data.coords:
            nodes = pd.DataFrame({"node": data["node"].values.astype(str)})
            remarks.refuse_strangers(self.watch._monitor.roster, nodes)
        self.has_changed = True
        return [self.watch.update(data)]

    def _say_once(self, sentences: list[str]) -> None:
        self.remarks += remarks.unsaid(sentences, self._kept["said"])


def _times(table: Table, at: int, faults: list[str]) -> np.ndarray:
    if not table.n_rows and faults:
        raise DataError(faults[0])
    return table.times(at).values if table.n_rows else np.zeros(0)


def _too_short(table: Table, n_times: int) -> TooShortError:
    return TooShortError(
        f"Too few steps to learn from: {table.name} has {plural(n_times, 'time')}, and a watch "
        f"needs {FEWEST_STEPS} whole steps. Bring more history."
    )


def _as_text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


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
