"""How a dataset was read, in a form that can be saved and repeated."""

import json
from typing import Any

import attrs
import xarray as xr

from ...data.times import exact_label, time_unit
from ..tables.files import is_path, is_paths, name_of
from ..tables.notes import Notes
from ..tables.selection import conditions
from ..tables.source import Source
from .checksums import checksums_of, steps_cut


def described(value: Any) -> Any:
    """Paths and plain values stay; data in memory become a placeholder."""
    if isinstance(value, Source):
        return described(value.given)
    if is_paths(value):
        return [described(path) for path in value]
    if is_path(value):
        return name_of(value) if value != "-" else "-"
    if isinstance(value, dict):
        return {str(key): "" if item is None else described(item) for key, item in value.items()}
    plain = isinstance(value, list | tuple) and all(isinstance(item, str) for item in value)
    return value if plain or isinstance(value, bool | int | float) else f"<{type(value).__name__}>"


def reader_call(kind: str, source: Any, /, **options: Any) -> dict[str, Any]:
    given = {name: described(value) for name, value in options.items() if value is not None}
    given |= {"where": conditions(options["where"])} if "where" in given else {}
    return {"kind": kind, "source": described(source), "options": given}


def notes_of(data: xr.Dataset) -> Notes:
    return Notes(**json.loads(data.attrs.get("notes", "{}")))


def with_notes(notes: Notes, data: xr.Dataset) -> xr.Dataset:
    """netCDF attributes hold no dicts or lists, so the notes travel as JSON."""
    each_once = Notes()
    each_once.add(notes)
    return data.assign_attrs(notes=json.dumps(attrs.asdict(each_once), default=str))


def _from_file(reader: dict[str, Any]) -> bool:
    source = reader.get("source")
    return isinstance(source, list) or (isinstance(source, str) and not source.startswith("<"))


def as_read(notes: Notes, data: xr.Dataset) -> xr.Dataset:
    """What a reader returns. Data from a file get checksums, since xarray keeps the notes through any edit."""
    if _from_file(notes.reader):
        notes.reader["as_read"] = checksums_of(data) | {"unit": time_unit(data.indexes["time"])}
    return with_notes(notes, data)


def reader_of(data: xr.Dataset) -> dict[str, Any]:
    """The call that gives these very data: `kind`, `source` and `options`, and any `start` and `end`.

    Where there is none, `unrepeatable` says why: "changed" after reading, from "memory", or "unchecked".
    """
    reader = notes_of(data).reader
    original = reader.pop("as_read", None)
    if not reader:
        return {}
    if original is None:
        return reader | {"unrepeatable": "unchecked" if _from_file(reader) else "memory"}
    cut = steps_cut(data, original)
    if cut is None:
        return reader | {"unrepeatable": "changed"}
    if not any(cut):
        return reader
    first, last = (exact_label(time, original["unit"]) for time in data["time"].values[[0, -1]])
    return reader | {"start": first if cut[0] else None, "end": last if cut[1] else None}
