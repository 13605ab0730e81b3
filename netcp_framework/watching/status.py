"""How a watch stands: its open incidents, and how fresh its data are."""

from collections.abc import Sequence
from typing import Any, Self

import attrs
import pandas as pd

from ..data.times import time_labels
from ..text import plural
from .feed.offsets import Offsets
from .merging import OF_THE_FILE
from .monitor import Monitor
from .mutes import Mute, muted_nodes

OF_THE_ALERT = ["type", "scope", "group", "measure", "before", "expected", "text"]
INCIDENTS = ["incident", "time", "steps", "severity", "muted", "nodes", *OF_THE_FILE, *OF_THE_ALERT]


def incidents_table(monitor: Monitor, mutes: Sequence[Mute]) -> pd.DataFrame:
    now, rows = monitor.clock.count - 1, []
    muted = muted_nodes(mutes, monitor.clock, monitor.roster, now)
    for incident in monitor.incidents.open:
        nodes = incident.nodes_out(monitor.tracks[incident.key]) or []
        rows.append(
            {name: incident.row[name] for name in ("incident", *OF_THE_ALERT)}
            | {name: incident.row.get(name) for name in OF_THE_FILE}
            | {
                "time": incident.time,
                "steps": now + 1 - incident.start,
                "severity": incident.severity(now),
                "muted": not incident.is_told or bool(nodes and muted[nodes].all()),
                "nodes": [monitor.roster.labels[k] for k in nodes],
            }
        )
    types = {
        "time": monitor.clock.recent.dtype,
        "steps": int,
        "muted": bool,
        "before": float,
        "expected": float,
    }
    return pd.DataFrame(rows, columns=INCIDENTS, dtype=object).astype(types)


@attrs.frozen(eq=False, kw_only=True)
class Status:
    """`age` is the seconds since the `last_row`, if times are dates. So many alerts are `undelivered`."""

    incidents: pd.DataFrame
    last_step: Any
    last_row: Any
    age: float | None
    is_stalled: bool
    undelivered: int

    @property
    def is_alarming(self) -> bool:
        return self.is_stalled or not self.incidents["muted"].all()

    @classmethod
    def of(cls, monitor: Monitor, about: dict[str, Any], feed: dict[str, Any], now: str | None) -> Self:
        """`feed` is what the command remembers of its log. Without that, rows are as old as their step."""
        time, age = monitor.clock.recent, None
        rows = pd.Index(feed.get("last_row", []))
        last_row = rows[-1] if len(rows) else time[max(-len(time), -1 - monitor.silence)]
        if monitor.clock.is_dated:
            moment = feed.get("offsets", Offsets()).moment(now or "now", time)
            age = max(0.0, (pd.Timestamp(moment) - last_row).total_seconds())
        return cls(
            incidents=incidents_table(monitor, about["mutes"]),
            last_step=time[-1],
            last_row=last_row,
            age=age,
            is_stalled=monitor.is_stalled,
            undelivered=len(about["outbox"].waiting),
        )

    def lines(self) -> list[str]:
        step, row = (_label(each) for each in (self.last_step, self.last_row))
        lines = [
            f"The feed {'is stalled' if self.is_stalled else 'is not stalled'}. Its last row is of {row}, "
            f"and the last step taken is {step}.",
            f"{plural(len(self.incidents), 'open incident')}:"
            if len(self.incidents)
            else "No incident is open.",
        ]
        for each in self.incidents.itertuples():
            state = f"{each.severity}{', muted' * each.muted}, {plural(each.steps, 'step')}"
            lines.append(f"    {each.incident}  ({state})  {each.text}")
        return lines + [f"Not yet delivered: {plural(self.undelivered, 'message')}."] * (self.undelivered > 0)


def _label(time: Any) -> str:
    return time_labels(pd.Index([time]))[0]
