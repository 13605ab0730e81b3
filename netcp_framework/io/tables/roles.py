"""Which column plays which role."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ...errors import DataError, OptionError, listing

Roles = Mapping[str, Mapping[str, int]]  # for each role, the rank of each name that its column may have


def plain(name: Any) -> str:
    """A header without its case, punctuation and unit."""
    return text if (text := str(name).casefold()).isalnum() else re.sub(r"\(.*\)|\[.*\]|[\W_]", "", text)


def ranked_names(synonyms: Mapping[str, str]) -> Roles:
    """Each role's synonyms are split by spaces, the better first; those joined by "|" are equally good."""
    return {
        role: {
            name: rank for rank, tier in enumerate([plain(role), *names.split()]) for name in tier.split("|")
        }
        for role, names in synonyms.items()
    }


def listed_roles(columns: Any) -> list[str] | None:
    """The role of each column in turn, if `columns` is such a list."""
    if isinstance(columns, str):
        return None if "=" in columns else columns.split(",")
    return None if columns is None or isinstance(columns, Mapping) else list(columns)


def named_columns(text: str) -> dict[str, str]:
    """From source=a,target=b. A comma may also be part of a column's name."""
    pairs = [item.partition("=") for item in re.split(r",(?=\s*[\w-]+\s*=)", text)]
    return {role.strip().replace("-", "_"): column.strip() for role, _, column in pairs}


def chosen_columns(columns: Mapping[str, Any] | Sequence[str] | str | None) -> dict[str, Any]:
    """`columns` as a dict from role to a name or a position, or to "" where no column is to play it."""
    if (roles := listed_roles(columns)) is not None:
        columns = {role.strip(): at for at, role in enumerate(roles) if role.strip() not in ("", "_")}
    given: Any = named_columns(columns) if isinstance(columns, str) else columns or {}
    chosen = {role: "" if column is None else column for role, column in given.items()}
    names = [str(column) for column in chosen.values() if column != ""]
    if len(set(names)) < len(names):
        raise OptionError(f"columns gives one column two roles: {chosen}. Give each its own.")
    return chosen


def by_plain_name(header: Sequence[str]) -> dict[str, list[int]]:
    positions: dict[str, list[int]] = {}
    for at, name in enumerate(header):
        positions.setdefault(plain(name), []).append(at)
    return positions


def find_column(
    role: str,
    ranks: Mapping[str, int],
    header: Sequence[str],
    positions: Mapping[str, list[int]],
    chosen: Mapping[str, Any],
    source: str,
) -> int | None:
    """The position of the column with this role. `positions` is `by_plain_name(header)`."""
    if role in chosen:
        return None if chosen[role] == "" else named_column(role, chosen[role], header, source)
    taken = {str(column) for column in chosen.values()}
    taken |= {header[at] for at in chosen.values() if isinstance(at, int) and at < len(header)}
    ranked = sorted(
        (rank + (0.5 if header[at] != role else 0), at)
        for name, rank in ranks.items()
        for at in positions.get(name, ())
        if header[at] not in taken
    )
    best = [at for rank, at in ranked if rank == ranked[0][0]]
    if len(best) > 1:
        raise DataError(
            f"{source}: the columns {listing(repr(header[at]) for at in best)} could each be the {role}. "
            f"Say which, as in --columns {role}={best[0]} (columns={{{role!r}: {best[0]}}}; the first is 0)."
        )
    return best[0] if best else None


def named_column(role: str, column: Any, header: Sequence[str], source: str) -> int:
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
