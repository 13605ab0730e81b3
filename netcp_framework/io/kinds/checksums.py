"""A hash that names a dataset, and cheaper checksums that tell whether it was changed after reading."""

import base64
import hashlib
import zlib
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

PIECE_CELLS = 1_000_000
WORDS = ("notes", "name", "noun")  # attributes that only describe the data


def _pieces(variable: xr.Variable) -> Iterator[np.ndarray]:
    """The values, some rows at a time, so that lazy data are never loaded whole."""
    if not variable.ndim:
        variable = variable.set_dims("row")
    rows = variable.shape[0]
    size = max(1, PIECE_CELLS * rows // max(1, variable.size))
    bounds = (
        np.cumsum([0, *variable.chunks[0]])
        if variable.chunks and variable.ndim == 1
        else range(0, rows + size, size)
    )
    for low, high in pairwise(bounds):
        values = (variable if high - low >= rows else variable[low:high]).values
        yield np.ascontiguousarray(values, "M8[us]" if values.dtype.kind == "M" else None)


def _content(variable: xr.Variable) -> Iterator[Any]:
    """Buffers of bytes that are the same in memory and from a file."""
    for values in _pieces(variable):
        if values.dtype.kind in "OUST":
            yield "".join(f"{value}\0" for value in values.ravel()).encode(errors="replace")
        else:
            yield values.ravel().view(np.uint8)


def fingerprint(data: xr.Dataset) -> str:
    """SHA-256 of the kind, the direction and the values."""
    digest = hashlib.sha256(f"{data.attrs.get('kind')} {bool(data.attrs.get('directed', True))}".encode())
    for name in sorted(data.variables, key=str):
        digest.update(f"{name}{data.variables[name].shape}".encode())
        for piece in _content(data.variables[name]):
            digest.update(piece)
    return digest.hexdigest()


def _crc_where_it_lies(array: Any, checksum: int) -> int:
    """Of a Dask array, whose chunks may be on a cluster."""
    import dask

    for chunk in array.map_blocks(np.ascontiguousarray).to_delayed():
        checksum = dask.delayed(zlib.crc32)(chunk, checksum)
    return int(dask.compute(checksum)[0])


def _timeless_checksum(data: xr.Dataset) -> int:
    """Of all that a selection along time leaves as it is."""
    facts = [(name, np.asarray(value).tolist()) for name, value in data.attrs.items() if name not in WORDS]
    checksum = zlib.crc32(ascii(sorted(facts, key=str)).encode())
    for name in sorted(data.variables, key=str):
        variable = data.variables[name]
        sizes = [size for dim, size in variable.sizes.items() if dim != "time"]
        checksum = zlib.crc32(ascii((str(name), sizes)).encode(), checksum)
        if variable.dims in (("edge",), ("logrow",)) and variable.chunks and variable.dtype.kind in "iuf":
            checksum = _crc_where_it_lies(variable.data, checksum)
        elif "time" not in variable.dims:
            for piece in _content(variable):
                checksum = zlib.crc32(piece, checksum)
    return checksum


def _row_hashes(values: np.ndarray) -> np.ndarray:
    cells = pd.util.hash_array(
        values.astype(object).ravel() if values.dtype.kind in "UST" else values.ravel()
    )
    cells = cells.reshape(len(values), -1)
    return cells @ (2 * np.arange(cells.shape[1], dtype=np.uint64) + 1)  # a cell's place counts too


def _step_checksums(data: xr.Dataset) -> bytes:
    """Four bytes a step, of its label and all else that lies along time."""
    total = np.zeros(data.sizes["time"], dtype=np.uint64)
    for name in sorted(data.variables, key=str):
        if "time" in data.variables[name].dims:
            pieces = _pieces(data.variables[name].transpose("time", ...))
            total = pd.util.hash_array(total) + np.concatenate([_row_hashes(piece) for piece in pieces])
    return total.astype("<u4").tobytes()


def checksums_of(data: xr.Dataset) -> dict[str, Any]:
    return {"timeless": _timeless_checksum(data), "steps": base64.b64encode(_step_checksums(data)).decode()}


def steps_cut(data: xr.Dataset, checksums: dict[str, Any]) -> tuple[int, int] | None:
    """How many steps were cut from the start and from the end; `None` if anything else has changed."""
    if _timeless_checksum(data) != checksums["timeless"]:
        return None
    before, found, after = base64.b64decode(checksums["steps"]).partition(_step_checksums(data))
    return (len(before) // 4, len(after) // 4) if found else None
