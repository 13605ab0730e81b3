"""`watch`: learn from the history, and then judge each new step."""

import copy
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from ..context import Progress
from ..data import Calendar, variables_of
from ..data.calendar import CalendarOptions, left_out
from ..data.covariates import chosen_covariates
from ..data.holidays import holiday_remarks
from ..data.layout import names_of
from ..data.log_rows import column_names
from ..data.times import absolute, time_labels
from ..errors import DataError, IncompatibleError, OptionError, listing
from ..events.wording import each_step
from ..io.kinds import kind_of
from ..io.kinds.surveyed import for_survey, noun_of
from ..io.writing import write_text
from ..protocols import Inquiry
from ..results.encoding import plain
from ..text import names_in, plural, printable
from ..thresholds import ACCEPT_AFTER, FEWEST_STEPS, SHORTEST
from ..watching.alerts import Row, frame_of
from ..watching.clock import RECENT, Clock
from ..watching.monitor import Monitor, Policy
from ..watching.mutes import Mute
from ..watching.notify import Outbox
from ..watching.record import record_of
from ..watching.roster import Roster
from ..watching.state import read_state, write_state
from ..watching.status import Status, incidents_table
from . import questions
from .detection import context_of
from .result import facts_of
from .variables import inquiries

HELD_STEPS = 10_000
OFF_GRID = 0.1  # of a step
WATCH_BYTES = 350  # while learning, for each step and node


class TooShortError(DataError):
    """More history would mend it."""


@attrs.define(eq=False, repr=False)
class Watch:
    """Judges new steps against what it has learnt. Get one from `watch` or `load_watch`."""

    _monitor: Monitor
    _about: dict[str, Any]
    _rows: list[Row] = attrs.field(factory=list)
    _feed: dict[str, Any] = attrs.field(factory=dict)  # what the command remembers of its log
    _checkpoint: tuple[Monitor, list[Row]] | None = None  # from before the steps that may yet get rows

    @property
    def last_time(self) -> Any:
        """The time of the last step that it has seen."""
        return self._monitor.clock.recent[-1]

    @property
    def alerts(self) -> pd.DataFrame:
        """All that were raised in the last 400 steps."""
        return frame_of(self._rows, self._monitor.clock)

    @property
    def incidents(self) -> pd.DataFrame:
        """A row for each that is still open, with the nodes that are not back and its severity by now."""
        return incidents_table(self._monitor, self._about["mutes"])

    def mute(self, nodes: Iterable[Any] | str, until: Any) -> None:
        """Raise nothing for these nodes in the steps before `until`. What is still open then is raised.

        It replaces their earlier mutes, so a time in the past unmutes them.
        """
        new = self._checked(Mute(self._known(nodes), until=absolute(until)))
        mutes = [
            attrs.evolve(each, nodes=[name for name in each.nodes if each.planned or name not in new.nodes])
            for each in self._about["mutes"]
        ]
        self._about["mutes"] = [each for each in (*mutes, new) if each.nodes]

    def exclude(self, times: Any, nodes: Iterable[Any] | str | None = None) -> None:
        """Leave planned work out: times, and ranges as "FROM..TO". With `nodes`, just those are muted for it."""
        spans = [
            "..".join(map(absolute, each.split(".."))) for each in CalendarOptions(exclude=times).exclude
        ]
        new, options = (
            self._checked(Mute([] if nodes is None else self._known(nodes), planned=spans)),
            self._about["options"],
        )
        if nodes is None:
            options["exclude"] = list(dict.fromkeys([*options["exclude"], *spans]))
        elif new not in self._about["mutes"]:
            self._about["mutes"].append(new)

    def change(
        self, *, every: float | None = None, holidays: Any = None, accept_after: int | None = None
    ) -> None:
        """Set those of the options that are given, for the steps to come. `holidays=[]` drops them."""
        options = self._about["options"]
        changed: dict[str, Any] = {"every": every, "accept_after": accept_after}
        if holidays is not None:
            changed["holidays"] = places = list(CalendarOptions(holidays=holidays).holidays or ())
            if places and not self._monitor.clock.is_dated:
                raise OptionError("holidays needs times that are dates. Name the steps with exclude.")
            left_out(self._monitor.clock.recent[-1:], (), places)  # refuses an unknown place
        changed = options | {name: value for name, value in changed.items() if value is not None}
        _policy(changed["every"], changed["accept_after"])
        options |= plain(changed)

    def _known(self, nodes: Iterable[Any] | str) -> list[str]:
        roster, names = (
            self._monitor.roster,
            questions.listed_nodes(names_in(nodes) if isinstance(nodes, str) else nodes),
        )
        if unknown := [name for name in names if not roster.numbers_of([name])]:
            known = listing((roster.labels[k] for k in np.flatnonzero(roster.known)), 6)
            raise OptionError(f"The watch knows no node {listing(unknown)}. Its nodes are {known}.")
        return names

    def _checked(self, mute: Mute) -> Mute:
        mute.covers(self._monitor.clock.recent[-2:])  # refuses what is no time
        return mute

    def update(self, later: xr.Dataset) -> pd.DataFrame:
        """Take the steps after `last_time`, and return a row for each new alert.

        A last step that the data cover only in part waits for a later update.
        """
        later, clock = self._new_steps(later), self._monitor.clock
        time = later.indexes["time"]
        if self._about["is_regular"] and clock.off_grid(clock.recent[-1:].append(time)) > OFF_GRID:
            raise DataError(
                f"The new steps, such as {listing(time_labels(time), 3)}, are not whole steps after "
                f"{time_labels(clock.recent)[-1]}. Read them with the freq of the history."
            )
        has = _further_columns(later)
        for option, names in self._about.get("columns", {}).items() if len(time) else ():
            if lacking := [name for name in names if name not in has[option]]:
                warnings.warn(
                    f"The new steps lack the {option} {listing(lacking)}, which are not judged in them. "
                    f"Read them with {option}={names!r}.",
                    stacklevel=2,
                )
        self._checkpoint = None if len(time) else self._checkpoint
        return self._follow(later)

    def _status(self, now: str | None = None) -> Status:
        return Status.of(self._monitor, self._about, self._feed, now)

    def _keep_checkpoint(self) -> None:
        shared = {id(self._monitor.aspects): self._monitor.aspects}
        self._checkpoint = copy.deepcopy(self._monitor, shared), self._rows

    def _roll_back(self) -> None:
        if self._checkpoint is not None:
            (self._monitor, self._rows), self._checkpoint = self._checkpoint, None

    def _follow(self, later: xr.Dataset, overdue: Any = (), unfinished: Any = ()) -> pd.DataFrame:
        """`later` are new steps. The time alone closed those labelled `overdue`, and the `unfinished` lack rows."""
        monitor, options, clock = self._monitor, self._about["options"], self._monitor.clock
        time = later.indexes["time"]
        if not len(time):
            return frame_of([], clock)
        holidays = options["holidays"] if clock.width <= 1 else None
        # With the step before them, so that one step alone has a width.
        excluded = left_out(clock.recent[-1:].append(time), options["exclude"], holidays)[1:]
        excluded |= later["partial"].values > 0 if "partial" in later.variables else False
        policy = Policy(options["every"], options["accept_after"], self._about["mutes"])
        rows = list(monitor.follow(later, excluded | time.isin(unfinished), time.isin(overdue), policy))
        clock.recent, monitor.whole = clock.recent[-HELD_STEPS:], monitor.whole[-HELD_STEPS:]
        self._rows = [row for row in self._rows + rows if row["raised_position"] >= clock.count - RECENT]
        return frame_of(rows, clock)

    def _new_steps(self, later: xr.Dataset) -> xr.Dataset:
        kind_of(later)  # refuses what is no dataset
        later = for_survey(later, bins=False)
        if (layout := layout_of(later)) != self._about["layout"]:
            raise DataError(
                f"The watch learnt from {self._about['layout']}, but these are {layout}. "
                "Read them as the history was read, or start a new watch."
            )
        time = later.indexes["time"]
        end = len(time) - int("partial" in later.variables and len(time) and later["partial"].values[-1] > 0)
        start = min(int(time.searchsorted(self.last_time, side="right")), end)
        later = later.isel(time=slice(start, end)) if end - start < len(time) else later
        ignored = self._about["options"]["ignore_nodes"]
        return later.isel(node=~np.isin(later["node"].values.astype(str), ignored)) if ignored else later

    def save(self, path: str | os.PathLike) -> None:
        """Write the state, whole or not at all, as versioned netCDF that `load_watch` reads."""
        state = _stored(self._monitor, self._rows) | {"about": self._about, "feed": self._feed}
        write_state(path, state | {"checkpoint": self._checkpoint and _stored(*self._checkpoint)})

    def to_html(self, path: str | os.PathLike | None = None) -> str:
        """A self-contained report of the latest alerts, which is also written to `path` if that is given."""
        from ..report import html

        page = html.to_html(record_of(self._monitor, self._rows, self._about))
        if path is not None:
            write_text(path, page)
        return page

    def __repr__(self) -> str:
        monitor = self._monitor
        return printable(
            f"A watch of {plural(int(monitor.roster.known.sum()), 'node')} up to "
            f"{time_labels(monitor.clock.recent)[-1]} ({plural(monitor.clock.count, 'step')}), "
            f"with a false shift about every {self._about['options']['every']:,.0f} steps. "
            f"It follows {listing(monitor.aspects, 20)}."
        )


def _stored(monitor: Monitor, rows: list[Row]) -> dict[str, Any]:
    clock = attrs.evolve(monitor.clock, recent=monitor.clock.recent[-RECENT:])
    # Padded, so that the file has one size from the first day on.
    whole = np.r_[np.full(RECENT, np.nan), monitor.whole][-RECENT:]
    fields = attrs.asdict(monitor, recurse=False) | {
        "aspects": list(monitor.aspects),
        "clock": clock,
        "whole": whole,
    }
    return {"monitor": fields, "rows": rows}


def _restored(stored: dict[str, Any], aspects: Mapping[str, Any]) -> tuple[Monitor, list[Row]]:
    fields = stored["monitor"]
    whole = fields["whole"][-len(fields["clock"].recent) :].tolist()
    return Monitor(**fields | {"aspects": aspects, "whole": whole}), stored["rows"]


def _further_columns(data: xr.Dataset) -> dict[str, list[str]]:
    """By the reader's option."""
    variables = list(variables_of(data))
    return {f"{sort}s": column_names(data, sort) for sort in ("layer", "measure")} | {
        "variables": variables * (len(variables) > 1)
    }


def layout_of(data: xr.Dataset) -> str:
    """What must be the same in all the data of one watch, in words."""
    kind = data.attrs["kind"]
    if kind == "graphs":
        sort = (
            "two-sided"
            if "node_side" in data.coords
            else "directed"
            if data.attrs.get("directed", 1)
            else "undirected"
        )
        kind = f"{sort} graphs"
    return f"{kind} by {'date' if data['time'].dtype.kind == 'M' else 'number'}"


def watch(
    history: xr.Dataset,
    *,
    by: str | None = None,
    every: float = 365,
    accept_after: int = ACCEPT_AFTER,
    aspects: Iterable[Any] | Mapping[str, Any] | None = None,
    label: str | None = None,
    noun: str | None = None,
    period: Any = "auto",
    holidays: Any = None,
    exclude: Any = (),
    ignore_nodes: Iterable[Any] = (),
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | bool | None = None,
) -> Watch:
    """Learn what is usual from the history, to judge later steps with `update`.

    `every` is the mean number of steps between false alerts, of `shift` and of `spike` each. An incident that is still
    open `accept_after` steps after its alert is accepted as normal. The other arguments are those of `survey`.
    Nothing in a watch is random, and each step needs the one before, so an `executor` only limits
    the number of threads.
    """
    kind_of(history)
    context = context_of(seed, executor, progress)
    policy = _policy(every, accept_after)
    given, ignored = for_survey(history), questions.listed_nodes(ignore_nodes)
    if "partial" in given.variables and given["partial"].values[-1:].any():
        given = given.isel(time=slice(-1))
    data, notes = questions.without_nodes(given, ignored)
    period = None if period == "auto" and not kind_of(data).stepped else period  # form has no weekdays
    time = data.indexes["time"]
    calendar = Calendar.of(data, period, exclude, holidays) if len(time) >= FEWEST_STEPS else None
    if calendar is None or (~calendar.excluded).sum() < FEWEST_STEPS:
        raise TooShortError(
            f"Too few steps to learn from: a watch needs {FEWEST_STEPS} that are whole and not left out. "
            "Use a finer freq, or bring more history."
        )
    questions.check_room(data, len(time), WATCH_BYTES * max(1, len(variables_of(data))))
    names_of(data, label)  # refuses an attribute that is not there
    groups = questions.groups_of(data, by)
    inquiry = Inquiry(
        calendar=calendar, groups=groups, noun=noun or noun_of(given), each=each_step(time), context=context
    )
    aspects = list(aspects) if isinstance(aspects, Iterator) else aspects
    asked, memories = questions.aspects_for(data.attrs["kind"], aspects), dict[str, dict[str, Any]]()
    for own, words in inquiries(data, inquiry):
        memory = memories[words.variable] = {"variable": words.variable}
        memory["aspects"] = _begun(asked, aspects is not None, own, words, memory)
    followed = {
        name: each for name, each in asked.items() if any(name in own["aspects"] for own in memories.values())
    }
    roster = Roster(
        label=label,
        groups={name: [] for name in groups},
        members={name: np.zeros(0, dtype=int) for name in groups},
    )
    memory, variables = (memory, {}) if len(memories) == 1 else ({}, memories)
    monitor = Monitor(
        aspects=followed, clock=Clock.of(time, period), roster=roster, memory=memory, variables=variables
    )
    with context.limit_threads():
        monitor.learn(data, calendar, policy, context)

    facts, chosen = facts_of(given), CalendarOptions(period=period, exclude=exclude, holidays=holidays)
    options = {
        "by": by,
        "every": every,
        "accept_after": accept_after,
        "label": label,
        "noun": noun,
        "ignore_nodes": ignored,
    }
    options |= attrs.asdict(chosen) | {"aspects": None if aspects is None else list(followed)}
    grouped = [f"Nodes are grouped by {' and by '.join(groups)} (by)."] if groups and by is None else []
    causes = chosen_covariates(data)
    unused = (
        [f"A watch does not allow for the covariates {listing(causes)}. A survey does."] if causes else []
    )
    about = {
        "layout": layout_of(data),
        "columns": _further_columns(data),
        "is_regular": monitor.clock.off_grid(time) < OFF_GRID,
        "name": str(data.attrs.get("name", "")),
        "options": plain(options),
        "mutes": [],
        "outbox": Outbox(),
        "learnt": len(time),
        "run": plain(facts["run"]),
        "assumptions": [*facts["assumptions"], *notes, *grouped],
        "warnings": [
            *facts["warnings"],
            *unused,
            *(holiday_remarks(time, chosen.holidays) if chosen.holidays else []),
        ],
    }
    return Watch(monitor, about)


def _policy(every: Any, accept_after: Any) -> Policy:
    for name, value, least in (("every", every, 10), ("accept_after", accept_after, SHORTEST)):
        if (
            isinstance(value, bool)
            or not isinstance(value, int | float | np.number)
            or not least <= value <= 1e9
        ):
            raise OptionError(f"{name} must be a number of steps from {least} up, not {value!r}.")
    return Policy(every, accept_after)


def _begun(
    asked: dict[str, Any], by_name: bool, data: xr.Dataset, inquiry: Inquiry, memory: dict[str, Any]
) -> list[str]:
    """The aspects that can follow these data. One that was asked for by name must."""
    followed = []
    for name, aspect in asked.items():
        try:
            if not hasattr(aspect, "follow"):
                raise DataError("it needs all steps at once")
            aspect.begin(data, inquiry, memory)
            followed.append(name)
        except DataError as error:
            if by_name:
                raise IncompatibleError(
                    f"A watch cannot follow the aspect {name}: {error}. Leave it out."
                ) from error
    if not followed:
        raise IncompatibleError(
            f"No aspect can follow {data.attrs['kind']}, so there is nothing to watch. Use detect."
        )
    return followed


def load_watch(path: str | os.PathLike, *, aspects: Mapping[str, Any] | None = None) -> Watch:
    """Open a saved watch. `aspects` has, by name, those that were given as objects and are not installed."""
    state = read_state(path)
    named = {name: (aspects or {}).get(name, name) for name in state["monitor"]["aspects"]}
    followed = questions.aspects_for(state["about"]["run"]["data"]["kind"], named)
    monitor, rows = _restored(state, followed)
    checkpoint = state["checkpoint"] and _restored(state["checkpoint"], followed)
    return Watch(monitor, state["about"], rows, state["feed"], checkpoint)
