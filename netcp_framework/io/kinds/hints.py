"""Options that make a table readable, worked out from its own cells."""

import shlex

import numpy as np
import pandas as pd

from ..tables.guesses import alike_pair, first_texts, holds_dates, holds_numbers, is_id
from ..tables.table import Table

MOST_COLUMNS = 50
FEWEST_NODES = 3  # two columns of yes and no are no ends


def _option(flag: str, table: Table, **ats: int) -> str:
    pairs = ",".join(f"{role}={table.header[at] or at}" for role, at in ats.items())
    return f"{flag} {shlex.quote(pairs)}"


def _spare(table: Table) -> list[int]:
    ats = table.others(table.find("time"), *table.used)[:MOST_COLUMNS]
    return [at for at in ats if not holds_dates(table.cells.columns[at], written=True)]


def ends_option(table: Table) -> str | None:
    """For the two columns that hold the same names."""
    known = [table.find(role) for role in ("source", "target")]
    pair = alike_pair(table.cells, _spare(table))
    if pair is None or not set(known) <= {None, *pair}:
        return None
    if len(set.intersection(*(set(first_texts(table.cells.columns[at])) for at in pair))) < FEWEST_NODES:
        return None
    source, target = pair[::-1] if known[0] == pair[1] or known[1] == pair[0] else pair
    return _option("--columns", table, source=source, target=target)


def long_option(table: Table, times: np.ndarray) -> str | None:
    """For a column that tells the rows of each time apart, and one of values."""
    spare = _spare(table)
    numeric = [at for at in spare if holds_numbers(table.cells.columns[at])]
    for node in [at for at in spare if at not in numeric] + numeric:
        names = pd.Index(table.texts(node))
        if (
            2 * names.nunique() > len(names) + 1
            or "" in names
            or not pd.MultiIndex.from_arrays([times, names]).is_unique
        ):
            continue
        values = [at for at in numeric if at != node and not is_id(table.cells, at)]
        if values:
            value = table.find("value") if table.find("value") in values else values[-1]
            return _option("--columns", table, node=node, value=value or 0)
    return None


def where_option(table: Table, keys: np.ndarray) -> str | None:
    """For the columns of categories that tell rows with one key apart, as sex and age do in official statistics."""
    kept, words = np.ones(table.n_rows, dtype=bool), []
    for at in _spare(table):
        texts = table.texts(at)
        repeats = pd.Index(keys[kept]).duplicated().sum()
        is_category = 2 * len(set(texts)) <= table.n_rows and not holds_numbers(table.cells.columns[at])
        if is_category and pd.MultiIndex.from_arrays([keys[kept], texts[kept]]).duplicated().sum() < repeats:
            first = texts[kept][0]
            kept &= texts == first
            words.append(f"--where {shlex.quote(f'{table.header[at]}={first}')}")
    return " ".join(words) if words and pd.Index(keys[kept]).is_unique else None
