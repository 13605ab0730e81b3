"""Reads a file of any kind, as the command line does: the kind follows from the columns."""

import inspect
from collections.abc import Set
from typing import Any

import xarray as xr

from ...data.times import steps_between, time_labels
from ...errors import DataError, OptionError, listing
from ..tables.source import Source
from ..tables.table import Table, first_rows
from .kind import BundledKind, Kind, foreign_options
from .netcdf import check_saved, open_saved
from .nodes.lookup import installed_kinds, kind_named, kind_of
from .provenance import as_read, notes_of, reader_call, with_notes
from .roles import SYNONYMS, reading_for


def read(source: Any, kind: str | None = None, **options: Any) -> xr.Dataset:
    """Read a table or a saved dataset of any installed kind, with the options of that kind's reader.

    Without `kind`, it follows from the columns, as on the command line.
    """
    options = {name: value for name, value in options.items() if value is not None}
    executor = options.pop("executor", None)
    if (saved := open_saved(source)) is not None:
        check_saved(saved, kind_named(kind).name if kind else kind_of(saved).name, options)
        return saved
    if kind:
        chosen = kind_named(kind)
    else:
        source, chosen = kind_in(source, options)
    if foreign := foreign_options(chosen, options):
        flags = listing(f"--{name.replace('_', '-')}" for name in foreign)
        raise OptionError(
            f"The file is read as {chosen.name}, to which {flags} does not apply. Leave it out, or set --kind."
        )
    takes_executor = executor is not None and "executor" in inspect.signature(chosen.read).parameters
    data = chosen.read(source, **options, **({"executor": executor} if takes_executor else {}))
    if isinstance(chosen, BundledKind):
        return data
    data = data.assign_attrs(kind=chosen.name)
    kind_of(data)  # a reader's fault shows here, and not in the middle of a model
    notes = notes_of(data)
    notes.reader = reader_call(chosen.name, source, **options) | {"by_name": True}
    return as_read(notes, data)


def kind_in(source: Any, options: dict[str, Any]) -> tuple[Source, Kind]:
    """The source, now opened, and the kind that its first rows and these options of a reader point to."""
    roles = [role for each in installed_kinds().values() for role in each.roles]
    shared = {name: options.get(name) for name in ("columns", "encoding", "where")}
    reading = reading_for(**shared, more_roles=roles)
    table = first_rows(source := Source.of(source, reading), reading)
    return source, _by_roles(table, options.keys()) or _by_signs(table, options.keys())


def _by_roles(table: Table, options: Set[str]) -> Kind | None:
    """The added kind with the most roles that all have a column.

    It needs a role of its own, so that installing a plugin never changes how a plain edge list is read.
    """
    fitting = [
        kind
        for kind in installed_kinds().values()
        if (own := [role for role in kind.roles if role not in SYNONYMS])
        and not foreign_options(kind, options)
        and table.has(*own, *kind.roles)
    ]
    most = max((len(kind.roles) for kind in fitting), default=0)
    best = [kind for kind in fitting if len(kind.roles) == most]
    if len(best) > 1:
        names = listing(kind.name for kind in best)
        raise DataError(f"The columns of {table.name} fit the kinds {names}. Choose one with --kind (kind=).")
    return best[0] if best else None


def _by_signs(table: Table, options: Set[str]) -> Kind:
    bundled = [kind for kind in installed_kinds().values() if isinstance(kind, BundledKind)]
    signs = {rank: (sign, kind) for kind in bundled for rank, sign in kind.signs.items()}
    return next(kind for _, (sign, kind) in sorted(signs.items()) if sign(table, options))


def select_period(data: xr.Dataset, start: str | None, end: str | None) -> xr.Dataset:
    """The steps from `start` to `end`, both included. A date as `end` includes that whole day."""
    if start is None and end is None:
        return data
    time = data.indexes["time"]
    kept = steps_between(time, start, end)
    if not kept.any():
        first, last = time_labels(time[[0, -1]])
        raise OptionError(f"No step lies between --start and --end. The data run from {first} to {last}.")
    notes = notes_of(data)
    notes.reader |= {"start": start, "end": end}
    return with_notes(notes, data.isel(time=slice(kept.argmax(), len(kept) - kept[::-1].argmax())))
