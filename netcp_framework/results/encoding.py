"""Arrays, tables and datasets as strict JSON, and back without loss."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

DTYPES = {"b": "bool", "i": "int64", "u": "int64", "f": "float64", "c": "complex128", "M": "datetime64[us]"}


def plain(value: Any) -> Any:
    """A value that JSON can hold. NaN becomes null, infinity a word, and any other object its `repr`."""
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind in "biu" or (value.dtype == float and np.isfinite(value).all()):
            return value.tolist()
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        is_plain = set(map(type, value)) <= {int, str}
        return list(value) if is_plain else [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if hasattr(value, "isoformat"):
        return value.isoformat()
    return value if value is None or isinstance(value, str | int | float) else repr(value)


def encode_array(values: Any) -> dict[str, Any]:
    values = np.asarray(values)
    dtype = DTYPES.get(values.dtype.kind, "object")
    flat = values.astype(dtype).ravel()
    return {"dtype": dtype, "values": plain(flat.view(float) if dtype == "complex128" else flat)}


def decode_array(document: Mapping[str, Any]) -> np.ndarray:
    dtype, values = document["dtype"], document["values"]
    if dtype == "object":
        return np.fromiter(values, dtype=object)
    if dtype == DTYPES["M"] and any(
        value and not re.fullmatch(r"\d{4}-\d\d-\d\d(T[\d:.]+)?", value) for value in values
    ):
        raise ValueError("a time is not as netcp writes it")
    if dtype not in DTYPES.values():
        raise ValueError(f"unknown dtype {dtype!r}")
    return (
        np.array(values, dtype=float).view(complex)
        if dtype == "complex128"
        else np.array(values, dtype=dtype)
    )


def encode_frame(frame: pd.DataFrame) -> dict[str, Any]:
    return {str(name): encode_array(column) for name, column in frame.items()}


def decode_frame(document: Mapping[str, Any]) -> pd.DataFrame:
    arrays = {name: decode_array(column) for name, column in document.items()}
    return pd.DataFrame({name: pd.Series(array, dtype=array.dtype) for name, array in arrays.items()})


def encode_dataset(data: xr.Dataset) -> dict[str, Any]:
    def variables(names: Iterable[Any]) -> dict[str, Any]:
        arrays = {str(name): data.variables[name] for name in names}
        return {
            name: {"dims": plain(array.dims), "shape": plain(array.shape), **encode_array(array.values)}
            for name, array in arrays.items()
        }

    return {
        "coords": variables(data.coords),
        "variables": variables(data.data_vars),
        "attrs": plain(data.attrs),
    }


def decode_dataset(document: Mapping[str, Any]) -> xr.Dataset:
    def variables(group: Mapping[str, Any]) -> dict[str, Any]:
        return {
            name: (item["dims"], decode_array(item).reshape(item["shape"])) for name, item in group.items()
        }

    return xr.Dataset(variables(document["variables"]), variables(document["coords"]), document["attrs"])
