"""A watch's state as one netCDF file: a variable for the arrays of each type, and all else as JSON."""

import io
import json
import os
from collections import defaultdict
from typing import Any

import attrs
import h5netcdf
import numpy as np
import pandas as pd

from ..errors import DataError
from ..io.kinds.steps.bins import Ruler
from ..io.writing import atomic
from .clock import Clock
from .feed.horizon import Horizon
from .feed.ledger import Ledger
from .feed.logs import Log
from .feed.offsets import Offsets
from .incidents import Incident, Incidents
from .migrations import from_version_1
from .mutes import Mute
from .notify import Outbox
from .roster import Roster
from .sequential.departures import Departures
from .sequential.track import Track

FORMAT, VERSION = "netcp-watch", 2
RECORDS = {
    each.__name__: each
    for each in (
        Clock,
        Departures,
        Horizon,
        Incident,
        Incidents,
        Ledger,
        Log,
        Mute,
        Offsets,
        Outbox,
        Roster,
        Ruler,
        Track,
    )
}
Arrays = dict[str, list[np.ndarray]]  # by type; those of one type are saved end to end


def write_state(path: str | os.PathLike, state: dict[str, Any]) -> None:
    arrays: Arrays = defaultdict(list)
    text = json.dumps(_plain(state, arrays))
    variables = {name: np.concatenate(parts) for name, parts in arrays.items()}
    variables["document"] = np.frombuffer(text.encode(), dtype=np.uint8)
    content = io.BytesIO()  # HDF5 does not survive a write that fails
    with h5netcdf.File(content, "w") as file:
        file.attrs.update(format=FORMAT, version=VERSION)
        for name, array in variables.items():
            file.dimensions[f"{name}_size"] = array.size
            file.create_variable(name, (f"{name}_size",), data=array, fletcher32=True)
    with atomic(path) as draft:
        draft.write_bytes(content.getbuffer())


def is_state(path: str | os.PathLike) -> bool:
    if not os.path.isfile(full := os.path.expanduser(path)):
        return False
    try:
        with h5netcdf.File(full, "r") as file:
            return file.attrs.get("format") == FORMAT
    except (OSError, ValueError):
        return False


def read_state(path: str | os.PathLike) -> dict[str, Any]:
    if not os.path.isfile(full := os.path.expanduser(path)):
        raise DataError(f"There is no file {path}. Give the path that a watch was saved to.")
    try:
        with h5netcdf.File(full, "r") as file:
            if file.attrs["format"] != FORMAT:
                raise KeyError(FORMAT)
            if (version := file.attrs["version"]) > VERSION:
                raise DataError(f"{path} was saved by a later netcp. Upgrade, or start a new state.")
            variables = {name: variable[:] for name, variable in file.variables.items()}
        document = json.loads(variables["document"].tobytes())
        if version == 1:
            return from_version_1(
                _rebuilt(document, variables, RECORDS | dict.fromkeys(("Ledger", "Log", "Track"), dict))
            )
        return _rebuilt(document, variables, RECORDS)
    except DataError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise DataError(
            f"{path} is not a watch's state, or is damaged. Give another path, and the watch learns anew."
        ) from error


def _plain(value: Any, arrays: Arrays) -> Any:
    """What JSON lacks becomes an object with one key that names its type. So does a dict, whatever its keys."""
    if type(value).__name__ in RECORDS:
        fields = {field.name: getattr(value, field.name) for field in attrs.fields(type(value)) if field.init}
        return {type(value).__name__: _plain(fields, arrays)}
    if isinstance(value, pd.Index):
        return {"index": _plain(value.values, arrays)}
    if isinstance(value, np.ndarray) and value.dtype.kind in "OUT":
        return {"objects": _plain(value.tolist(), arrays)}
    if isinstance(value, np.ndarray):
        flat = value.astype(
            {"M": np.int64, "b": np.int8}.get(value.dtype.kind, value.dtype), copy=False
        ).ravel()
        if not flat.size:
            return {"array": [None, 0, str(value.dtype), value.shape]}
        arrays[flat.dtype.name].append(flat)
        start = sum(map(len, arrays[flat.dtype.name][:-1]))
        return {"array": [flat.dtype.name, start, str(value.dtype), value.shape]}
    if isinstance(value, pd.Timestamp):
        return {"time": value.isoformat()}
    if isinstance(value, dict):
        return {"dict": {key: _plain(each, arrays) for key, each in value.items()}}
    if isinstance(value, list | tuple):
        return [each if type(each) in (str, int, float) else _plain(each, arrays) for each in value]
    return value.item() if isinstance(value, np.generic) else value


def _rebuilt(value: Any, file: dict[str, np.ndarray], records: dict[str, Any]) -> Any:
    if isinstance(value, list):
        return [_rebuilt(each, file, records) for each in value]
    if not isinstance(value, dict):
        return value
    ((sort, content),) = value.items()
    if sort == "dict":
        return {key: _rebuilt(each, file, records) for key, each in content.items()}
    if sort == "array":
        name, start, dtype, shape = content
        flat = file[name][start : start + int(np.prod(shape))] if name else np.zeros(0, dtype=np.int64)
        return flat.astype(dtype, copy=False).reshape(shape)
    content = _rebuilt(content, file, records)
    if sort == "objects":
        return np.fromiter(content, dtype=object, count=len(content))
    if sort in records:
        return records[sort](**content)
    return {"index": pd.Index, "time": pd.Timestamp}[sort](content)
