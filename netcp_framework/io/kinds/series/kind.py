"""The kind of values on the nodes of fixed networks."""

from collections.abc import Set
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ....data.series import networks_of, series_dataset, step_chunks, values_of, variables_of
from ....protocols import Simulation
from ....text import plural
from ...tables.formats.header import DATA_LIKE
from ...tables.guesses import first_texts, holds_numbers
from ...tables.table import Table
from ..activity import Observations
from ..edges import WIDEST_EDGE_LIST, edge_frame
from ..hints import ends_option
from ..kind import BundledKind, Exported
from .layouts import dated_columns
from .reader import read_series


def _is_long_or_has_own_option(table: Table, options: Set[str]) -> bool:
    return (
        bool({"network", "transform", "variables"} & options)
        or table.has("time", "node", "value")
        or bool(dated_columns(table))
    )


def _is_mostly_numbers(table: Table, options: Set[str]) -> bool:
    cells = [table.cell(at, table.n_rows // 2) for at in range(1, min(len(table.header), 200))]
    n_numeric = sum(not cell or bool(DATA_LIKE.match(cell)) for cell in cells)
    numeric = n_numeric > len(cells) / 2 or (n_numeric > 0 and _has_one_column_of_names(table))
    edge_like = table.cells.headless or table.has("source") or table.has("target")
    return numeric and not (edge_like and len(table.header) <= WIDEST_EDGE_LIST)


def _has_one_column_of_names(table: Table) -> bool:
    """Beside the time, and beside columns of one value or of ids. Two would rather be the ends of edges."""
    if not table.has("time") or table.has("source") or table.has("target"):
        return False
    columns = [table.cells.columns[at] for at in table.others(table.find("time"))[:200]]
    texts = [first_texts(column) for column in columns if not holds_numbers(column)]
    return (
        sum(1 < len(set(each)) < len(each) for each in texts) < 2
        and len(texts) < len(columns)
        and not ends_option(table)
    )


def _curves(data: xr.Dataset) -> dict[str, np.ndarray]:
    means, spreads = np.full((2, data.sizes["time"]), np.nan)
    for start, end in step_chunks(data):
        values = values_of(data, start, end)
        seen = np.isfinite(values)
        with np.errstate(invalid="ignore"):  # a step with no value has no mean
            means[start:end] = np.where(seen, values, 0).sum(axis=1) / seen.sum(axis=1)
            squares = np.where(seen, values - means[start:end, None], 0) ** 2
            spreads[start:end] = np.sqrt(squares.sum(axis=1) / seen.sum(axis=1))
    return {"mean value": means, "spread of the nodes": spreads}


def _headline(data: xr.Dataset) -> str:
    what = f"{count} variables" if (count := len(variables_of(data))) > 1 else "values"
    return f"{data.sizes['time']:,} steps of {what} on {plural(data.sizes['node'], 'node')}"


def _values(data: xr.Dataset, start: int, end: int) -> Observations:
    for low, high in step_chunks(data.isel(time=slice(end)), start):
        values = values_of(data, low, high)
        seen = ~np.isnan(values)
        yield np.nonzero(seen)[1], values[seen]


def _export(data: xr.Dataset, folder: Path) -> Exported:
    links = {name: matrix.tocoo() for name, matrix in networks_of(data).items()}
    frames = {name: edge_frame(data, each.row, each.col, each.data) for name, each in links.items()}
    paths = {name: folder / f"{name}.csv" for name in frames}
    options = {
        "directed": bool(data.attrs.get("directed", True)),
        "network": paths["network"] if list(paths) == ["network"] else paths,
    }
    return {"values": pd.DataFrame(data["value"].to_pandas()).reset_index(), **frames}, options


def _planted(n_steps: int = 80, n_nodes: int = 24) -> Simulation:
    """Halfway, the level and the noise double."""
    rng, late = np.random.default_rng(0), np.arange(n_steps) >= n_steps // 2
    values = (1 + late)[:, None] * (3 + rng.normal(size=(n_steps, n_nodes)))
    data = series_dataset(values, {"network": np.roll(np.eye(n_nodes), 1, axis=0)})
    return Simulation(data, [n_steps // 2])


SERIES = BundledKind(
    name="series",
    read=read_series,
    variables=("value", "link_source", "link_target", "link_weight", "link_network", "network_id", "node_id"),
    min_nodes=1,
    signs={20: _is_long_or_has_own_option, 60: _is_mostly_numbers},
    curves=_curves,
    headline=_headline,
    measure="mean value",
    observations=_values,
    export=_export,
    planted=_planted,
)
