"""What the report needs of the data themselves. It is plain JSON of a limited size, and is saved with the record."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from ...io.kinds.matches.kind import n_playing
from ...results.encoding import plain
from ...results.kept import Kept
from ...results.records import Record
from ...results.survey import SurveyRecord
from ...text import plural
from ..dates import Dates
from ..story import Told, story_of
from .curves import finding_curve, fit_curves, points_for
from .groups import community_matches, groupings_of
from .histories import Histories
from .overview import overview_of
from .pictures import Pictures
from .roster import Roster
from .sides import Sides
from .sources import Source, source_of


def details_of(record: Record | SurveyRecord, story: Sequence[Told] | None = None) -> dict[str, Any]:
    """Empty for a record that was saved without them."""
    kept = record._kept
    if kept.details is None and kept.data is not None:
        kept.details = _work_out(record, kept.data, story_of(record) if story is None else story)
    return kept.details or {}


def shown_by(record: Record | SurveyRecord) -> dict[str, Any]:
    """The node attributes `by` and `label`, where they were given."""
    given = record.run["options"] if isinstance(record, SurveyRecord) else record.run.get("shown", {})
    return {name: given.get(name) for name in ("by", "label")}


def _work_out(record: Record | SurveyRecord, data: xr.Dataset, story: Sequence[Told]) -> dict[str, Any]:
    details: dict[str, Any] = {"name": str(data.attrs.get("name", "")), "left_out": []}
    if "partial" in data.variables:
        details["partial"] = [step for step in (0, data.sizes["time"] - 1) if data["partial"][step]]
    source = source_of(data, record.run["data"], loops=isinstance(record, SurveyRecord))
    if isinstance(record, SurveyRecord):
        details["curves"] = _later_curves(record, story)
    elif checks := record._kept.checks:
        details["sensitivity"] = plain(checks["sensitivity"])
        details["fit"] = fit_curves(checks["draws"], Dates(record.overview.indexes["time"]).x)
    if source is None:
        return details
    if isinstance(record, Record):
        details["communities"] = community_matches(data, record.segments)
    period = record.run.get("options", {}).get("period", "auto")
    return details | of_nodes(source, record._kept, story, shown_by(record), period)


def of_nodes(
    source: Source,
    kept: Kept,
    story: Sequence[Told],
    shown: Mapping[str, Any],
    period: Any = "auto",
    first: Sequence[str] = (),
) -> dict[str, Any]:
    """The roster, each node's history, the overview, and each finding's two sides.

    The nodes labelled `first` are kept like those of a finding.
    """
    data, sizes, left_out = source.data, source.sizes(), list[str]()
    labels, named = data["node"].values, [list(told.nodes) for told in story]
    for nodes, measured in zip(named, kept.measured, strict=False):
        nodes += map(str, labels[list(measured.others)])
    roster = Roster.of(data, sizes, [*named, list(first)], shown["label"])
    if len(roster.kept) < data.sizes["node"]:
        left_out.append(
            f"Of {plural(data.sizes['node'], 'node')}, {len(roster.kept):,} can be looked up: those in findings, "
            "and the busiest."
        )
    if kept.curves:
        histories = Histories.of_curves(kept.curves, roster.kept, data.sizes["time"])
    else:
        histories = Histories.of(source, roster.kept, len(story), left_out)
    groupings = groupings_of(data, shown["by"])
    sides = Sides(source, story, roster, sizes, groupings, kept.measured)
    saved, pictures = sides.saved(left_out), Pictures(source, roster, period)
    for told, measured in zip(story, kept.measured, strict=False):
        if told.has_sides:
            saved[str(told.number)] |= pictures.of(
                told, measured, points_for(len(story) + 1, data.sizes["time"])
            )
    return {
        "left_out": left_out,
        "histories": histories.saved(),
        "overview": overview_of(roster, sides.halves, histories, sizes, groupings, bool(shown["by"])),
        "sides": saved,
        "n_nodes": n_playing(data) if data.attrs["kind"] == "matches" else data.sizes["node"],
        "measure": source.measure,
        "roster": roster.saved(),
    }


def _later_curves(survey: SurveyRecord, story: Sequence[Told]) -> dict[str, Any]:
    """By number, those that `survey.curves` has no room for."""
    x = Dates(survey.overview.indexes["time"]).x
    most, first = points_for(len(story) + 1, len(x)), survey.curves.sizes["finding"]
    return {
        str(told.number): finding_curve(told, measured.observed, measured.expected, x, most)
        for told, measured in zip(story[first:], survey._kept.measured[first:], strict=False)
    }
