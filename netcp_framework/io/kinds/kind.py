"""`Kind`: all that the core needs to know of one layout of data."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Set
from pathlib import Path
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from ...data.times import time_labels
from ...protocols import Simulation
from ..tables.table import Table
from .activity import Activity, Observations

Exported = tuple[dict[str, pd.DataFrame], dict[str, Any]]


def _count_steps(data: xr.Dataset) -> str:
    return f"{data.sizes['time']:,} steps of {data.attrs['kind']}"


def _no_weights(data: xr.Dataset) -> int:
    return 0


def _no_example() -> None:
    return None


@attrs.frozen(kw_only=True, eq=False)
class Kind:
    """A layout of data, with its reader and what can be shown of it. The hook `netcp_kinds` registers it."""

    name: str
    """What its datasets have as `attrs["kind"]`, and its models as `kind`."""
    read: Callable[..., xr.Dataset]
    """`read(source, **options)`: a dataset with an increasing coordinate `time`."""
    curves: Callable[[xr.Dataset], Mapping[str, np.ndarray]]
    """One number a step under each name. A result keeps these, and draws the first."""
    variables: tuple[str, ...] = ()
    """Those that every dataset must have, besides `time`."""
    min_nodes: int = 0
    """The least size of the dimension `node`."""
    roles: tuple[str, ...] = ()
    """A table with all these columns is recognised as this kind. At least one must be new to netcp."""
    headline: Callable[[xr.Dataset], str] = _count_steps
    """A few words on a dataset, such as "80 graphs on 24 nodes"."""
    drawn_as: Literal["line", "counts", "dots"] = "line"
    """The first curve as a line by step, as counts that add up over spans of time, or as dots at their times."""
    stepped: bool = True
    """Whether steps are regular bins, which can have a cycle."""
    measure: str = ""
    """What a node's mean observation is called, such as "ties a step"."""
    observations: Callable[[xr.Dataset, int, int], Observations] | None = None
    """For the steps `[start, end)`, pairs of arrays: positions along `node`, and a value seen at each."""
    ties: Callable[[xr.Dataset, int, int], sparse.csr_array] | None = None
    """For each pair of nodes, the share of the steps `[start, end)` in which they are tied."""
    ignored_weights: Callable[[xr.Dataset], int] = _no_weights
    """How many weights a model loses if it does not use them."""
    export: Callable[[xr.Dataset, Path], Exported] | None = None
    """Tables to write as NAME.csv in a folder, the main one first; and the options that read them back."""
    planted: Callable[[], Simulation | None] = _no_example
    """Small data with a strong change, on which the conformance kit tries models."""

    def overview(self, data: xr.Dataset) -> xr.Dataset:
        """The curves, as variables along `time`."""
        variables = {name: ("time", np.asarray(curve)) for name, curve in self.curves(data).items()}
        return xr.Dataset(variables, {"time": data["time"].values})

    def describe(self, data: xr.Dataset) -> str:
        """The headline, with the first and the last time."""
        first, last = time_labels(data.indexes["time"][[0, -1]])
        return f"{self.headline(data)}, {first} to {last}"

    def activity(self, data: xr.Dataset, start: int, end: int) -> Activity | None:
        """Each node's `mean` observation in `[start, end)`, and its `variance`; `None` without `observations`."""
        if self.observations is None:
            return None
        return Activity.from_observations(self.observations(data, start, end), data.sizes["node"])


@attrs.frozen(kw_only=True, eq=False)
class BundledKind(Kind):
    """Has a public `read_NAME`, and shares the usual names of columns with the other bundled kinds.

    So it is recognised by `signs`: tests of a table and of the names of the given options. The signs of all
    kinds are tried in the order of their keys, and the first that holds decides.
    """

    signs: Mapping[int, Callable[[Table, Set[str]], bool]]


def foreign_options(kind: Kind, names: Iterable[str]) -> list[str]:
    """Those of the options that the kind's reader does not take."""
    parameters = inspect.signature(kind.read).parameters
    if any(each.kind is each.VAR_KEYWORD for each in parameters.values()):
        return []
    return sorted(set(names) - set(parameters))
