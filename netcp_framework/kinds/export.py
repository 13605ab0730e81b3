"""Writes datasets as the tables that the readers take."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..data.edges import EdgeView
from ..data.layout import attribute_names
from ..data.series import networks_of


def tables_of(data: xr.Dataset, folder: Path) -> tuple[dict[Path, pd.DataFrame], dict[str, Any]]:
    """The tables of a dataset by path, the main one first, and the options that read them back."""
    tables = TABLES[data.attrs["kind"]](data)
    options: dict[str, Any] = {}
    if data.attrs["kind"] in ("graphs", "series"):
        options["directed"] = bool(data.attrs.get("directed", True))
    if data.attrs["kind"] == "series":
        paths = {str(name): folder / f"{name}.csv" for name in data["network"].values}
        options["network"] = paths["network"] if list(paths) == ["network"] else paths
    if "node" in data.dims:
        columns = {name: data[name].values for name in ("node", *attribute_names(data))}
        tables["nodes"], options["nodes"] = pd.DataFrame(columns), folder / "nodes.csv"
    return {folder / f"{name}.csv": table for name, table in tables.items()}, options


def _edge_frame(data: xr.Dataset, source: np.ndarray, target: np.ndarray, weight: np.ndarray) -> pd.DataFrame:
    frame = pd.DataFrame({"source": data["node"].values[source], "target": data["node"].values[target]})
    return frame.assign(weight=weight) if (weight != 1).any() else frame


def _graphs(data: xr.Dataset) -> dict[str, pd.DataFrame]:
    edges = EdgeView(data).edges(0, None, "weight")
    frame = _edge_frame(data, edges.source, edges.target, edges.columns["weight"])
    frame.insert(0, "time", data["time"].values[edges.step])
    return {"edges": frame}


def _series(data: xr.Dataset) -> dict[str, pd.DataFrame]:
    links = {name: matrix.tocoo() for name, matrix in networks_of(data).items()}
    frames = {name: _edge_frame(data, each.row, each.col, each.data) for name, each in links.items()}
    return {"values": pd.DataFrame(data["value"].to_pandas()).reset_index(), **frames}


def _matches(data: xr.Dataset) -> dict[str, pd.DataFrame]:
    edges, node = EdgeView(data).edges(0, None, "result", "home"), data["node"].values
    sides = {"time": data["time"].values[edges.step], "home": node[edges.source], "away": node[edges.target]}
    return {
        "matches": pd.DataFrame(
            sides | {"result": edges.columns["result"], "neutral": 1 - edges.columns["home"]}
        )
    }


def _signal(data: xr.Dataset) -> dict[str, pd.DataFrame]:
    return {"samples": data.to_dataframe().reset_index()}


TABLES = {"signal": _signal, "graphs": _graphs, "matches": _matches, "series": _series}
