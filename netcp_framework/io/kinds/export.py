"""Writes datasets as the tables that the readers take."""

from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from ...data.covariates import covariate_names
from ...data.layout import attribute_names
from ...errors import OptionError
from .kind import BundledKind, foreign_options
from .nodes.lookup import kind_of


def tables_of(data: xr.Dataset, folder: Path) -> tuple[dict[Path, pd.DataFrame], dict[str, Any]]:
    """The tables of a dataset by path, the main one first, and the options that read them back."""
    kind = kind_of(data)
    if kind.export is None:
        raise OptionError(
            f"The kind {kind.name} has no export to tables. Call simulate in Python, and save its data "
            "with to_netcdf."
        )
    tables, options = kind.export(data, folder)
    if "node" in data.dims and not foreign_options(kind, ["nodes"]):
        columns = {name: data[name].values for name in ("node", *attribute_names(data))}
        tables = tables | {"nodes": pd.DataFrame(columns)}
        options = options | {"nodes": folder / "nodes.csv"}
    if (names := covariate_names(data)) and not foreign_options(kind, ["covariates"]):
        tables = tables | {"covariates": data[names].to_dataframe()[names].reset_index()}
        options = options | {"covariates": folder / "covariates.csv"}
    if not isinstance(kind, BundledKind):
        options = {"kind": kind.name} | options
    return {folder / f"{name}.csv": table for name, table in tables.items()}, options
