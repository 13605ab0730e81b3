"""What the fitted segments predict: the likelihood of held-out data, and draws to set beside the fitted data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...context import Context
from ...data.calendar import DAY, DAYS_IN, MIN_YEARS
from ...errors import DataError, IncompatibleError
from ...io.kinds import kind_of
from ...io.kinds.provenance import notes_of
from ...protocols import Placement
from .analysis import Analysis

DRAWS = 200
PHASE_CELLS = 2_000_000  # pairs of steps that are compared at once


def held_out_likelihood(analysis: Analysis, other: xr.Dataset) -> float:
    method = _trait(analysis, "held_out_likelihood", "score other data")
    _check_alike(analysis.data, other)
    if other.sizes["time"] <= analysis.likelihood.first:
        raise DataError(
            f"The other data have {other.sizes['time']} steps, and the model takes the first "
            f"{analysis.likelihood.first} as given. Include the steps before those to score."
        )
    return float(method(placed(analysis, other)))


def predictive_draws(analysis: Analysis, seed: int) -> Mapping[str, tuple[np.ndarray, np.ndarray]]:
    method = _trait(analysis, "predictive_draws", "draw data")
    return method(placed(analysis, analysis.data), DRAWS, Context(seed).rng("predictive"))


def _trait(analysis: Analysis, name: str, ability: str) -> Any:
    if (method := getattr(analysis.traits, name)) is None:
        raise IncompatibleError(
            f"This model cannot {ability}: {type(analysis.likelihood).__name__} lacks the trait {name}. "
            "Add it (see LikelihoodTraits), or use a bundled model."
        )
    return method


def _reading(data: xr.Dataset) -> dict[str, Any]:
    return {
        "kind": kind_of(data).name,
        "dated times": data["time"].dtype.kind == "M",
        "directed": bool(data.attrs.get("directed")),
        "bipartite": "node_side" in data.coords,
        "transform": notes_of(data).reader.get("options", {}).get("transform"),
    }


def _check_alike(fitted: xr.Dataset, other: xr.Dataset) -> None:
    for (name, own), theirs in zip(_reading(fitted).items(), _reading(other).values(), strict=True):
        if own != theirs:
            raise DataError(
                f"The fit and the other data differ in {name}: {own} and {theirs}. Read both in the same way."
            )


def placed(analysis: Analysis, data: xr.Dataset) -> Placement:
    fitted = analysis.data
    known, time = fitted["time"].values, data["time"].values
    nearest = (np.searchsorted(known, time, side="right") - 1).clip(0)
    is_new = known[nearest] != time
    if data is fitted:  # a signal may repeat a time
        nearest = np.arange(len(time))
    like = nearest.copy()
    if analysis.traits.period > 1 and is_new.any():
        like[is_new] = _same_phase(known, time[is_new], analysis.traits.period)
    nodes = [pd.Index(each["node"].values if "node" in each.dims else []) for each in (fitted, data)]
    return Placement(
        data=data,
        fitted=fitted,
        regimes=analysis.regimes,
        regime=np.searchsorted(analysis.indices, nearest, side="right"),
        nearest=nearest,
        like=like,
        node=nodes[0].get_indexer(nodes[1]),
    )


def _same_phase(known: np.ndarray, time: np.ndarray, period: int) -> np.ndarray:
    """For each time, a known step in its phase of the cycle: the nearest in the year, or else in time."""
    is_dated = known.dtype.kind == "M"
    known, time = ((each - known[0]) / (DAY if is_dated else 1) for each in (known, time))
    gaps = np.diff(known)
    step = gaps[np.abs(gaps / np.quantile(gaps, 0.5, method="lower") - 1) < 0.25].mean()  # months differ
    year = DAYS_IN["year"]
    has_years = is_dated and known[-1] + step >= MIN_YEARS * year

    def around(lags: np.ndarray, length: float) -> np.ndarray:
        return np.abs((lags + length / 2) % length - length / 2)

    def closest(times: np.ndarray) -> np.ndarray:
        lags = times[:, None] - known
        phases = np.rint(around(lags, period * step) / step)
        distance = around(lags, year) if has_years else np.abs(lags)
        return np.where(phases == phases.min(axis=1, keepdims=True), distance, np.inf).argmin(axis=1)

    parts = np.array_split(time, 1 + len(time) * len(known) // PHASE_CELLS)
    return np.concatenate([closest(part) for part in parts])
