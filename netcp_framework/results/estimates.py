"""The named estimates among a segment's parameters."""

from collections.abc import Callable

import numpy as np
import xarray as xr

COMPANIONS = ("_std_error", "_lower", "_upper")


def estimates(params: xr.Dataset) -> dict[str, tuple[float, float]]:
    """Each parameter's estimate and standard error: those along `param`, and any that is one number."""
    arrays = {str(name): variable.values for name, variable in params.variables.items()}
    found: dict[str, tuple[float, float]] = {}
    if "estimate" in arrays and params.variables["estimate"].dims == ("param",):
        values = arrays["estimate"].tolist()
        errors = arrays.get("std_error", np.full(len(values), np.nan)).tolist()
        found |= zip(
            map(str, arrays.get("param", range(len(values)))), zip(values, errors, strict=True), strict=True
        )
    for name, array in arrays.items():
        if not array.ndim and array.dtype.kind in "iuf" and not name.endswith(COMPANIONS):
            found[name] = (float(array), float(arrays.get(f"{name}_std_error", np.nan)))
    return found


def with_variances_times(params: xr.Dataset, factor: Callable[[str], float]) -> xr.Dataset:
    """The same, with each standard error widened by the root of its parameter's `factor`."""
    widened = {}
    for name, errors in params.variables.items():
        if name == "std_error" and "param" in params.variables and errors.dims == ("param",):
            factors = np.array([factor(str(each)) for each in params.variables["param"].values])
        elif f"_{name}".endswith("_std_error"):
            factors = np.array(factor(str(name).removesuffix("_std_error")))
        else:
            continue
        if (factors != 1).any():
            widened[name] = errors.copy(data=errors.values * np.sqrt(factors))
    return params.assign(widened) if widened else params
