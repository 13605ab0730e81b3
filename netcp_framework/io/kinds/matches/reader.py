"""`read_matches`: who beat whom, and when."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ....data.edges import matches_dataset
from ....errors import DataError, OptionError, listing
from ...tables.columns import Column
from ...tables.limits import check_limit
from ...tables.table import Table
from ...tables.unused import note_unused
from ..graphs.recipients import marks_in
from ..netcdf import saved_dataset
from ..nodes.table import NOBODY, Nodes, gather_nodes, union
from ..provenance import as_read, reader_call
from ..roles import reading_for
from ..steps.bins import to_steps
from ..steps.strays import without_strays
from ..steps.widths import is_auto, settle_width
from .covariates import leads_of
from .pairings import pairings_of
from .teams import MARKS, by_player, warn_of_teams


def read_matches(
    matches: Any,
    *,
    nodes: Any = None,
    covariates: Any = None,
    freq: str | float | None = None,
    split: str | bool | None = None,
    columns: Any = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    timezone: str | None = None,
    where: Mapping[str, Any] | None = None,
    aliases: Any = None,
) -> xr.Dataset:
    """Read the results of matches. A step is one distinct time, or one bin of `freq`.

    `matches` has `time, winner, loser`; or `time, home, away` with `home_score, away_score` or `result`
    (1, 0.5, 0, or as in 1-0), and optionally `neutral`; or `time, player1, player2` with `score1, score2`, or
    with a `winner` that names one of them or its column. A `count` column weighs the matches. Races have
    `time, race, entrant, position`. `covariates` is a table with `time, node` and a column for each.
    `split` has the marks between the players of a side, as in doubles.
    The other arguments are those of `read_graphs`.
    """
    shared = {"columns": columns, "dayfirst": dayfirst, "decimal": decimal, "encoding": encoding}
    shared |= {"timezone": timezone, "where": where, "aliases": aliases}
    asked = {"nodes": nodes, "freq": freq, "split": split, "covariates": covariates, **shared}
    if (saved := saved_dataset(matches, "matches", **asked)) is not None:
        return saved
    reading = reading_for(**shared)
    reading.notes.reader = reader_call("matches", matches, **asked)
    return Table(matches, reading).read(
        lambda table: _from_table(table, nodes, freq, covariates, marks_in(split, MARKS))
    )


def _from_table(table: Table, nodes: Any, freq: Any, covariates: Any, marks: str | None) -> xr.Dataset:
    reading = table.reading
    if table.cells.headless and not table.has("time"):
        table.require("time", "winner", "loser")
    table, moments = without_strays(table, table.row_times(), "Mend the date")
    pairings = pairings_of(table, moments)
    if marks and "race" in pairings.columns:
        raise OptionError("split is for the two sides of a match, but these are races. Leave it out.")
    if marks:
        pairings = by_player(table, pairings, marks)
    elif marks is None and "race" not in pairings.columns:
        warn_of_teams(table, pairings)
    first, second, result, moments = pairings.first, pairings.second, pairings.result, moments[pairings.rows]
    everyone = Nodes(union(first.values, second.values))
    source, target = everyone.positions(first), everyone.positions(second)
    is_nobody = np.isin(everyone.labels.astype(str), NOBODY)
    result = np.where(is_nobody[source] | is_nobody[target], np.nan, result)
    for dropped, reason in (
        (np.isnan(result), "have no result"),
        (source == target, "set an item against itself"),
    ):
        if dropped.any():
            lines = listing(table.cells.lines[pairings.rows[dropped]][:4], 3).split(" and ")[0]
            reading.notes.warnings.append(
                f"{dropped.sum():,} matches {reason}, and are left out (first at rows {lines})."
            )
    kept = ~np.isnan(result) & (source != target) & (pairings.columns.get("weight", 1) > 0)
    if not kept.any():
        raise DataError(
            f"{table.name} has no match with a result between two different items. Check its columns."
        )
    times = Column(moments[kept])
    if is_auto(freq):
        freq, _ = settle_width(times, freq, "skip", reading.notes, table.name)
    steps = to_steps(times, freq, None, reading.notes, table.name)
    check_limit("steps", len(steps.labels), table.name)
    known = gather_nodes(everyone.labels[~is_nobody], nodes, reading)
    position = known.positions(everyone.labels)
    rows = steps.of_row, position[source[kept]], position[target[kept]], result[kept]
    sides = everyone.labels[source], everyone.labels[target]
    leads = {} if covariates is None else leads_of(covariates, reading, moments, *sides)
    columns = {name: values[kept] for name, values in (pairings.columns | leads).items()}
    data = matches_dataset(
        *rows,
        time=steps.labels,
        nodes=known.labels,
        home=pairings.home[kept],
        attributes=known.attributes,
        columns=columns,
    )
    for name in leads:
        data[f"edge_{name}"].attrs["covariate"] = 1
    note_unused(table)
    return as_read(reading.notes, data)
