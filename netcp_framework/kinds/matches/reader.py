"""`read_matches`: who beat whom, and when."""

import re
from typing import Any

import numpy as np
import xarray as xr

from ...data.edges import matches_dataset
from ...errors import DataError, listing
from ...tables.columns import Column
from ...tables.limits import check_limit
from ...tables.numbers import MISSING
from ...tables.table import Table
from ..netcdf import saved_dataset
from ..nodes import Nodes, gather_nodes, union
from ..provenance import as_read, reader_call
from ..roles import reading_for
from ..steps import to_steps
from ..widths import is_auto, settle_width

RESULTS = {"h": 1, "home": 1, "w": 1, "win": 1, "true": 1, "d": 0.5, "draw": 0.5, "x": 0.5, "tie": 0.5}
RESULTS |= {
    "a": 0,
    "away": 0,
    "l": 0,
    "loss": 0,
    "false": 0,
    "½": 0.5,
    "1/2": 0.5,
    "½-½": 0.5,
    "1/2-1/2": 0.5,
}
YES_NO = dict.fromkeys(("1", "1.0", "1,0", "true", "t", "yes", "y", "x"), True)
YES_NO |= dict.fromkeys(("0", "0.0", "0,0", "false", "f", "no", "n", ""), False)


def read_matches(
    matches: Any,
    *,
    nodes: Any = None,
    freq: str | float | None = None,
    columns: Any = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
) -> xr.Dataset:
    """Read the results of matches. A step is one distinct time, or one bin of `freq`.

    `matches` has `time, winner, loser`; or `time, home, away` with `home_score, away_score` or `result`
    (1, 0.5, 0, or as in 1-0), and optionally `neutral`. The other arguments are those of `read_graphs`.
    """
    asked = {"nodes": nodes, "freq": freq, "columns": columns, "dayfirst": dayfirst, "decimal": decimal}
    if (saved := saved_dataset(matches, "matches", **asked)) is not None:
        return saved
    reading = reading_for(columns, dayfirst, decimal)
    reading.notes.reader = reader_call("matches", matches, **asked)
    table = Table(matches, reading)
    sides, result, home = _outcomes(table)
    times = table.times(*table.require("time"))
    first, second = (table.labels(at, "node") for at in sides)
    everyone = Nodes(union(first.values, second.values))
    source, target = everyone.positions(first), everyone.positions(second)
    for dropped, reason in (
        (np.isnan(result), "have no result"),
        (source == target, "set an item against itself"),
    ):
        if dropped.any():
            lines = listing(table.cells.lines[dropped][:4], 3).split(" and ")[0]
            reading.notes.warnings.append(
                f"{dropped.sum():,} matches {reason}, and are left out (first at rows {lines})."
            )
    kept = ~np.isnan(result) & (source != target)
    if not kept.any():
        raise DataError(
            f"{table.name} has no match with a result between two different items. Check its columns."
        )
    times = Column(times.values[times.codes][kept])
    if is_auto(freq):
        freq, _ = settle_width(times, freq, "skip", reading.notes, table.name)
    steps = to_steps(times, freq, None, reading.notes, table.name)
    check_limit("steps", len(steps.labels), table.name)
    known = gather_nodes(everyone.labels, nodes, reading)
    position = known.positions(everyone.labels)
    rows = steps.of_row, position[source[kept]], position[target[kept]], result[kept]
    data = matches_dataset(
        *rows, time=steps.labels, nodes=known.labels, home=home[kept], attributes=known.attributes
    )
    return as_read(reading.notes, data)


def _outcomes(table: Table) -> tuple[list[int], np.ndarray, np.ndarray]:
    """The columns of the two sides, the first side's result, and whether it was at home."""
    if table.has("winner", "loser") or not (table.has("home") or table.has("away")):
        return table.require("winner", "loser"), np.ones(table.n_rows), np.zeros(table.n_rows, dtype=bool)
    sides, home = table.require("home", "away"), np.ones(table.n_rows, dtype=bool)
    if table.has("neutral"):
        (at,) = table.require("neutral")
        neutral = np.array([YES_NO.get(text.casefold(), np.nan) for text in table.texts(at)], dtype=float)
        table.refuse(
            at, np.isnan(neutral), "is neither true nor false. Write 1 for a neutral ground, and else 0"
        )
        home = neutral == 0
    if table.has("result") and not table.has("home_score", "away_score"):
        (at,) = table.require("result")
        texts = table.texts(at)
        parsed = {text: _result(text.casefold()) for text in set(texts)}
        result = np.array([parsed[text] for text in texts], dtype=float)
        table.refuse(
            at, result < 0, "is no result. Write the home side's as 1, 0.5 or 0, or a score such as 2-1"
        )
        return sides, result, home
    ours, theirs = (table.real_numbers(at) for at in table.require("home_score", "away_score"))
    return sides, (np.sign(ours - theirs) + 1) / 2, home


def _result(text: str) -> float:
    """NaN for a match that was not played, and −1 for what is no result."""
    if text in MISSING or text == "*":
        return np.nan
    if text in RESULTS:
        return RESULTS[text]
    numbers = re.fullmatch(r"(\d*[.,]?\d+)(?:\s*[-–:]\s*(\d*[.,]?\d+))?", text)
    if not numbers:
        return -1
    ours, theirs = (float(number.replace(",", ".")) if number else None for number in numbers.groups())
    if ours is not None and theirs is not None:
        return (np.sign(ours - theirs) + 1) / 2
    return ours if ours in (0, 0.5, 1) and ours is not None else -1
