"""The loop of a watch: each step goes to the aspects, their measures to the tracks, and what stands out to alerts."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np
import xarray as xr

from ..context import Context
from ..data import Calendar
from ..events.measures import of_variable
from ..protocols import Finding, Measure, Step
from ..surveying.calibration import share_of_rate
from ..thresholds import LEAST_PAST, LONGEST_LOOK, REHEARSAL, SHORTEST
from .alerts import Row, Scribe
from .clock import RECENT, Clock
from .incidents import Incidents
from .merging import Event, events_of, retold
from .mutes import Mute, muted_nodes
from .past import Past, Reading
from .roster import Roster, key_of
from .sequential.departures import Departures
from .sequential.limits import SPIKE
from .sequential.queues import SEEN
from .sequential.track import Track, entries_of
from .sequential.verdicts import Verdicts
from .sightings import Sighting, sightings_of

# By track, the departures that ended in a step, since when, and the table of its slots.
Returns = dict[str, tuple[Departures, np.ndarray, np.ndarray]]


@attrs.frozen
class Policy:
    """What the user may change while a watch runs."""

    every: float
    accept_after: int
    mutes: Sequence[Mute] = ()


@attrs.define(eq=False, kw_only=True)
class Monitor:
    """`whole` is the first measure in the clock's recent steps. `silence` counts the latest steps with no rows.

    Each of a series' `variables`, if it has several, has a memory of its own in place of `memory`. That names the
    aspects that follow it.
    """

    aspects: Mapping[str, Any]
    clock: Clock
    roster: Roster
    memory: dict[str, Any]
    variables: dict[str, dict[str, Any]] = attrs.field(factory=dict)
    tracks: dict[str, Track] = attrs.field(factory=dict)
    told: list[dict[str, Any]] = attrs.field(factory=list)
    incidents: Incidents = attrs.field(factory=Incidents)
    whole: list[float] = attrs.field(factory=list)
    silence: int = 0
    longest_silence: int = 0
    is_stalled: bool = False

    def learn(self, history: xr.Dataset, calendar: Calendar, policy: Policy, context: Context) -> None:
        """Rehearse on the history to find the scales, and then watch it in silence, restarting at its shifts."""
        table = self.clock.extend(history.indexes["time"])
        steps = []
        for now, step in context.track(self._steps(history, calendar.excluded, table), "Reading", len(table)):
            self._count_silence(step)
            steps.append(self._readings(step, now))
        past = Past.of(steps)
        for key, track in self.tracks.items():
            track.learn_history(past.entries[key], calendar, self.clock, table)
        # The filter would forget earlier steps, and any shift there is accepted by now.
        length = max(LONGEST_LOOK + LEAST_PAST, 2 * policy.accept_after)
        for now, readings in context.track(past.latest(REHEARSAL), "Rehearsing", min(REHEARSAL, len(table))):
            self._sightings(readings, table[: now + 1], policy)
            self._accept(now, policy, is_history=True)
        for track in self.tracks.values():
            track.begin_again()
        for now, readings in context.track(past.latest(length), "Learning", min(length, len(table))):
            sightings, returns = self._sightings(readings, table[: now + 1], policy)
            self._accept(now, policy, is_history=True)
            self._closing(returns, now)
            self._opening(sightings, now, policy)
        self.incidents.open = [
            each for each in self.incidents.open if not self.tracks[each.key].traits["fades"]
        ]
        # A shift that was never told is still news, and so is an odd step that goes on.
        self.told = [each for each in self.told if each["kind"] != "spike"]

    def follow(
        self, data: xr.Dataset, excluded: np.ndarray, overdue: np.ndarray, policy: Policy
    ) -> Iterator[Row]:
        """The alerts of new steps. A step is `overdue` if the time alone closed it, with no later row."""
        table = self.clock.extend(data.indexes["time"])
        for (now, step), is_overdue in zip(self._steps(data, excluded, table), overdue, strict=True):
            end = now + 1 - int(table[0, 0])
            self._count_silence(step)
            self.is_stalled &= self.silence > 0
            if self.is_stalled:
                step = None  # the log's silence says nothing of the network
            sightings, returns = self._sightings(self._readings(step, now), table[:end], policy)
            self._accept(now, policy)
            yield from self._closing(returns, now)
            is_long = self.silence > self.longest_silence
            if is_overdue and step and self.silence and (is_long or any(not each.rose for each in sightings)):
                self.is_stalled = True
                yield Scribe(now, self.clock, self.roster).stalled(now + 1 - self.silence, self.name)
            else:
                yield from self._opening(sightings, now, policy, step)

    @property
    def name(self) -> str:
        """That of the first measure."""
        return next((track.traits["name"] for track in self.tracks.values()), "")

    def _steps(
        self, data: xr.Dataset, excluded: np.ndarray, table: np.ndarray
    ) -> Iterator[tuple[int, Step | None]]:
        """Each position with its step, unless that is left out."""
        times, roster = table[len(table) - len(excluded) :], self.roster
        first = self.clock.count - len(times)
        for row, is_excluded, (columns, rows, new) in zip(
            times, excluded, roster.steps(data, first), strict=True
        ):
            if len(new):
                self._make_room(new)
            groups = {name: (roster.members[name], labels) for name, labels in roster.groups.items()}
            step = Step(
                position=int(row[0]),
                time=row[1],
                columns=columns,
                known=roster.known,
                groups=groups,
                numbers=roster.numbers,
                rows=rows,
            )
            yield step.position, None if is_excluded else step

    def _make_room(self, new: np.ndarray) -> None:
        size = len(self.roster.labels)
        for memory in (self.memory, *self.variables.values()):
            for key, array in memory.items():
                if key.startswith("node_"):
                    memory[key] = np.pad(array, [(0, size - len(array))] + [(0, 0)] * (array.ndim - 1))
                    memory[key][new] = 0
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
            else not np.isnan([*columns.values()]).all()
        ):
            if not self.is_stalled:
                self.longest_silence = max(self.longest_silence, self.silence)
            self.silence = 0
        else:
            self.silence += 1

    def _measures(self, step: Step) -> Iterator[tuple[str, Measure]]:
        """Each with its aspect. A single variable is `value`, whatever later data call it."""
        for name, aspect in self.aspects.items() if not self.variables else ():
            for measure in aspect.follow(step, self.memory):
                yield name, of_variable(measure, self.memory.get("variable", ""))
        for variable, memory in self.variables.items():
            values = step.columns.get(key_of(variable), np.full(len(step.known), np.nan))
            own = attrs.evolve(step, columns={"value": values}, scratch={})
            for name in memory["aspects"]:
                yield from (
                    (name, of_variable(each, variable)) for each in self.aspects[name].follow(own, memory)
                )

    def _readings(self, step: Step | None, now: int) -> dict[str, Reading]:
        measures: dict[str, Measure] = {}
        keyed = defaultdict(list)
        for name, measure in self._measures(step) if step else ():
            key = f"{name}: {measure.scope} {measure.attribute}: {measure.key or measure.name}"
            measures[key] = measure
            if key not in self.tracks:
                self.tracks[key] = Track.of(name, measure, self.clock)
            if measure.key:
                self.tracks[key].traits |= {"name": measure.name, "layer": measure.layer}
                keyed[name].append(key)
        entries = {key: entries_of(measure, now) for key, measure in measures.items()}
        for key, measure in measures.items():
            if measure.scope == "nodes":
                entries[key][~self.roster.known[: len(entries[key])], SEEN] = np.nan
            elif measure.scope == "ties":
                self.tracks[key].follow_pairs(pairs := np.asarray(measure.members))
                entries[key][(pairs < 0).any(axis=1), SEEN] = np.nan
        shares = {key: share_of_rate(measure) for key, measure in measures.items()}
        shares |= {key: 2 * shares[key] / len(own) for own in keyed.values() for key in own}
        columns = {key: max(1, int((~np.isnan(each[:, SEEN])).sum())) for key, each in entries.items()}
        places = {key: columns[key] * sum(shares.values()) / share for key, share in shares.items()}
        first = next(iter(entries.values()), np.zeros((0, 4)))[:, SEEN]
        self.whole.append(float(np.nansum(first)) if np.isfinite(first).any() else np.nan)
        return {key: (entries[key][:, None], places[key], each.turnover) for key, each in measures.items()}

    def _sightings(
        self, readings: dict[str, Reading], table: np.ndarray, policy: Policy
    ) -> tuple[list[Sighting], Returns]:
        """`table` is the clock's, up to the present step."""
        verdicts, returns, now = dict[str, Verdicts](), Returns(), int(table[-1, 0])
        for key, (entries, places, _) in readings.items():
            track = self.tracks[key]
            found = Verdicts.of(
                track, entries, self.clock, table[-RECENT:], 1 / policy.every / max(places, 1)
            )
            if len(track.departures):
                returns[key] = *track.take_returns(found.table), found.table
                found.numbers[returns[key][0].column] = 0
            if np.isfinite(found.limit).any():
                verdicts[key] = found
        of_nodes = {
            key: each.passed for key, each in verdicts.items() if each.track.traits["scope"] == "nodes"
        }
        sightings = list[Sighting]()
        for key, found in verdicts.items():
            alike = [
                each for other, each in of_nodes.items() if self.tracks[other].column == found.track.column
            ]
            for test, columns in found.marked(np.any(alike, axis=0) if key in of_nodes else False).items():
                if len(news := found.news(columns, test)):
                    muted = self._muted_columns(found.track, policy, now, 1 if test == SPIKE else SHORTEST)
                    sightings += sightings_of(found, test, news, readings[key][2], muted)
                if test != SPIKE:
                    found.accept(columns, test, news)
        return sightings, returns

    def _muted_columns(self, track: Track, policy: Policy, now: int, steps: int) -> np.ndarray:
        """A group is muted if all its nodes are, and a tie if one is."""
        muted, scope = muted_nodes(policy.mutes, self.clock, self.roster, now, steps), track.traits["scope"]
        if scope == "group":
            members = self.roster.members[track.traits["attribute"]]
            return ~np.isin(np.arange(len(track.facts)), members[~muted])
        if scope == "ties":
            return muted[track.pairs].any(axis=1)
        return muted if scope == "nodes" else np.zeros(len(track.facts), dtype=bool)

    def _accept(self, now: int, policy: Policy, is_history: bool = False) -> None:
        """Forget the levels that were left long ago. In the history, the longer of two is normal, but no silence."""
        for track in self.tracks.values():
            departures = track.departures
            is_over = now - departures.raised >= policy.accept_after
            if is_history:
                is_over |= (now > np.maximum(2 * departures.start, departures.raised)) & ~departures.is_silent
            if is_over.any():
                track.departures = departures[~is_over]

    def _closing(self, returns: Returns, now: int) -> list[Row]:
        return list(
            self.incidents.close(self.tracks, returns, Scribe(now, self.clock, self.roster), self.told)
        )

    def _retold(self, scribe: Scribe, step: Step, event: Event) -> Finding | None:
        if event.lead.track.column:
            return None
        alert = scribe.finding(event)
        tellers = (each.retell for each in self.aspects.values() if hasattr(each, "retell"))
        return next(filter(None, (retell(alert, step, self.memory) for retell in tellers)), None)

    def _opening(
        self, sightings: list[Sighting], now: int, policy: Policy, step: Step | None = None
    ) -> list[Row]:
        """In the history, there is no `step` to retell an alert by."""
        scribe, rows = Scribe(now, self.clock, self.roster), []
        events = list(events_of(sightings, self.told, self.roster, now)) if sightings else []
        for event in retold(events, partial(self._retold, scribe, step)) if step else events:
            lead, row = event.lead, scribe.alert(event)
            if remark := getattr(self.aspects[lead.track.traits["aspect"]], "remark", None):
                row["text"] += f" {remark(self.memory, event.nodes, row['before_position'], row['position'])}"
            if lead.kind == "shift":
                key = next(key for key, track in self.tracks.items() if track is lead.track)
                row = self.incidents.begin(event, key, row, scribe)
            rows += [row] * (not lead.is_muted)
        muted = muted_nodes(policy.mutes, self.clock, self.roster, now, SHORTEST)
        return [*rows, *self.incidents.unmuted(self.tracks, muted, scribe)]
