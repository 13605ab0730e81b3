"""Writes datasets as the tables that the readers take."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..data.edges import EdgeView
from ..data.layout import attribute_names
from .files import atomic

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def tables_of(data: xr.Dataset, folder: Path) -> tuple[dict[Path, pd.DataFrame], dict[str, Any]]:
    """The tables of a dataset by path, the main one first, and the options that read them back."""
    time, node = data["time"].values, data["node"].values
    edges = EdgeView(data).edges(0, None, "weight")
    frame = pd.DataFrame(
        {"time": time[edges.step], "source": node[edges.source], "target": node[edges.target]}
    )
    if (edges.columns["weight"] != 1).any():
        frame["weight"] = edges.columns["weight"]
    nodes = pd.DataFrame({"node": node} | {name: data[name].values for name in attribute_names(data)})
    options = {"nodes": folder / "nodes.csv", "directed": bool(data.attrs["directed"])}
    return {folder / "edges.csv": frame, folder / "nodes.csv": nodes}, options


def _inert(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(FORMULA_STARTS) else cell


def write_csv(frame: pd.DataFrame, path: str | os.PathLike) -> None:
    safe = frame.apply(
        lambda column: (
            column if isinstance(column.dtype, np.dtype) and column.dtype != object else column.map(_inert)
        )
    )
    with atomic(path) as draft:
        safe.rename(columns=_inert).to_csv(draft, index=False)
