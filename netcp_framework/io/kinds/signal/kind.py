"""The kind of one value at each of some irregular times."""

from collections.abc import Set
from pathlib import Path

import numpy as np
import xarray as xr

from ....data.signal import signal_dataset
from ....protocols import Simulation
from ...tables.guesses import holds_fractions
from ...tables.roles import plain
from ...tables.table import Table
from ..kind import BundledKind, Exported
from .reader import read_signal


def _has_one_value(table: Table, options: Set[str]) -> bool:
    if table.cells.headless and not table.reading.columns:  # no node is called 15.1
        return (
            len(table.header) in (2, 3) and holds_fractions(table.cells.columns[1]) and "freq" not in options
        )
    known = [table.find(role) for role in ("time", "value", "error", "real", "imag")]
    has_value = table.has("value") or table.has("real", "imag")
    is_light_curve = table.has("value") and plain(table.header[table.require("value")[0]]).startswith("mag")
    return has_value and (
        table.has("error") or not table.others(*known) or (is_light_curve and _has_jd(table))
    )


def _has_jd(table: Table) -> bool:
    return table.has("time") and plain(table.header[table.require("time")[0]]).endswith("jd")


def _curves(data: xr.Dataset) -> dict[str, np.ndarray]:
    value = data["value"].values
    return (
        {"real part": value.real, "imaginary part": value.imag}
        if value.dtype.kind == "c"
        else {"value": value}
    )


def _headline(data: xr.Dataset) -> str:
    return f"{data.sizes['time']:,} samples"


def _export(data: xr.Dataset, folder: Path) -> Exported:
    return {"samples": data.to_dataframe().reset_index()}, {}


def _planted(n_steps: int = 80) -> Simulation:
    """Halfway, the frequency and the size double."""
    time = np.arange(n_steps)
    factor = 1 + (time >= n_steps // 2)
    value = factor * np.sin(time * factor) + 0.1 * np.random.default_rng(0).normal(size=n_steps)
    return Simulation(signal_dataset(time, value), [n_steps // 2])


SIGNAL = BundledKind(
    name="signal",
    read=read_signal,
    variables=("value",),
    signs={40: _has_one_value},
    curves=_curves,
    headline=_headline,
    drawn_as="dots",
    stepped=False,
    export=_export,
    planted=_planted,
)
