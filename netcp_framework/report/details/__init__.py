"""What the report needs of the data themselves. It is plain JSON of a limited size, and is saved with the record."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from ...kinds.matches.kind import n_playing
from ...results.records import Record
from ...results.survey import SurveyRecord
from ...text import plural
from ..story import Told, story_of
from .groups import community_matches, groupings_of
from .histories import histories_of
from .roster import Roster
from .sides import sides_of
from .sources import source_of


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
    source, shown = source_of(data, record.run["data"]), shown_by(record)
    if source is None:
        return details
    roster = Roster.of(data, source.sizes(), [told.nodes for told in story], shown["label"])
    if len(roster.kept) < data.sizes["node"]:
        details["left_out"].append(
            f"Of {plural(data.sizes['node'], 'node')}, {len(roster.kept):,} can be looked up: those in findings, "
            "and the busiest."
        )
    details["histories"] = histories_of(source, roster.kept, details["left_out"], record._kept.curves)
    details["sides"] = sides_of(source, story, roster, groupings_of(data, shown["by"]), details["left_out"])
    if isinstance(record, Record):
        details["communities"] = community_matches(data, record.segments)
    n_nodes = n_playing(data) if data.attrs["kind"] == "matches" else data.sizes["node"]
    return details | {"n_nodes": n_nodes, "measure": source.measure, "roster": roster.saved()}
