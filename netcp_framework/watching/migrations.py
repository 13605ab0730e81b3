"""Brings the states of earlier releases to today's form."""

import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ..errors import DataError
from ..io.kinds.anykind import read
from ..io.kinds.provenance import notes_of
from ..thresholds import SILENT
from .alerts import Row, Scribe, severity_of, weight_of
from .clock import Clock
from .feed.horizon import Horizon, usual_gap
from .feed.ledger import HASH, TIME, Ledger, columns_of
from .feed.logs import SIDE_TABLES, Log, row_hashes, takes
from .feed.offsets import Offsets
from .incidents import Incident, Incidents
from .merging import nodes_in
from .notify import Outbox
from .sequential.departures import Departures
from .sequential.track import FEW_SHAPES, STATE_LEVEL, Track, look_back_arrays

EPISODE = 400  # the steps for which version 1 awaited a return


def from_version_1(state: dict[str, Any]) -> dict[str, Any]:
    """Version 1 held all columns of its rows, and no incidents, checkpoint or times of the known rows."""
    feed, monitor, about = state["feed"], state["monitor"], state["about"]
    about |= {"mutes": [], "learnt": 0, "outbox": Outbox()}
    about["options"] |= {"every": monitor.pop("every"), "accept_after": EPISODE}
    for row in state["rows"]:
        weight = (
            1.0 if row["kind"] == "stalled" else weight_of(row, False, int(monitor["roster"].known.sum()))
        )
        severity = severity_of(
            weight * (row["kind"] != "ended"), row["raised_position"] + 1 - row["position"]
        )
        row |= {"type": "volume", "weight": weight, "severity": severity}
        row["incident"] = row["id"] if row["kind"] == "shift" else None
    # The active senders have given way to the active nodes, which are learnt anew.
    monitor["tracks"] = {
        key: _track(old, monitor["clock"])
        for key, old in monitor["tracks"].items()
        if ": active senders " not in key
    }
    monitor["incidents"] = Incidents(list(_incidents(monitor, state["rows"])))
    if "log" in feed:
        log, old = _log(feed["log"], monitor), feed["ledger"]
        ruler, open_bin = old["ruler"], old["open_bin"]
        time = monitor["clock"].recent.values
        feed["log"], feed["offsets"], feed["told"], feed["named"] = log, Offsets(), [], []
        feed["ledger"] = Ledger(
            ruler=ruler,
            open_bin=open_bin,
            first_known=open_bin,
            known_times=time[:0],
            older=old["older"] + len(old["known"]),
            waiting=_kept(old["waiting"], log),
            latest=old["latest"],
        )
        skips = log.kind == "matches" or log.options.get("gaps") == "skip"
        gap = usual_gap(ruler.bins(time)) if skips else monitor["longest_silence"] + 1
        feed["horizon"] = Horizon(gap=gap, skips=skips)
    return state | {"checkpoint": None}


def _track(old: dict[str, Any], clock: Clock) -> Track:
    """An open episode was only its size and its first step, in the last two facts."""
    size, is_small = len(old["facts"]), old["banks"].shape[1] > FEW_SHAPES
    new: dict[str, Any] = {
        "traits": {"type": "volume", "link": "", "averaged": False} | old["traits"],
        "cycles": np.flatnonzero(np.cumsum(clock.phases) <= old["rhythms"].shape[1]).tolist(),
        "tails": np.concatenate([old["tails"], old["tails"][-1:]]),
        "departures": Departures.none(old["banks"]),
        **look_back_arrays(size, is_small and old["traits"]["main"]),
    }
    track = Track(**old | new)
    columns = np.flatnonzero(track.facts[:, -2])
    (sizes, starts), banks = track.facts[columns, -2:].T, track.banks[columns]
    banks[..., STATE_LEVEL] -= sizes[:, None]
    track.facts[:, -2:] = 0
    track.departures = track.departures_from(columns, banks, sizes, starts.astype(int), 0)
    track.departures.raised = starts.astype(int)
    track.departures.is_silent = track.in_ratios & (sizes < np.log(SILENT))
    return track


def _incidents(monitor: dict[str, Any], rows: list[Row]) -> Iterator[Incident]:
    """One for the columns that left together. Only the last ten alerts were saved, so its own may be gone."""
    clock, roster = monitor["clock"], monitor["roster"]
    scribe = Scribe(clock.count - 1, clock, roster)
    for key, track in monitor["tracks"].items():
        for start in np.unique(track.departures.start).tolist():
            own, traits = track.departures[track.departures.start == start], track.traits
            nodes = nodes_in(track, own.column, roster)
            labels, since = [] if nodes is None else [roster.labels[k] for k in nodes], scribe.date(start)
            facts = {"kind": "shift", "position": start, "measure": traits["name"], "scope": traits["scope"]}
            lost = facts | {"type": "volume", "aspects": [traits["aspect"]], "group": None, "nodes": labels}
            lost |= {"incident": f"{zlib.crc32(f'{key} {start}'.encode()):016x}", "weight": 0.0}
            lost |= {"text": f"From {since}, {traits['name']} moved.", "before": np.nan, "expected": np.nan}
            summary = {name: traits[name] for name in ("scope", "main", "name")}
            summary |= {
                "depth": float(own.size[0]),
                "excess": 0.0,
                "nodes": None if nodes is None else nodes.tolist(),
            }
            yield Incident(
                row=next((row for row in rows if facts.items() <= row.items()), lost),
                key=key,
                columns=own.column,
                levels=own.level,
                raised=start,
                start=start,
                since=since,
                time=clock.recent[clock.local(start)],
                summary=summary,
            )


def _log(old: dict[str, Any], monitor: dict[str, Any]) -> Log:
    options = {name: value for name, value in old["options"].items() if name not in SIDE_TABLES}
    unused = [""]
    with suppress(DataError):
        plain = options | {"columns": old["columns"], "nodes": None, "transform": None}
        data = read(pd.DataFrame(old["anchor"]), old["kind"], **plain | takes(old["kind"], gaps="skip"))
        unused += notes_of(data).reader.get("unused", [])
    kept = [
        name.removesuffix("_") if name == f"{TIME}_" else name
        for name in old["anchor"]
        if name not in (TIME, *unused)
    ]
    log = Log(
        kind=old["kind"],
        options=options,
        settled={"utc": False, "header": old["header"], "delimiter": old["delimiter"] or ","}
        | {"headless": old["header"] == [str(at) for at in range(len(old["header"]))]},
        time_at=None,
        kept=kept,
        columns=old["columns"],
        has_prefixes=all(
            str(label).startswith(("source:", "target:", "None")) for label in monitor["roster"].labels
        ),
    )
    log.anchor = _kept(old["anchor"], log)
    return log


def _kept(columns: dict[str, np.ndarray], log: Log) -> dict[str, np.ndarray]:
    if not columns:
        return {}
    rows = pd.DataFrame(columns).drop(columns="", errors="ignore")
    kept = [
        name for name in rows if name == TIME or name in log.kept or (name == f"{TIME}_" and TIME in log.kept)
    ]
    return columns_of(rows[kept].assign(**{HASH: row_hashes(rows)}))
