"""A watch's latest alerts in the form of a survey, for the report."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..events.table import EFFECTS
from ..report.details.roster import of_labels
from ..report.page.standings import LEADERS
from ..report.story import MAX_TOLD
from ..results.kept import Kept
from ..results.survey import SurveyRecord
from ..text import plural
from .alerts import Row, frame_of
from .monitor import Monitor
from .status import incidents_table

POSITIONS = ["position", "before_position", "after_position", "end_position", "raised_position"]


def record_of(monitor: Monitor, rows: Sequence[Row], about: dict[str, Any]) -> SurveyRecord:
    """The newest alert comes first. Positions count from the first step that the watch remembers."""
    time, first = monitor.clock.recent, monitor.clock.count - len(monitor.clock.recent)
    rows = [row for row in reversed(rows) if row["position"] >= first]
    findings = frame_of(rows, monitor.clock)
    findings[POSITIONS] = (findings[POSITIONS] - first).clip(lower=0)
    curves = np.full((2, min(len(rows), MAX_TOLD), len(time)), np.nan)
    for k, row in enumerate(rows[:MAX_TOLD]):
        end = row["after_position"] - first
        size = min(end, len(row["observed"]))
        if size:
            curves[:, k, end - size : end] = row["observed"][-size:], row["predicted"][-size:]
        else:
            curves[0, k] = monitor.whole
    checked = [(track.traits["aspect"], track.traits["name"]) for track in monitor.tracks.values()]
    n_nodes, run = int(monitor.roster.known.sum()), about["run"]
    described = f"{about['layout']}, with {plural(n_nodes, 'node')} and {plural(monitor.clock.count, 'step')}"
    options = {name: value for name, value in about["options"].items() if value not in (None, [], "auto")}
    percentages = [track.traits["name"] for track in monitor.tracks.values() if track.traits["is_share"]]
    names = {
        str(monitor.roster.labels[k]): monitor.roster.names[k] for k in np.flatnonzero(monitor.roster.known)
    }
    scores = _scores(monitor)
    return SurveyRecord(
        findings=findings,
        checked=pd.DataFrame(checked, columns=["aspect", "measure"]),
        effects=pd.DataFrame(columns=EFFECTS),
        curves=xr.Dataset(
            {"observed": (("finding", "time"), curves[0]), "expected": (("finding", "time"), curves[1])},
            {"time": time.values},
        ),
        overview=xr.Dataset({monitor.name: ("time", monitor.whole)}, {"time": time.values}),
        run=run
        | {
            "data": run["data"] | {"description": described},
            "options": options,
            "is_watch": True,
            "percentages": percentages,
        },
        assumptions=about["assumptions"],
        warnings=about["warnings"],
        kept=Kept(
            details={
                "name": about["name"],
                "n_nodes": n_nodes,
                "scores": scores,
                "open": incidents_table(monitor, about["mutes"]).to_dict("records"),
                "roster": of_labels(
                    names, [*list(scores)[:LEADERS], *(node for row in rows for node in row["nodes"])]
                ),
                "is_unjudged": monitor.clock.count == about["learnt"],
            }
        ),
    )


def _scores(monitor: Monitor) -> dict[str, float]:
    """By label, the best first, if an aspect keeps running ratings."""
    raters = [aspect for aspect in monitor.aspects.values() if hasattr(aspect, "scores")]
    scores, roster = raters[0].scores(monitor.memory) if raters else np.zeros(0), monitor.roster
    return {
        str(roster.labels[k]): float(scores[k]) for k in np.argsort(-scores, kind="stable") if roster.known[k]
    }
