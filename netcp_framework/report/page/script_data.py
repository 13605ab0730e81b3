"""What the page's scripts are given."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...results.records import Record
from ...text import printable
from ..dates import Dates
from ..details.rounding import short
from ..story import MAX_TOLD, Told

MAX_ALTERNATIVES = 60


def script_data(
    details: Mapping[str, Any],
    story: Sequence[Told],
    dates: Dates,
    curves: Sequence[Mapping[str, Any]],
    own: Mapping[int, int],
    kind: str,
) -> dict[str, Any]:
    """`own` has, by a finding's number, the place of its measure in `curves`. `kind` is that of the data."""
    places = {label: place for place, label in enumerate(details.get("roster", {}).get("labels", ()))}
    return {
        "kind": kind,
        "unit": dates.unit,
        "time": None
        if all("x" in each for each in (*curves, *details.get("fit", ())))
        else short(dates.x, 15),
        "curves": curves,
        "findings": [_finding(told, dates, places) | {"curve": own.get(told.number)} for told in story],
        "nodes": _nodes(details, dates) if places else None,
        "sides": {key: _side(side) for key, side in details.get("sides", {}).items()},
        "overview": details.get("overview"),
    }


def _finding(told: Told, dates: Dates, places: Mapping[str, int]) -> dict[str, Any]:
    return {
        "number": told.number,
        "text": printable(told.text),
        "kind": told.row.kind,
        "type": told.type,
        "variable": printable(told.variable),
        "of_groups": getattr(told.row, "scope", "") == "group"
        or (told.type == "partners" and not told.nodes),
        "measure": printable(told.measure),
        "share": told.is_share,
        "means": short([told.before, told.after], 8),
        "at": dates.x[told.position],
        "until": None if told.until is None else dates.x[told.until - 1],
        "interval": dates.x[[told.lower, told.upper]].tolist(),
        "windows": [dates.x[[start, max(start, end - 1)]].tolist() for start, end in told.windows],
        "spans": [dates.span(*window) for window in told.windows],
        "nodes": [places[node] for node in told.nodes if node in places],
        "n_nodes": len(told.nodes),
    }


def _nodes(details: Mapping[str, Any], dates: Dates) -> dict[str, Any]:
    """A watch keeps no node's history."""
    histories = details.get("histories", {"width": len(dates.x), "lines": {}})
    return {
        "labels": [printable(label) for label in details["roster"]["labels"]],
        "names": details["roster"]["names"],
        "count": details["n_nodes"],
        "measure": printable(details.get("measure", "")),
        "x": short(dates.x[histories.get("first", 0) :: histories["width"]], 15),
        "width": histories["width"] if histories.get("is_mean", True) else 1,
        "share": histories.get("is_share", False),
        "are_variables": histories.get("are_variables", False),
        "lines": [[printable(name), rows] for name, rows in histories["lines"].items()],
    }


def _side(side: Mapping[str, Any]) -> Mapping[str, Any]:
    """A damaged matrix fails here, where there is a message for it."""
    shown = {name: part for name, part in side.items() if part is not None and name != "curve"}
    if matrix := shown.get("matrix"):
        shown["matrix"] = matrix | {"cells": short(matrix["cells"])}
    return shown


def alternatives(result: Record, dates: Dates) -> dict[str, Any] | None:
    """The times of the best changes for each count near the reported one."""
    count = len(result.indices)
    known = {row.n_changes: row.indices for row in result.path.itertuples()} | {count: result.indices}
    counts = sorted(sorted(known, key=lambda each: abs(each - count))[:MAX_ALTERNATIVES])
    if len(counts) < 2 or count > MAX_TOLD:
        return None
    return {"times": [short(dates.x[known[each]], 15) for each in counts], "reported": counts.index(count)}
