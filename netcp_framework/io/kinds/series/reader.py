"""`read_series`: values on the nodes of networks."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from .... import options
from ....data.layout import RESERVED
from ....data.series import series_dataset, with_variables
from ....data.times import time_labels
from ....errors import DataError, OptionError
from ...tables.files import is_paths
from ...tables.reading import Reading
from ...tables.table import Table
from ..covariates import listed_covariates, with_covariates
from ..graphs.matrices import is_networkx
from ..netcdf import saved_dataset
from ..nodes.aliases import merged_labels
from ..nodes.table import as_labels, gather_nodes, graph_attributes
from ..provenance import as_read, reader_call
from ..roles import reading_for
from ..steps.bins import to_steps
from .layouts import FLOORS, Values, from_table
from .meaning import warn_of_running_totals
from .networks import read_networks


@attrs.frozen
class SeriesOptions:
    transform: str | None = options.choice(None, "log1p", "diff", "log-return")
    directed: bool | None = options.flag(None)
    gaps: str | None = options.choice(None, "skip", "empty")


def read_series(
    values: Any,
    network: Any = None,
    *,
    nodes: Any = None,
    covariates: Any = None,
    variables: Sequence[str] | str | None = None,
    transform: str | None = None,
    directed: bool | None = None,
    columns: Any = None,
    gaps: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    timezone: str | None = None,
    where: Mapping[str, Any] | None = None,
    aliases: Any = None,
) -> xr.Dataset:
    """Read values on nodes.

    `values` is a wide table (`time` and a column a node), a long one (`time, node, value`), one with a
    row a node and dates as columns, or a `(T, K)` array. A long table may have several columns of numbers in place
    of `value`. These are its `variables`, by default all. A survey and a watch follow each, and a model the first.
    `network` is an edge table, a matrix, a networkx graph, or a dict of these by name; a source
    follows its targets. One that changes has a time column, or is a list with an entry a step.
    `transform` is "log1p", "diff" or "log-return". With `gaps="empty"`, a step with
    no row is missing rather than skipped. The other arguments are those of `read_graphs`.
    """
    chosen = SeriesOptions(transform, directed, gaps)
    shared = {"columns": columns, "dayfirst": dayfirst, "decimal": decimal, "encoding": encoding}
    shared |= {"timezone": timezone, "where": where, "aliases": aliases}
    asked = {
        "network": network,
        "nodes": nodes,
        "covariates": covariates,
        "variables": variables,
        **attrs.asdict(chosen),
        **shared,
    }
    if (saved := saved_dataset(values, "series", **asked)) is not None:
        return saved
    reading = reading_for(**shared)
    reading.notes.reader = reader_call("series", values, **asked)
    if isinstance(values, pd.Series):
        values = values.unstack() if values.index.nlevels == 2 else values.to_frame("value")
    if isinstance(values, np.ndarray | xr.DataArray | list) and not is_paths(values):
        if variables is not None:
            raise OptionError("variables is for a table, but the values are an array. Leave it out.")
        found = _from_array(values, reading)
    else:
        found = Table(values, reading).read(
            lambda table: from_table(table, gaps, transform, variables, listed_covariates(covariates))
        )
    found = _under_aliases(found, reading)
    cells, time, labels = found.cells, found.time, found.labels
    cells, time = _transformed(cells, time, labels, transform)
    others = {
        name: _transformed(each, found.time, labels, transform)[0] for name, each in found.variables.items()
    }
    if not transform and isinstance(cells, np.ndarray):
        for name, each in ({found.name: cells} | others).items():
            warn_of_running_totals(each, labels, reading.notes, name if others else "")
    if transform:
        reading.notes.assumptions.append(f"Values are transformed by {transform}.")
    known = gather_nodes(labels, nodes, reading, add_unseen=False)
    graphs = [
        each
        for each in (network.values() if isinstance(network, Mapping) else [network])
        if is_networkx(each)
    ]
    attributes = (graph_attributes(graphs, known) if graphs else {}) | found.attributes | known.attributes
    networks = read_networks(network, known, directed, reading, found.time)
    late = slice(len(found.time) - len(time), None)  # a difference has no first step
    networks = {name: attrs.evolve(each, version=each.version[late]) for name, each in networks.items()}
    data = series_dataset(cells, networks, time=time, nodes=labels, attributes=attributes)
    data = with_variables(data, found.name, others)
    further = {name: each.isel(time=late, missing_dims="ignore") for name, each in found.further.items()}
    data = data.assign({name: each for name, each in further.items() if name not in data.variables})
    return as_read(reading.notes, with_covariates(data, covariates, reading))


def _under_aliases(found: Values, reading: Reading) -> Values:
    """The values of a node's names become one column. Where two have a value at once, counts add up."""
    if (merged := merged_labels(found.labels, reading)) is None:
        return found
    labels, position = merged
    first = np.unique(position, return_index=True)[1]
    further = {
        name: xr.DataArray(each).groupby(xr.DataArray(position, dims="node", name="node")).first().variable
        if "node" in each.dims
        else each
        for name, each in found.further.items()
    }
    attributes = {name: values[first] for name, values in found.attributes.items()}
    cells, *others = (
        _merged(np.asarray(each, dtype=float), labels, position, found.time, reading)
        for each in (found.cells, *found.variables.values())
    )
    variables = dict(zip(found.variables, others, strict=True))
    return Values(cells, found.time, labels, attributes, further, found.name, variables)


def _merged(
    cells: np.ndarray, labels: np.ndarray, position: np.ndarray, time: np.ndarray, reading: Reading
) -> np.ndarray:
    by_node = pd.DataFrame(cells.T).groupby(position)
    if len(clashes := np.argwhere((by_node.count() > 1).to_numpy())):
        if np.nan_to_num(cells % 1).any() or (cells < 0).any():
            node, step = clashes[0]
            raise DataError(
                f"With its aliases, {labels[node]!r} has two values at {time_labels(pd.Index(time))[step]}. "
                "Only counts add up, so blank one."
            )
        reading.notes.assumptions.append("The counts of a node and of its aliases are added up.")
    return by_node.sum(min_count=1).to_numpy().T


def _from_array(array: Any, reading: Reading) -> Values:
    if reading.where:
        raise OptionError("where is for a table, but the values are an array. Select from the array instead.")
    if not isinstance(array, xr.DataArray):
        try:
            array = xr.DataArray(np.ma.array(array, dtype=float, copy=True).filled(np.nan))
        except (TypeError, ValueError) as error:
            raise DataError(
                f"The values must be real numbers ({error}). Use NaN for a missing one."
            ) from error
    array = array.transpose("time", ...) if "time" in array.dims else array
    array = array.expand_dims("node", -1) if array.ndim == 1 else array
    if array.ndim != 2 or not array.size or array.dtype.kind not in "biuf":
        raise DataError(
            f"The values have the shape {array.shape} and type {array.dtype}. Give (steps, nodes) numbers."
        )
    time, labels = (array.get_index(dim) for dim in array.dims)
    if not labels.is_unique or not time.is_unique:
        raise DataError("The array repeats a time or a node. Give each its own label.")
    times = Table(pd.DataFrame({"time": time}), reading).times(0)
    steps = to_steps(times, None, None, reading.notes, "The array")
    in_order = (np.diff(steps.of_row) > 0).all()
    attributes = {
        str(name): coord.values
        for name, coord in array.coords.items()
        if coord.dims == array.dims[1:] and name not in (*array.dims, *RESERVED)
    }
    cells = (array if in_order else array[np.argsort(steps.of_row)]).data
    return Values(cells, steps.labels, as_labels(labels), attributes)


def _transformed(
    cells: Any, time: np.ndarray, labels: np.ndarray, transform: str | None
) -> tuple[Any, np.ndarray]:
    if transform is None and not isinstance(cells, np.ndarray):
        return cells, time  # lazy values stay lazy
    cells = np.asarray(cells, dtype=float)
    floor = FLOORS.get(transform or "", -np.inf)
    if len(bad := np.argwhere((cells <= floor) | (cells == np.inf))):
        step, node = bad[0]
        need = (
            f"{transform} needs values above {floor:g}"
            if np.isfinite(cells[step, node])
            else "values must be finite"
        )
        raise DataError(
            f"Node {str(labels[node])!r} has the value {cells[step, node]:g} at {time_labels(pd.Index(time))[step]}, "
            f"but {need}. Mend or blank it ({len(bad):,} such values)."
        )
    if transform in ("diff", "log-return"):
        return np.diff(np.log(cells) if transform == "log-return" else cells, axis=0), time[1:]
    return np.log1p(cells) if transform else cells, time
