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

MAX_TOLD = 500
NAMED, MAX_NAMED = 8, 200  # of a change's nodes
CARRYING = 0.2  # of the largest contribution: a node with as much is named too


@attrs.frozen(eq=False, kw_only=True)
class Told:
    """One finding or change. `before` and `after` are of `[start, position)` and `[resumed, end)`.

    `until` is the first step after it, if it is over.
    """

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
    type: str = ""
    layer: str = ""
    variable: str = ""
    until: int | None = None
    is_share: bool = False

    @property
    def resumed(self) -> int:
        """A drift's `after` has as many of its last steps as `before` has, unless an aspect looked beyond its end."""
        if self.row.kind == "drift" and self.until and self.until < self.end:
            return self.until - 1
        return (
            max(self.position, self.end - self.position + self.start)
            if self.row.kind == "drift"
            else self.position
        )

    @property
    def windows(self) -> list[tuple[int, int]]:
        return [(self.start, self.position), (self.resumed, self.end)]

    @property
    def has_sides(self) -> bool:
        return self.start < self.position < self.end


def leading_curve(record: Record | SurveyRecord) -> tuple[str, xr.DataArray]:
    """What best shows the data as a whole, and what to call it."""
    name, curve = next((str(name), curve) for name, curve in record.overview.items())
    transform = record.run["reader"].get("options", {}).get("transform")
    if name == "edges" and record.run["data"]["kind"] == "graphs":
        return f"ties {record.run['data'].get('each', 'a step')}", curve
    return f"{name} (after {transform})" if transform and name == "mean value" else name, curve


def is_share(survey: SurveyRecord, measure: str) -> bool:
    """Whether its sentences tell it in per cent. The first saved surveys have only its name to say so."""
    shares = survey.run.get("percentages")
    return measure.startswith("share ") if shares is None else measure in shares


def story_of(record: Record | SurveyRecord) -> list[Told]:
    """The most important first. Findings are numbered in that order, and changes by time."""
    dates = Dates(record.overview.indexes["time"])
    if isinstance(record, SurveyRecord):
        rows = record.findings[:MAX_TOLD].itertuples()
        return [_finding(row, dates.time, is_share(record, row.measure)) for row in rows]
    ranked = record.changes.sort_values("evidence", ascending=False, kind="stable")
    rows = list(ranked[:MAX_TOLD].itertuples())
    nodes = {name: column.to_numpy() for name, column in record.explain().nodes.items()} if rows else {}
    return [
        _change(
            record, row, dates, {name: own[nodes["position"] == row.position] for name, own in nodes.items()}
        )
        for row in rows
    ]


def _finding(row: Any, time: pd.Index, in_percent: bool) -> Told:
    until = row.after_position if row.kind == "drift" and pd.isna(row.end_position) else row.end_position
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
        **{name: _text(row, name) for name in ("type", "layer", "variable")},
        until=None if pd.isna(until) or until <= row.position else int(until),
        is_share=in_percent,
    )


def _text(row: Any, column: str) -> Any:
    return cell if isinstance(cell := getattr(row, column, None), str) else ""


def _subject(result: Record, row: Any, nodes: dict[Any, np.ndarray]) -> list[Any]:
    """The node that a change's sentence is about, if any. The table has its numbers and not its label."""
    fits = [each.params for each in result.segments[row.Index : row.Index + 2]]
    tables = [[nodes[name] for name in ("node", "before", "after")]]
    if all("score" in fit and fit["score"].dims == ("node",) for fit in fits):
        tables.append([fits[0]["node"].values, *(fit["score"].values for fit in fits)])
    told = [getattr(row, name, np.nan) for name in ("before", "after")]
    return [
        node
        for labels, before, after in tables
        for node in labels[(before == told[0]) & (after == told[1])][:1]
    ]


def _change(result: Record, row: Any, dates: Dates, nodes: dict[Any, np.ndarray]) -> Told:
    """`nodes` are this change's rows of the explanation."""
    moved = np.flatnonzero(nodes["contribution"] > 0)
    sizes = nodes["contribution"][moved]
    moved = moved[: max(NAMED, min(MAX_NAMED, int((sizes >= CARRYING * sizes.max(initial=0)).sum())))]
    if _text(row, "text"):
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
        nodes=list(dict.fromkeys(map(str, [*_subject(result, row, nodes), *nodes["node"][moved]]))),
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
