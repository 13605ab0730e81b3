"""Sides of several players, as in doubles."""

import shlex
import zlib
from collections import Counter

import numpy as np
import pandas as pd

from ...tables.columns import Column
from ...tables.table import Table
from ..graphs.recipients import names_in
from .pairings import Pairings

MARKS = ";/&+|,"


def warn_of_teams(table: Table, pairings: Pairings) -> None:
    """Most sides split at one mark, into names that also stand in other places. Roy, Zoë has only one place."""
    sides = {str(side) for column in (pairings.first, pairings.second) for side in column.values[:10_000]}
    for mark in MARKS:
        teams = [names for side in sides if len(names := names_in(side, mark)) > 1]
        firsts, lasts = ({names[at] for names in teams} for at in (0, -1))
        is_shared = mark != "," and Counter(name for names in teams for name in names).total() > len(
            firsts | lasts
        )
        if 2 * len(teams) > len(sides) and (is_shared or 2 * len(firsts & lasts) > len(firsts)):
            table.reading.notes.warnings.append(
                f"Sides such as {f'{mark} '.join(min(teams))!r} look like pairs or teams, and each counts as one item. "
                f"To rate their players, pass --split {shlex.quote(mark)} (split={mark!r})."
            )
            return


def by_player(table: Table, pairings: Pairings, marks: str) -> Pairings:
    """Each player meets one of the other side, by turns. Meeting all would count one result several times over."""
    aliases, rows = table.reading.aliases, []
    first, second = (
        [
            sorted(aliases.get(name, name) for name in names_in(side, marks) or [side])
            for side in map(str, column.values)
        ]
        for column in (pairings.first, pairings.second)
    )
    for match, codes in enumerate(zip(pairings.first.codes, pairings.second.codes, strict=True)):
        ours, theirs = first[codes[0]], second[codes[1]]
        turn = zlib.crc32(
            repr((ours, theirs)).encode()
        )  # by the names, so that the order of the rows has no say
        rows += [
            (match, ours[k % len(ours)], theirs[(k + turn) % len(theirs)])
            for k in range(max(len(ours), len(theirs)))
        ]
    matches, *sides = (np.array(each, dtype=object) for each in zip(*rows, strict=True))
    matches = matches.astype(int)
    table.reading.notes.assumptions.append(
        "In a match of teams, each player is rated as if against one of the other side."
    )
    ends = [Column(*pd.factorize(side)[::-1]) for side in sides]
    columns = {name: values[matches] for name, values in pairings.columns.items()}
    return Pairings(
        pairings.rows[matches], ends[0], ends[1], pairings.result[matches], pairings.home[matches], columns
    )
