"""The usual names of columns, and which column plays which role."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import DataError, OptionError, listing, unknown

# Better synonyms come first; those joined by "|" are equally good.
SYNONYMS = {
    "time": "timestamp|datetime|unixts|unixtime|epoch|ts date|t|step|snapshot|jd|bjd|hjd|mjd|sent|matchdate|"
    "gamedate|createdat day week month period year round",
    "source": "from|src|sender|sourceid|sourcenode|fromnodeid|fromid|fromnode|origin|node1|nodea i|u",
    "target": "to|dst|dest|destination|tgt|recipient|receiver|targetid|targetnode|tonodeid|toid|tonode|"
    "node2|nodeb j|v",
    "weight": "weights count|w|wt",
    "node": "nodeid|vertex id name|label|team|item|player|station|ticker|symbol|zone",
    "value": "values|val|y|rv|signal|measurement count",
    "error": "err|errors|sigma|uncertainty|stderr|rverr|yerr",
    "real": "re",
    "imag": "im|imaginary",
    "winner": "winnername|won",
    "loser": "losername|lost",
    "home": "hometeam|white",
    "away": "awayteam|visitor|visitorteam|black",
    "home_score": "homegoals|homepoints|homepts|fthg",
    "away_score": "awaygoals|awaypoints|awaypts|visitorscore|ftag",
    "result": "outcome|ftr",
    "neutral": "neutralsite|neutralground|neutralvenue",
}


def plain(name: Any) -> str:
    """A header without its case, punctuation and unit."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", str(name).casefold())


RANKS = {
    role: {name: rank for rank, tier in enumerate([plain(role), *names.split()]) for name in tier.split("|")}
    for role, names in SYNONYMS.items()
}
KNOWN = {name for ranks in RANKS.values() for name in ranks}


def chosen_columns(columns: Mapping[str, Any] | Sequence[str] | str | None) -> dict[str, Any]:
    """`columns` as a dict from role to a name or a position. A list gives the role of each column in turn."""
    if isinstance(columns, str):
        columns = columns.split(",")
    if not isinstance(columns, Mapping):
        columns = {role.strip(): at for at, role in enumerate(columns or ()) if role.strip() not in ("", "_")}
    for role in columns:
        if role not in SYNONYMS:
            raise unknown("role in columns", role, SYNONYMS)
    if len({str(column) for column in columns.values()}) < len(columns):
        raise OptionError(f"columns gives one column two roles: {dict(columns)}. Give each its own.")
    return dict(columns)


def find_column(role: str, header: Sequence[str], chosen: Mapping[str, Any], source: str) -> int | None:
    """The position of the column with this role."""
    if role in chosen:
        return _chosen(role, chosen[role], header, source)
    taken = {str(column) for column in chosen.values()}
    ranked = [
        (RANKS[role][plain(name)] + (0.5 if name != role else 0), at)
        for at, name in enumerate(header)
        if plain(name) in RANKS[role] and name not in taken
    ]
    best = [at for rank, at in ranked if rank == min(ranked)[0]]
    if len(best) > 1:
        raise DataError(
            f"{source}: the columns {listing(repr(header[at]) for at in best)} could each be the {role}. "
            f"Say which, as in --columns {role}={best[0]} (columns={{{role!r}: {best[0]}}}; the first is 0)."
        )
    return best[0] if best else None


def _chosen(role: str, column: Any, header: Sequence[str], source: str) -> int:
    named = [at for at, name in enumerate(header) if name == str(column)]
    named = named or [at for at, name in enumerate(header) if name.casefold() == str(column).casefold()]
    if named:
        return named[0]
    if str(column).isdecimal() and int(column) < len(header):
        return int(column)
    raise DataError(
        f"{source} has no column {column!r} for {role}. Its columns are {listing(header)}; "
        f"name one, or give its position from 0 to {len(header) - 1}."
    )
