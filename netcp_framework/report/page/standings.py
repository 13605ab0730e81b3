"""What a report on matches opens on: who leads, who rose and fell, and the leaders' paths."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from ...results.records import Record
from ..dates import Dates
from ..details.curves import curve_of
from ..details.rounding import short
from .fits import along_nodes

LEADERS = 5
YEAR = 365.25 * 86_400
LEAST_MOVE = 0.005  # a smaller one prints as 0.00


@attrs.frozen(eq=False)
class Standings:
    """`table` has a row for each item, the best first: `label`, `name`, `score`, and its `move` `since` some time."""

    table: pd.DataFrame
    when: str
    since: str
    curve: dict[str, Any] | None

    @property
    def lists(self) -> dict[str, list[Any]]:
        moved = self.table[self.table["move"].abs() >= LEAST_MOVE].sort_values("move", kind="stable")
        tables = {
            "lead": self.table,
            "rose": moved[moved["move"] > 0][::-1],
            "fell": moved[moved["move"] < 0],
        }
        return {name: list(table[:LEADERS].itertuples()) for name, table in tables.items()}


def of_paths(details: Mapping[str, Any], dates: Dates, scores: pd.Series | None = None) -> Standings:
    """From each item's path. Without today's `scores` by label, those who played of late are ranked by their last."""
    roster, histories = details["roster"], details["histories"]
    name, paths = next(iter(histories["lines"].items()))
    steps = np.arange(histories.get("first", 0), len(dates.x), histories["width"])
    paths, x = pd.DataFrame(paths, roster["labels"], dtype=float), dates.x[steps]
    # A year, or in shorter data their last quarter.
    lately = YEAR if dates.unit and np.ptp(x) >= 2 * YEAR else np.ptp(x) / 4
    then = max(0, int(np.searchsorted(x, x[-1] - lately, "right")) - 1)
    latest = paths.iloc[:, min(then + 1, len(x) - 1) :].ffill(axis=1).iloc[:, -1].dropna()
    scores = latest.sort_values(ascending=False, kind="stable") if scores is None else scores
    names = dict(zip(roster["labels"], roster["names"], strict=False))
    table = _table(scores, (scores - paths[then]).reindex(latest.index), names)
    return Standings(table, dates[steps[-1]], dates[steps[then]], _leaders(name, table, paths, x))


def of_segments(result: Record, dates: Dates, names: Mapping[str, str]) -> Standings | None:
    """The last segment's ranking against the one before. For any model whose fits have ranks and scores."""
    if not along_nodes(result, "rank", "score"):
        return None
    fits = [each.params["score"].where(each.params["rank"].notnull()) for each in result.segments]
    scores = pd.DataFrame(np.transpose(fits), fits[0]["node"].values.astype(str))
    last = scores.iloc[:, -1].dropna().sort_values(ascending=False, kind="stable")
    table = _table(last, last - scores.iloc[:, -min(2, len(fits))], names)
    ends = [step for each in result.segments for step in (each.start, each.end - 1)]
    curve = _leaders("score in log-odds", table, scores[scores.columns.repeat(2)], dates.x[ends])
    spans = [dates.span(each.start, each.end) for each in result.segments]
    return Standings(table, spans[-1], "the segment before", curve)


def of_watch(details: Mapping[str, Any], dates: Dates, names: Mapping[str, str]) -> Standings | None:
    """A watch keeps today's scores, and no paths."""
    scores = pd.Series(
        {label: score for label, score in details["scores"].items() if label in names}, dtype=float
    )
    return Standings(_table(scores, np.nan * scores, names), dates[-1], "", None) if len(scores) else None


def _table(scores: pd.Series, moves: pd.Series, names: Mapping[str, str]) -> pd.DataFrame:
    labels: Sequence[str] = scores.index.tolist()
    columns = {"score": scores.to_numpy(), "move": moves.reindex(labels).to_numpy()}
    return pd.DataFrame({"label": labels, "name": [names.get(each, each) for each in labels], **columns})


def _leaders(measure: str, table: pd.DataFrame, paths: pd.DataFrame, x: np.ndarray) -> dict[str, Any]:
    lines = {row.name: paths.loc[row.label].to_numpy() for row in table[:LEADERS].itertuples()}
    return curve_of(f"{measure} of those that lead", lines, x, len(x)) | {"x": short(x, 15)}
