"""A survey's findings and a result's changes, in the one form that the report tells them in."""

from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from ..results.records import Record
from ..results.survey import SurveyRecord
from ..text import number
from .dates import Dates

MAX_TOLD = 200
NAMED = 8


@attrs.frozen(eq=False, kw_only=True)
class Told:
    """One finding or change. `before` and `after` are means over `[start, position)` and `[position, end)`."""

    number: int
    row: Any
    text: str
    start: int
    position: int
    end: int
    lower: int
    upper: int
    measure: str
    before: float
    after: float
    nodes: list[str]


def leading_curve(record: Record | SurveyRecord) -> tuple[str, xr.DataArray]:
    """What best shows the data as a whole, and what to call it."""
    name, curve = next((str(name), curve) for name, curve in record.overview.items())
    transform = record.run["reader"].get("options", {}).get("transform")
    if name == "edges" and record.run["data"]["kind"] == "graphs":
        return f"ties {record.run['data'].get('each', 'a step')}", curve
    return f"{name} (after {transform})" if transform and name == "mean value" else name, curve


def story_of(record: Record | SurveyRecord) -> list[Told]:
    """The most important first. Findings are numbered in that order, and changes by time."""
    dates = Dates(record.overview.indexes["time"])
    if isinstance(record, SurveyRecord):
        return [_finding(row, dates.time) for row in record.findings[:MAX_TOLD].itertuples()]
    ranked = record.changes.sort_values("evidence", ascending=False, kind="stable")
    return [_change(record, row, dates) for row in ranked[:MAX_TOLD].itertuples()]


def _finding(row: Any, time: pd.Index) -> Told:
    return Told(
        number=row.Index + 1,
        row=row,
        text=row.text,
        start=row.before_position,
        position=row.position,
        end=row.after_position,
        lower=int(time.searchsorted(row.lower_time)),
        upper=int(time.searchsorted(row.upper_time)),
        measure=row.measure,
        before=row.before,
        after=row.after,
        nodes=[str(node) for node in row.nodes],
    )


def _change(result: Record, row: Any, dates: Dates) -> Told:
    nodes = result.explain().nodes
    moved = np.flatnonzero((nodes["position"].values == row.position) & (nodes["contribution"].values > 0))
    if isinstance(getattr(row, "text", None), str) and row.text:
        seen = {name: getattr(row, name) for name in ("text", "measure", "before", "after")}
        seen |= {"start": int(row.before_position), "end": int(row.after_position)}
        if "community" in result.segments[0].params:  # they can reorganise while the whole stays as it was
            seen["text"] = " ".join(result._findings.changes[row.Index][:2])
    else:
        seen = _from_overview(result, row, dates)
    return Told(
        number=row.Index + 1,
        row=row,
        position=row.position,
        lower=row.lower,
        upper=row.upper,
        nodes=[str(node) for node in nodes["node"].values[moved[:NAMED]]],
        **seen,
    )


def _from_overview(result: Record, row: Any, dates: Dates) -> dict[str, Any]:
    """What the data show of a change that was saved without its sentence."""
    is_shock = row.kind == "shock"
    start = result.segments[row.Index].start
    end = row.position + 1 if is_shock else result.segments[row.Index + 1].end
    is_counted = dates.unit is None and dates.x[0] <= 1
    when = f"{'At' if is_shock else 'From'} {'step ' if is_counted else ''}{dates[row.position]}"
    if result.run["data"]["kind"] not in ("graphs", "series"):
        text = " ".join([f"{when}:", *(result._findings.changes[row.Index][:2] or ["a change."])])
        return {"text": text, "measure": "", "before": np.nan, "after": np.nan, "start": start, "end": end}
    name, curve = leading_curve(result)
    before, after = (
        float(curve[span].mean()) for span in (slice(start, row.position), slice(row.position, end))
    )
    subject = f"the {name}" if name.startswith("mean") else name
    verb = "rose" if after > before else "fell" if after < before else "went"
    text = f"{when}, {subject} {verb} from {number(before)} to {number(after)}."
    return {"text": text, "measure": name, "before": before, "after": after, "start": start, "end": end}
