"""The curves of the page's charts."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...io.kinds import installed_kinds
from ...results.records import Record
from ...results.survey import SurveyRecord
from ..dates import Dates
from ..details.curves import MAX_POINTS, curve_of, finding_curve, points_for
from ..details.rounding import short
from ..story import Told, leading_curve

COUNT_BINS = 150


def drawn_as(record: Record | SurveyRecord) -> str:
    """How the data are drawn. A saved result may be of a kind that is not installed."""
    kind = installed_kinds().get(record.run["data"]["kind"])
    return kind.drawn_as if kind else "line"


def main_curve(record: Record | SurveyRecord) -> tuple[str, np.ndarray, np.ndarray]:
    """The name, times and values of what best shows the data. Counts add up in equal spans of time."""
    name, curve = leading_curve(record)
    time, values = curve["time"].values, curve.values.astype(float)
    if drawn_as(record) != "counts" or len(time) <= 3 * COUNT_BINS:
        return name, time, values
    counts = np.histogram((time - time.min()).astype(float), COUNT_BINS, weights=values)[0]
    spread = time.min() + np.ptp(time) * np.linspace(0, 1, COUNT_BINS)
    return f"{name} in each {COUNT_BINS}th of the time", spread, counts


def curves_of(
    record: Record | SurveyRecord,
    story: Sequence[Told],
    dates: Dates,
    details: Mapping[str, Any],
    left_out: list[str],
) -> tuple[list[dict[str, Any]], dict[int, int]]:
    """The curves, with the data as a whole first; and by a finding's number, which of them is its measure."""
    (name, time, values), x = main_curve(record), dates.x
    near, own = [told.position for told in story[:10]], dict[int, int]()
    most = points_for(1 + len(story) if isinstance(record, SurveyRecord) else len(record.overview), len(x))
    if len(time) == len(x):
        if len(x) > 2 and (partial := details.get("partial")):  # such a step would pass for a fall
            values[partial] = np.nan
            left_out.append("The timeline lacks a first or last step that the data cover only in part.")
        curves = [curve_of(name, {"observed": values}, x, MAX_POINTS, near)]
    else:
        bins = np.linspace(x[0], x[-1], COUNT_BINS)
        curves = [curve_of(name, {"observed": values}, bins, COUNT_BINS) | {"x": bins.tolist()}]
    if isinstance(record, SurveyRecord):
        rows = zip(story, record.curves["observed"].values, record.curves["expected"].values, strict=False)
        found = {
            str(told.number): finding_curve(told, observed, expected, x, most)
            for told, observed, expected in rows
        }
        found |= details.get("curves", {})
        found |= {
            number: side["curve"] for number, side in details.get("sides", {}).items() if "curve" in side
        }
        own = {int(number): place for place, number in enumerate(found, 1)}
        curves += found.values()
        if len(own) < len(story):
            left_out.append(f"This was saved with the measures of its first {len(own)} findings only.")
    else:
        places = {str(next(iter(record.overview))): 0} if len(time) == len(x) else {}
        for told in story:
            if key := _shown_in(record.overview, told):
                if key not in places:
                    places[key] = len(curves)
                    curves.append(
                        curve_of(told.measure, {"observed": record.overview[key].values}, x, most, near)
                    )
                own[told.number] = places[key]
    if len(x) > most:
        left_out.append(
            f"A chart has as few as {most:,} of the {len(x):,} steps: the highest and the lowest of each stretch, "
            "and all near a finding."
        )
    return [curve | {"dots": drawn_as(record) == "dots"} for curve in curves], own


def evidence_curve(result: Record, dates: Dates) -> dict[str, Any] | None:
    """The statistic for one more change at each time, against what it would have to pass."""
    if (table := result._curve_to_save()) is None or not len(table):
        return None
    x, is_evidence = dates.x[table["position"]], result.p_value is None and not table["critical_value"].any()
    name = "evidence for a change, in nats" if is_evidence else "statistic for a change"
    statistic, at_change = table["statistic"], table["position"].isin(result.indices) & is_evidence
    lines = {"elsewhere" if at_change.any() else "at each time": statistic.mask(at_change)}
    lines |= {"needed": table["critical_value"], "at a change": statistic.where(at_change)}
    near = np.flatnonzero(at_change).tolist()
    curve = curve_of(name, {key: line.to_numpy() for key, line in lines.items()}, x, MAX_POINTS // 2, near)
    curve["lines"][-1]["dots"] = bool(near)
    return {"x": short(x, 15), "is_evidence": is_evidence} | curve


def _shown_in(overview: xr.Dataset, told: Told) -> str | None:
    """The curve that a change's means are of. A sentence may have its own name for it, so the means decide."""
    for name, curve in overview.items():
        means = [pd.Series(curve.values[start:end]).mean() for start, end in told.windows]
        if np.allclose(means, [told.before, told.after], rtol=1e-9, atol=0):
            return str(name)
    return None
