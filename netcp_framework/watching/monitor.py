"""The loop of a watch: each step goes to the aspects, their measures to the tracks, and what stands out to alerts."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np
import xarray as xr

from ..context import Context
from ..data import Calendar
from ..protocols import Measure, Step
from ..surveying.calibration import share_of_rate
from .alerts import Row, row_of, stall_row
from .clock import RECENT, Clock
from .merging import Event, events_of
from .queues import SEEN
from .roster import Roster
from .sightings import Sighting, sightings_of
from .track import Track, entries_of

# A measure in one step: its entries, the places that share its rate, and its turnover.
Reading = tuple[np.ndarray, float, float]


@attrs.define(eq=False, kw_only=True)
class Monitor:
    """`whole` is the first measure in the clock's recent steps. `silence` counts the latest steps with no rows."""

    aspects: Mapping[str, Any]
    every: float
    clock: Clock
    roster: Roster
    memory: dict[str, Any]
    tracks: dict[str, Track] = attrs.field(factory=dict)
    told: list[dict[str, Any]] = attrs.field(factory=list)
    whole: list[float] = attrs.field(factory=list)
    silence: int = 0
    longest_silence: int = 0
    is_stalled: bool = False

    def learn(self, history: xr.Dataset, calendar: Calendar, context: Context) -> None:
        """Rehearse on the history to find the scales, and then watch it in silence, restarting at its shifts."""
        table = self.clock.extend(history.indexes["time"])
        steps = []
        for now, step in context.track(self._steps(history, calendar.excluded, table), "Reading", len(table)):
            self._count_silence(step)
            steps.append(self._readings(step, now))
        for key, track in self.tracks.items():
            last = next(each[key][0] for each in reversed(steps) if key in each)
            entries = np.full((len(steps), *last.shape), np.nan)
            for row, readings in zip(entries, steps, strict=True):
                if key in readings:
                    row[: len(readings[key][0])] = readings[key][0]
            track.learn_rhythm(entries, calendar, self.clock, table)
        for now, readings in context.track(enumerate(steps), "Rehearsing", len(steps)):
            self._sightings(readings, table[: now + 1])
        for track in self.tracks.values():
            track.begin_again()
        for now, readings in context.track(enumerate(steps), "Learning", len(steps)):
            self._events(self._sightings(readings, table[: now + 1]), now)
        # A shift that was never told is still news, and so is an odd step that goes on.
        self.told = [each for each in self.told if each["kind"] != "spike"]

    def follow(self, data: xr.Dataset, excluded: np.ndarray, overdue: np.ndarray) -> Iterator[Row]:
        """The alerts of new steps. A step is `overdue` if the time alone closed it, with no later row."""
        table = self.clock.extend(data.indexes["time"])
        for (now, step), is_overdue in zip(self._steps(data, excluded, table), overdue, strict=True):
            end = now + 1 - int(table[0, 0])
            self._count_silence(step)
            self.is_stalled &= self.silence > 0
            if self.is_stalled:
                step = None  # the log's silence says nothing of the network
            sightings = self._sightings(self._readings(step, now), table[:end])
            is_long = self.silence > self.longest_silence
            if is_overdue and step and self.silence and (is_long or any(not each.rose for each in sightings)):
                self.is_stalled = True
                yield stall_row(now + 1 - self.silence, now, self.clock, self.roster, self.name)
            else:
                yield from self._rows(sightings, now)

    @property
    def name(self) -> str:
        """That of the first measure."""
        return next((track.traits["name"] for track in self.tracks.values()), "")

    def _steps(
        self, data: xr.Dataset, excluded: np.ndarray, table: np.ndarray
    ) -> Iterator[tuple[int, Step | None]]:
        """Each position with its step, unless that is left out."""
        rows, roster = table[len(table) - len(excluded) :], self.roster
        first = self.clock.count - len(rows)
        for row, is_excluded, (columns, new) in zip(rows, excluded, roster.steps(data, first), strict=True):
            if len(new):
                self._make_room(new)
            groups = {name: (roster.members[name], labels) for name, labels in roster.groups.items()}
            step = Step(position=int(row[0]), time=row[1], columns=columns, known=roster.known, groups=groups)
            yield step.position, None if is_excluded else step

    def _make_room(self, new: np.ndarray) -> None:
        size = len(self.roster.labels)
        for key, array in self.memory.items():
            if key.startswith("node_"):
                self.memory[key] = np.pad(array, [(0, size - len(array))] + [(0, 0)] * (array.ndim - 1))
                self.memory[key][new] = 0
        for track in self.tracks.values():
            if track.traits["scope"] == "nodes":
                track.forget(new)

    def _count_silence(self, step: Step | None) -> None:
        if step is None:
            return
        columns = step.columns
        if (
            len(columns.get("loop_node", columns["source"]))
            if "source" in columns
            else not np.isnan(columns["value"]).all()
        ):
            if not self.is_stalled:
                self.longest_silence = max(self.longest_silence, self.silence)
            self.silence = 0
        else:
            self.silence += 1

    def _readings(self, step: Step | None, now: int) -> dict[str, Reading]:
        measures: dict[str, Measure] = {}
        for name, aspect in self.aspects.items() if step else ():
            for measure in aspect.follow(step, self.memory):
                key = f"{name}: {measure.scope} {measure.attribute}: {measure.name}"
                measures[key] = measure
                if key not in self.tracks:
                    self.tracks[key] = Track.of(name, measure, self.clock)
        entries = {key: entries_of(measure, now) for key, measure in measures.items()}
        shares = {key: share_of_rate(measure) for key, measure in measures.items()}
        columns = {key: max(1, int((~np.isnan(each[:, SEEN])).sum())) for key, each in entries.items()}
        places = {key: columns[key] * sum(shares.values()) / share for key, share in shares.items()}
        first = next(iter(entries.values()), np.zeros((0, 4)))[:, SEEN]
        self.whole.append(float(np.nansum(first)) if np.isfinite(first).any() else np.nan)
        return {key: (entries[key], places[key], each.turnover) for key, each in measures.items()}

    def _sightings(self, readings: dict[str, Reading], table: np.ndarray) -> list[Sighting]:
        """`table` is the clock's, up to the present step."""
        recent = table[-RECENT:]
        verdicts = {
            key: self.tracks[key].move_on(entries, self.clock, recent, 1 / self.every / max(places, 1))
            for key, (entries, places, _) in readings.items()
        }
        verdicts = {key: each for key, each in verdicts.items() if np.isfinite(each.limit).any()}
        of_nodes = {
            key: each.passed for key, each in verdicts.items() if each.track.traits["scope"] == "nodes"
        }
        suspects, sightings = np.any(list(of_nodes.values()), axis=0), list[Sighting]()
        for key, found in verdicts.items():
            marked = found.settle(suspects if key in of_nodes else False)
            for kind, columns in marked.items():
                sightings += sightings_of(found, kind, columns, readings[key][2])
            found.accept(marked)
        return sightings

    def _events(self, sightings: list[Sighting], now: int) -> list[Event]:
        """The new ones, which count as told from now on."""
        return list(events_of(sightings, self.told, self.roster, now)) if sightings else []

    def _rows(self, sightings: list[Sighting], now: int) -> list[Row]:
        events = self._events(sightings, now)
        for event in events:
            if event.lead.kind == "shift":
                event.lead.open_episode()
        rows = [row_of(event, now, self.clock, self.roster) for event in events]
        for event, row in zip(events, rows, strict=True):
            if remark := getattr(self.aspects[event.lead.track.traits["aspect"]], "remark", None):
                row["text"] += f" {remark(self.memory, event.nodes, row['before_position'], row['position'])}"
        return rows
