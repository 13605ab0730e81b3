"""A watch's alerts as bars on a timeline."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ...errors import listing
from ...text import printable
from ..dates import Dates
from ..story import Told

CLOSING = ("ended", "accepted")
MAX_LANES = 30


def incidents_of(
    story: Sequence[Told], still_open: Sequence[Mapping[str, Any]], dates: Dates, names: Mapping[str, str]
) -> dict[str, Any]:
    """`bars` run from a shift to the alert that closes it. One has no `from` if no alert here tells its start.

    `still_open` are rows of the watch's table of incidents. Each lane is of the same nodes.
    """
    bars: list[dict[str, Any]] = []
    opened: dict[str, dict[str, Any]] = {}
    for told in reversed(story):  # the oldest first
        row, at = told.row, dates.x[told.position]
        bar = _bar(row._asdict(), names) | {"finding": told.number}
        if row.kind in CLOSING:
            bars.append(opened.pop(row.incident, bar | {"from": None}) | {"to": at})
        elif pd.isna(row.incident):
            bars.append(bar | {"from": at, "to": dates.x[told.end - 1]})
        else:
            opened.setdefault(row.incident, bar | {"from": at, "to": dates.x[told.end - 1]})
    for each in still_open:
        bar = opened.pop(
            each["incident"], _bar(each, names) | {"from": dates.x[-min(each["steps"], len(dates.x))]}
        )
        bars.append(bar | {"to": dates.x[-1], "open": True, "severity": each["severity"]})
    bars += opened.values()  # their nodes were muted when they closed
    lanes = list(
        dict.fromkeys(bar["who"] for bar in sorted(bars, key=lambda bar: (-bar["open"], -bar["to"])))
    )
    if len(lanes) > MAX_LANES:
        lanes[MAX_LANES - 1 :] = [f"{len(lanes) - MAX_LANES + 1:,} more"]
    places = {who: lane for lane, who in enumerate(lanes)}
    return {"lanes": lanes, "bars": [bar | {"lane": places.get(bar["who"], MAX_LANES - 1)} for bar in bars]}


def _bar(row: Mapping[str, Any], names: Mapping[str, str]) -> dict[str, Any]:
    who = listing([names.get(str(node), node) for node in row["nodes"]], 2) if row["nodes"] else "the whole"
    who = row["group"] if isinstance(row.get("group"), str) else who
    return {"who": printable(who), "text": printable(row["text"]), "severity": row["severity"], "open": False}
