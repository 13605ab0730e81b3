"""Which parameters moved at each change."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

COMPANIONS = ("_std_error", "_lower", "_upper")


def estimates(params: xr.Dataset) -> dict[str, tuple[float, float]]:
    """Each parameter's estimate and standard error: those along `param`, and any that is one number."""
    found: dict[str, tuple[float, float]] = {}
    if "estimate" in params and params["estimate"].dims == ("param",):
        errors = (
            params["std_error"].values if "std_error" in params else np.full(params.sizes["param"], np.nan)
        )
        names = map(str, params["param"].values)
        found |= dict(zip(names, zip(params["estimate"].values, errors, strict=True), strict=True))
    for name, variable in params.data_vars.items():
        if not variable.ndim and variable.dtype.kind in "iuf" and not str(name).endswith(COMPANIONS):
            found[str(name)] = (float(variable), float(params.get(f"{name}_std_error", np.nan)))
    return found


def moved_parameters(indices: Sequence[int], fits: Sequence[xr.Dataset], phi: float) -> pd.DataFrame:
    """A row for each change and parameter, largest |z| first. z allows for the overdispersion `phi`."""
    rows, segments = [], [estimates(params) for params in fits]
    for position, before, after in zip(indices, segments, segments[1:], strict=False):
        moves = []
        for name in before | after:  # a parameter that one side leaves out, such as a lag, is 0 there
            (old, old_error), (new, new_error) = before.get(name, (0.0, 0.0)), after.get(name, (0.0, 0.0))
            error = np.hypot(old_error, new_error) * np.sqrt(max(1.0, phi))
            moves.append((position, name, old, new, (new - old) / error if error > 0 else np.nan))
        rows += sorted(moves, key=lambda move: -np.nan_to_num(abs(move[4])))
    types = {"position": int, "param": object, "before": float, "after": float, "z": float}
    return pd.DataFrame(rows, columns=list(types)).astype(types)
