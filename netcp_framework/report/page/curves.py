"""The curves of the page's charts. Long ones keep each stretch's extremes, so that no spike is lost."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...kinds import installed_kinds
from ...results.records import Record
from ...results.survey import SurveyRecord
from ...text import printable
from ..dates import Dates
from ..details.rounding import digits_for, short
from ..story import Told, leading_curve

MAX_POINTS = 8000  # of one curve
ALL_POINTS = 100_000
THINNED_COST = 3  # a point of a thinned curve carries its time too
NEAR = 100  # steps around a finding that are all kept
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


def is_share(measure: str) -> bool:
    return measure.startswith("share ")


def curves_of(
    record: Record | SurveyRecord, story: Sequence[Told], dates: Dates, left_out: list[str]
) -> tuple[list[dict[str, Any]], dict[int, int]]:
    """The curves, with the data as a whole first; and by a finding's number, which of them is its measure."""
    name, time, values = main_curve(record)
    wanted, own = [(name, {"observed": values}, [told.position for told in story[:10]])], {}
    places = {str(next(iter(record.overview))): 0}
    for told in story:
        if isinstance(record, SurveyRecord) and told.number <= record.curves.sizes["finding"]:
            lines = {line: record.curves[line].values[told.number - 1] for line in ("observed", "expected")}
            own[told.number] = len(wanted)
            wanted.append((told.measure, lines, [told.position]))
        elif isinstance(record, Record) and (key := _shown_in(record.overview, told)):
            if key not in places:
                places[key] = len(wanted)
                wanted.append((told.measure, {"observed": record.overview[key].values}, wanted[0][2]))
            own[told.number] = places[key]
    if isinstance(record, SurveyRecord) and len(own) < len(story):
        left_out.append(f"The first {len(own)} findings have a chart of their own measure.")
    most = min(MAX_POINTS, ALL_POINTS // len(wanted))
    if len(time) > most:
        most = min(MAX_POINTS, ALL_POINTS // THINNED_COST // len(wanted))
        left_out.append(
            f"Charts have about {most:,} of the {len(time):,} steps: the highest and the lowest of each stretch, "
            "and all near a finding."
        )
    curves = [_curve(*each, dates.x, most) for each in wanted]
    if len(time) != len(dates.x):
        curves[0] = _curve(name, {"observed": values}, [], dates.x, COUNT_BINS)
        curves[0]["x"] = np.linspace(dates.x[0], dates.x[-1], COUNT_BINS).tolist()
    return [curve | {"dots": drawn_as(record) == "dots"} for curve in curves], own


def _shown_in(overview: xr.Dataset, told: Told) -> str | None:
    """The curve that a change's means are of. A sentence may have its own name for it, so the means decide."""
    windows = slice(told.start, told.position), slice(told.position, told.end)
    for name, curve in overview.items():
        means = [pd.Series(curve.values[window]).mean() for window in windows]
        if np.allclose(means, [told.before, told.after], rtol=1e-9, atol=0):
            return str(name)
    return None


def _curve(name: str, lines: dict[str, Any], near: list[int], x: np.ndarray, most: int) -> dict[str, Any]:
    """Without `x`, it has a value for every step. A line starts at its first value."""
    curve: dict[str, Any] = {"name": printable(name), "share": is_share(name), "lines": []}
    steps = np.arange(len(lines["observed"]))
    if len(steps) > most:
        close = [steps[max(0, at - NEAR) : at + NEAR] for at in near]
        steps = np.unique(np.concatenate([extremes(lines["observed"], most // 2), steps[[0, -1]], *close]))
        curve["x"] = short(x[steps], 15)
    for line, values in lines.items():
        values = np.asarray(values[steps], dtype=float)
        if len(seen := np.flatnonzero(np.isfinite(values))):
            kept = short(values[seen[0] : seen[-1] + 1], digits_for(values))
            curve["lines"].append({"name": line, "first": int(seen[0]), "values": kept})
    return curve


def extremes(values: np.ndarray, n_stretches: int) -> np.ndarray:
    """The positions of the lowest and the highest value of each stretch."""
    width = -(-len(values) // n_stretches)
    rows = np.r_[values, np.full(-len(values) % width, np.nan)].reshape(-1, width)
    lowest, highest = (
        np.nan_to_num(rows, nan=np.inf).argmin(axis=1),
        np.nan_to_num(rows, nan=-np.inf).argmax(axis=1),
    )
    return (width * np.arange(len(rows)) + np.array([lowest, highest])).ravel()
