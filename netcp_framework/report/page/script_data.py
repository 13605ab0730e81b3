"""What the page's scripts are given."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...results.records import Record
from ...results.survey import SurveyRecord
from ...text import printable
from ..dates import Dates
from ..details.rounding import short
from ..story import MAX_TOLD, Told

MAX_ALTERNATIVES = 60


def findings_data(story: Sequence[Told], dates: Dates, own: Mapping[int, int]) -> list[dict[str, Any]]:
    return [
        {
            "number": told.number,
            "text": printable(told.text),
            "curve": own.get(told.number),
            "means": short([told.before, told.after], 8),
            "start": dates.x[told.start],
            "at": dates.x[told.position],
            "last": dates.x[told.end - 1],
            "interval": dates.x[[told.lower, told.upper]].tolist(),
        }
        for told in story
    ]


def nodes_data(details: Mapping[str, Any], story: Sequence[Told], dates: Dates) -> dict[str, Any] | None:
    if "roster" not in details:
        return None
    labels, histories = details["roster"]["labels"], details["histories"]
    places = {label: place for place, label in enumerate(labels)}
    return {
        "labels": [printable(label) for label in labels],
        "names": details["roster"]["names"],
        "count": details["n_nodes"],
        "measure": printable(details["measure"]),
        "x": short(dates.x[:: histories["width"]], 15),
        "width": histories["width"],
        "lines": [[printable(name), rows] for name, rows in histories["lines"].items()],
        "partners": {key: side["partners"] for key, side in details["sides"].items()},
        "named": {
            str(told.number): [places[node] for node in told.nodes if node in places] for told in story
        },
    }


def alternatives(record: Record | SurveyRecord, dates: Dates) -> dict[str, Any] | None:
    """The times of the best changes for each count near the reported one."""
    if isinstance(record, SurveyRecord):
        return None
    count = len(record.indices)
    known = {row.n_changes: row.indices for row in record.path.itertuples()} | {count: record.indices}
    counts = sorted(sorted(known, key=lambda each: abs(each - count))[:MAX_ALTERNATIVES])
    if len(counts) < 2 or count > MAX_TOLD:
        return None
    return {"times": [short(dates.x[known[each]], 15) for each in counts], "reported": counts.index(count)}
