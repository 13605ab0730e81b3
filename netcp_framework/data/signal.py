"""One real or complex value at each of some irregular times."""

from typing import Any

import numpy as np
import xarray as xr

from .layout import as_variables


def signal_dataset(time: Any, value: np.ndarray, error: np.ndarray | None = None) -> xr.Dataset:
    """`error` is each value's standard error, where those are known."""
    variables = {"value": ("time", value)} | ({} if error is None else {"error": ("time", error)})
    return xr.Dataset(as_variables(variables), as_variables({"time": ("time", time)}), {"kind": "signal"})
