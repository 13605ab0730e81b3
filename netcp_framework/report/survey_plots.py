"""Figures of a survey: the data with the findings, and each finding's measure beside what was expected."""

import textwrap
from typing import Any

import numpy as np
from matplotlib import ticker

from ..errors import OptionError
from ..options import is_whole
from ..results.survey import SurveyRecord
from ..text import printable
from .plots import ACCENT, INK, time_axis, value_axis
from .story import is_share, leading_curve

DRAWN = 3
MARKED = 10
APART = 0.025  # of the width, between two numbers in one row


def _overview(ax: Any, survey: SurveyRecord) -> None:
    name, curve = leading_curve(survey)
    ax.plot(curve["time"].values, curve.values, color=INK, linewidth=0.8)
    value_axis(ax, name)
    marked, row_ends = survey.findings[:MARKED].sort_values("position"), np.full(MARKED, -np.inf)
    for finding in marked.itertuples():
        place = finding.position / len(curve)
        row = int(np.argmax(row_ends < place - APART))
        row_ends[row] = place
        ax.axvline(finding.time, color=ACCENT, linewidth=0.8)
        ax.annotate(
            finding.Index + 1,
            (finding.time, 1),
            (2, -10 - 11 * row),
            xycoords=("data", "axes fraction"),
            textcoords="offset points",
            color=ACCENT,
            fontsize=8,
        )
    ax.set_title("The data" + (", with the first findings" if len(marked) else ""), loc="left", fontsize=10)


def _finding(ax: Any, survey: SurveyRecord, row: int) -> None:
    finding, curves = survey.findings.iloc[row], survey.curves.isel(finding=row)
    time, expected = curves["time"].values, curves["expected"].values
    ax.plot(time, curves["observed"].values, color=INK, linewidth=0.8, label="observed")
    marker = "o" if np.isfinite(expected).sum() < 3 else ""
    ax.plot(time, expected, "--", color=ACCENT, linewidth=1, marker=marker, markersize=4, label="expected")
    ax.axvspan(finding["lower_time"], finding["upper_time"], color=ACCENT, alpha=0.2)
    value_axis(ax, finding["measure"])
    if is_share(survey, finding["measure"]):
        ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    title = textwrap.fill(printable(f"{row + 1}. {finding['text']}"), int(12 * ax.figure.get_figwidth()))
    ax.set_title(title, loc="left", fontsize=10, parse_math=False)
    ax.legend(frameon=False, fontsize=8)


def _draw(ax: Any, survey: SurveyRecord, row: int | None) -> None:
    if row is None:
        _overview(ax, survey)
    else:
        _finding(ax, survey, row)
    time_axis(ax, survey.overview["time"].values)
    ax.spines[["top", "right"]].set_visible(False)


def plot(survey: SurveyRecord, ax: Any, finding: int | None) -> Any:
    kept = survey.curves.sizes["finding"]
    if finding is not None and not (is_whole(finding, 0) and finding < kept):
        way = f"Give a row of findings from 0 to {kept - 1}" if kept else "Nothing was found, so leave it out"
        raise OptionError(f"There is no curve for finding={finding!r}. {way}.")
    if ax is not None:
        _draw(ax, survey, finding)
        return ax.figure
    from matplotlib import pyplot

    rows = [None, *range(min(DRAWN, kept))] if finding is None else [finding]
    figure, axes = pyplot.subplots(
        len(rows), figsize=(9, 2.6 * len(rows)), squeeze=False, layout="constrained"
    )
    for row, each in zip(rows, axes[:, 0], strict=True):
        _draw(each, survey, row)
    return figure
