"""The columns of a long table: which names the nodes, and which hold its variables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ....errors import OptionError
from ....thresholds import FEWEST_STEPS
from ...tables import further
from ...tables.columns import distinct_texts
from ...tables.guesses import holds_numbers
from ...tables.roles import plain
from ...tables.table import Table
from ..hints import ends_option

MOST_VARIABLES = 50  # each is a survey of its own
MOST_TRIED = 10  # columns that may name the nodes
VALUES = (further.NUMBERS, further.CATEGORIES, further.SERIAL)  # a gauge may have few values, or long ones


def node_column(table: Table, times: np.ndarray) -> int | None:
    """That of a long table. Without `value`, times must repeat, and any words that tell their rows apart will do."""
    if table.has("node", "value") or table.reading.columns.get("node", "") != "":
        return table.require("node")[0]
    if 1.5 * len(pd.unique(times)) > len(times) or table.cells.headless or "node" in table.reading.columns:
        return None
    if table.has("node"):
        return table.require("node")[0]
    for at in table.others(*table.used)[:MOST_TRIED]:
        if holds_numbers(table.cells.columns[at]):
            continue
        names = pd.Index(table.texts(at))
        repeats = pd.MultiIndex.from_arrays([times, names]).duplicated()
        if 2 * names.nunique() <= len(names) and "" not in names and repeats.mean() < 0.01:
            if ends_option(table):
                return None
            table.used.add(at)
            table.reading.notes.assumptions.append(
                f"The nodes are named by {table.header[at]!r} (--columns node=)."
            )
            return at
    return None


def variable_columns(
    table: Table, node_at: int | None, variables: Any, covariates: Sequence[Any]
) -> tuple[list[int], dict[str, str]]:
    """The columns of values, and why others are none. Beside a column `value`, only those that are named are."""
    left: dict[str, str] = {}
    if (ats := further.named_by("variables", variables, table)) == []:
        raise OptionError("variables names no column. Name at least one, or leave it out for all.")
    if ats is None and table.has("value"):
        return table.require("value"), left
    if ats is None:
        ats, named = [], [each for each in covariates if isinstance(each, str)]
        for at in table.others(*table.used, node_at):
            name, sort = table.header[at], further.sort_of(table, at)
            if name in named:
                continue
            if sort not in VALUES:
                left[name] = sort
            elif sort != further.CATEGORIES or holds_numbers(table.cells.columns[at]):
                ats.append(at)
        ats = [at for at in ats if not _describes(table, at, node_at)] or ats
    left |= {table.header[at]: f"over {MOST_VARIABLES} variables" for at in ats[MOST_VARIABLES:]}
    table.used.update(ats[:MOST_VARIABLES])
    return ats[:MOST_VARIABLES], left


def _describes(table: Table, at: int, node_at: int | None) -> bool:
    """Whether each node has a value of its own throughout, as with a postcode or a capacity."""
    if node_at is None:
        return False
    nodes, values = (distinct_texts(table.cells.columns[each]) for each in (node_at, at))
    own = np.zeros(len(nodes.values), dtype=values.codes.dtype)
    own[nodes.codes] = values.codes
    is_long = table.n_rows >= FEWEST_STEPS * len(own)
    return is_long and len(values.values) > 1 and bool((own[nodes.codes] == values.codes).all())


def name_of(table: Table, at: int) -> str:
    """That of a column of values; "" if it says no more than "value"."""
    name = table.header[at]
    return "" if table.cells.headless or plain(name) in table.reading.roles["value"] else name
