"""Incidents: a shift opens one, and it stays open until its columns are back or it is accepted as normal."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from ..text import plural
from ..thresholds import FLAPPING, KEPT, STEADY
from .alerts import Row, Scribe, severity_of
from .merging import Event
from .sequential.departures import Departures
from .sequential.track import Track
from .sightings import return_of


@attrs.define(eq=False, kw_only=True)
class Incident:
    """Of some `columns` of the track `key`, which left their `levels`.

    Attributes:
        row: The alert of its latest shift, which was seen at the position `raised`.
        start: The position at which it first began, which is `since` in words, and the `time`.
        summary: What is known of it, to know its other sightings.
        is_told: If not, its nodes were muted.
        end: The first step that was normal again.
    """

    row: Row
    key: str
    columns: np.ndarray
    levels: np.ndarray
    raised: int
    start: int
    since: str
    time: Any
    summary: dict[str, Any]
    is_told: bool = True
    end: int | None = None

    def among(self, departures: Departures) -> np.ndarray:
        """Which of them are its own."""
        return (departures.raised == self.raised) & np.isin(departures.column, self.columns)

    def nodes_out(self, track: Track) -> list[int] | None:
        """The numbers of those that are not back; `None` for the whole network."""
        if track.traits["scope"] != "nodes":
            return self.summary["nodes"]
        out = track.departures.column[self.among(track.departures)]
        return self.columns[np.isin(self.columns, out)].tolist()

    def severity(self, now: int) -> str:
        return severity_of(self.row["weight"], now + 1 - self.start)


@attrs.define(eq=False)
class Incidents:
    """Those that are `open`, and those that `ended` so lately that they may yet flap."""

    open: list[Incident] = attrs.field(factory=list)
    ended: list[Incident] = attrs.field(factory=list)

    def begin(self, event: Event, key: str, row: Row, scribe: Scribe) -> Row:
        """Open one for the `row` of a shift, or open again one that flaps. Returns the row with its incident."""
        lead, departures = event.lead, event.lead.track.departures
        fresh = departures[departures.raised == scribe.now]
        levels = dict(zip(fresh.column.tolist(), fresh.level, strict=True))
        incident = Incident(
            row=row | {"incident": row["id"]},
            key=key,
            columns=lead.columns,
            levels=np.array([levels[column] for column in lead.columns.tolist()]),
            raised=scribe.now,
            start=lead.start,
            since=scribe.date(lead.start),
            time=row["time"],
            summary=event.summary,
            is_told=not lead.is_muted,
        )
        if earlier := next((each for each in self.ended if _flaps(each, incident)), None):
            self.ended.remove(earlier)
            incident.start, incident.since, incident.time = earlier.start, earlier.since, earlier.time
            flaps = (
                f"The incident from {earlier.since} flaps, and stays open until {STEADY} steps are normal."
            )
            text = f"{row['text']} {flaps}"
            incident.row |= {"incident": earlier.row["incident"], "text": text}
            incident.row["severity"] = incident.severity(scribe.now)
        self.open.append(incident)
        return incident.row

    def close(
        self,
        tracks: dict[str, Track],
        returns: dict[str, tuple[Departures, np.ndarray, np.ndarray]],
        scribe: Scribe,
        told: list[dict[str, Any]],
    ) -> Iterator[Row]:
        """The alerts of those that have no departure left. `returns` has this step's, since when, and the table."""
        self.ended = [each for each in self.ended if scribe.now - (each.end or 0) <= FLAPPING + KEPT]
        for incident in [each for each in self.open if not each.among(tracks[each.key].departures).any()]:
            self.open.remove(incident)
            track, (back, since, table) = tracks[incident.key], returns.get(incident.key, (None, None, None))
            if back is None or since is None or table is None or not (own := incident.among(back)).any():
                lasted = plural(scribe.now + 1 - incident.start, "step")
                row = scribe.accepted(incident.row, f"The shift from {incident.since} has lasted {lasted}")
            elif track.traits["fades"]:
                row = scribe.accepted(incident.row, f"The change from {incident.since} has settled")
            else:
                incident.end, summary = int(since[own].max()), incident.summary
                sighting = return_of(track, incident.columns, incident.levels, back[own], incident.end, table)
                nodes = None if summary["nodes"] is None else np.array(summary["nodes"], dtype=int)
                nodes = sighting.columns if track.traits["scope"] == "nodes" else nodes
                row = scribe.ended(Event(sighting, nodes, summary), incident.row, incident.since)
                reverse = {"depth": -summary["depth"], "excess": -summary["excess"], "last": scribe.now}
                told.append(summary | reverse | {"kind": "ended", "start": incident.end})
                self.ended += [incident] * incident.is_told
            if incident.is_told:
                yield row

    def unmuted(self, tracks: dict[str, Track], muted: np.ndarray, scribe: Scribe) -> Iterator[Row]:
        """The shifts that were held back, and have outlasted their mute."""
        for incident in self.open:
            if not incident.is_told:
                track = tracks[incident.key]
                is_away = track.departures.is_away[incident.among(track.departures)].any()
                if is_away and not muted[incident.nodes_out(track) or []].all():
                    incident.is_told = True
                    yield scribe.raised_now(incident.row) | {"severity": incident.severity(scribe.now)}


def _flaps(earlier: Incident, later: Incident) -> bool:
    """Whether the same nodes have moved the same way again, soon after their return."""
    first, second = earlier.summary, later.summary
    are_same = first["scope"] == second["scope"] and {*(second["nodes"] or ())} <= {*(first["nodes"] or ())}
    is_alike = earlier.key == later.key or (first["main"] and second["main"])
    is_soon = later.start - (earlier.end or 0) <= FLAPPING
    return bool(are_same and is_alike and is_soon and first["depth"] * second["depth"] > 0)
