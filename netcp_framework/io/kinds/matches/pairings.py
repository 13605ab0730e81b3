"""The rows of a table as pairings of two items: matches as they are, and each place of a race with the next."""

import re

import attrs
import numpy as np
import pandas as pd

from ....errors import listing
from ...tables.columns import Column
from ...tables.guesses import holds_numbers
from ...tables.numbers import MISSING
from ...tables.table import Table
from .outcomes import outcomes

UNPLACED = re.compile(r"dnf|dq|dsq|disq|nc|ret|retired|r|f|pu|ur|fell|\\n")
ABSENT = {"dns", "dnq", "wd", "nr", "scr"}
SIDES = [("home", "away"), ("winner", "loser"), ("w", "l"), ("white", "black"), ("1", "2"), ("a", "b")]
OWN = ("source", "target", "result", "home", "weight", "race", "place", "start", "count")


@attrs.frozen(eq=False)
class Pairings:
    """`rows` are those of the table that give the times. `columns` are further numbers, such as `weight`."""

    rows: np.ndarray
    first: Column
    second: Column
    result: np.ndarray
    home: np.ndarray
    columns: dict[str, np.ndarray]


def has_races(table: Table) -> bool:
    return table.has("entrant", "position") and not (
        table.has("winner", "loser") or table.has("home", "away")
    )


def pairings_of(table: Table, moments: np.ndarray) -> Pairings:
    pairings = _of_races(table, moments) if has_races(table) else _of_matches(table)
    if covariates := [name for name in pairings.columns if name not in OWN]:
        table.reading.notes.assumptions.append(
            f"These can be named as covariates: {listing(covariates, 10)}."
        )
    return pairings


def _of_matches(table: Table) -> Pairings:
    sides, result, home = outcomes(table)
    first, second = (table.labels(at, "node") for at in sides)
    columns = {}
    if table.has("weight") and holds_numbers(table.cells.columns[table.find("weight") or 0]):
        (at,) = table.require("weight")
        columns["weight"] = table.real_numbers(
            at, blank="is no count of matches. Fill it in, or remove the row"
        )
        table.refuse(
            at, columns["weight"] < 0, "is a negative count of matches. Mend it, or pass --columns weight="
        )
    spare = {table.header[at].casefold(): at for at in _spare_numbers(table)}
    for ours, theirs in [tuple(table.header[at].casefold() for at in sides), *SIDES]:
        for header, at in spare.items():
            if found := re.fullmatch(
                rf"{re.escape(ours)}[ _.](.+)|(.+?)(?:[ _.]|(?=\d)){re.escape(ours)}", header
            ):
                twin = theirs + header[len(ours) :] if found[1] else header[: -len(ours)] + theirs
                if twin in spare and (name := found[1] or found[2]) not in (*OWN, "id", *columns):
                    columns[name] = table.real_numbers(at) - table.real_numbers(spare[twin])
    return Pairings(np.arange(table.n_rows), first, second, result, home, columns)


def _spare_numbers(table: Table) -> list[int]:
    """The unused columns that hold numbers throughout."""
    spare = [at for at in table.others(*table.used)[:100] if holds_numbers(table.cells.columns[at])]
    distinct = {
        at: [text for text in pd.unique(table.texts(at)) if text.casefold() not in MISSING] for at in spare
    }
    return [
        at for at in spare if all(re.fullmatch(r"[-+]?[\d.,]+(e[-+]?\d+)?", text) for text in distinct[at])
    ]


def _of_races(table: Table, moments: np.ndarray) -> Pairings:
    """Without a column of races, the rows of one time are one race."""
    entrant_at, position_at = table.require("entrant", "position")
    entrants, places = table.labels(entrant_at, "node"), _places(table, position_at)
    names = table.texts(*table.require("race")) if table.has("race") else np.zeros(table.n_rows)
    race = pd.MultiIndex.from_arrays([moments, names]).factorize(sort=True)[0]
    twice = pd.DataFrame({"race": race, "entrant": entrants.codes}).duplicated().to_numpy()
    table.refuse(entrant_at, twice, "is in one race twice. Name the column of races with --columns race=NAME")
    labels = np.argsort(np.argsort(entrants.values.astype(str)))[entrants.codes]
    order = np.lexsort((labels, places, race))
    order = order[~np.isnan(places[order])]
    follows = np.flatnonzero(np.diff(race[order]) == 0)
    ahead, behind = order[follows], order[follows + 1]
    if left := table.n_rows - len(np.union1d(ahead, behind)):
        table.reading.notes.warnings.append(
            f"{left:,} rows did not start, or had no rival, and are left out."
        )
    if unplaced := int(np.isinf(places).sum()):
        table.reading.notes.assumptions.append(
            f"{unplaced:,} rows have no position, and share the last place."
        )
    columns = {"race": race[ahead], "place": follows - np.searchsorted(race[order], race[ahead])}
    for at in _spare_numbers(table):
        if (name := table.header[at]) not in OWN and name:
            values = table.real_numbers(at)
            columns[name] = values[ahead] - values[behind]
    first, second = (Column(entrants.values, entrants.codes[rows]) for rows in (ahead, behind))
    result = np.where(places[ahead] == places[behind], 0.5, 1.0)
    return Pairings(ahead, first, second, result, np.zeros(len(ahead), dtype=bool), columns)


def _places(table: Table, at: int) -> np.ndarray:
    """Infinite for those who did not finish, and NaN for those who did not start."""

    def place(text: str) -> float:
        if text in ABSENT:
            return np.nan
        if text in MISSING or UNPLACED.fullmatch(text):
            return np.inf
        number = re.fullmatch(r"[t=]?(\d+)(?:[.,]0*|st|nd|rd|th|=)?", text)
        return float(number[1]) if number else -1.0

    texts = table.texts(at)
    parsed = {text: place(text.casefold()) for text in set(texts)}
    places = np.array([parsed[text] for text in texts])
    table.refuse(at, places < 0, "is no position. Write a whole number, DNF or DNS")
    return places
