"""The options of one call of a reader."""

from collections.abc import Mapping
from typing import Any

import attrs

from ... import options
from ...errors import unknown
from .habits import Habits
from .notes import Notes
from .roles import Roles, chosen_columns, plain
from .selection import conditions
from .times.zones import zone_named


@attrs.frozen
class Reading:
    """The options that settle what a file leaves open, and the notes of one call of a reader."""

    roles: Roles
    columns: dict[str, Any] = attrs.field(default=None, converter=chosen_columns)
    dayfirst: bool | None = options.flag(None)
    decimal: str | None = options.choice(None, ".", ",")
    encoding: str | None = None
    timezone: str | None = attrs.field(default=None, converter=zone_named)
    where: dict[str, list[str]] = attrs.field(default=None, converter=conditions)
    aliases: Mapping[str, str] = attrs.field(factory=dict)
    n_listed: int = 0  # the length of `columns`, if it gave the role of each column in turn
    notes: Notes = attrs.field(factory=Notes)
    # For the later rows of a growing log: what its history showed, and a list that takes the faults of lines.
    settled: Mapping[str, Any] = attrs.field(factory=dict)
    bad_lines: list[str] | None = None

    def __attrs_post_init__(self) -> None:
        for role in self.columns:
            if role not in self.roles:
                raise unknown("role in columns", role, self.roles)

    def is_name(self, cell: str) -> bool:
        """Whether a cell is the name of a column: a usual one, or one that the user gave."""
        name = plain(cell)
        given = cell != "" and not cell.isdecimal() and cell in self.columns.values()
        return given or any(name in ranks for ranks in self.roles.values())

    def habits(self) -> Habits:
        given = {"dayfirst": self.dayfirst, "decimal": self.decimal, "timezone": self.timezone}
        return Habits({**self.settled, **{habit: each for habit, each in given.items() if each is not None}})

    def for_side_table(self, *roles: str) -> "Reading":
        columns = {role: self.columns[role] for role in roles if role in self.columns}
        return attrs.evolve(self, columns=columns, n_listed=0, where=None)
