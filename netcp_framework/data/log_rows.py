"""The rows of a log with their layers and measures: a table beside the edges, which no model reads."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Self, TypeVar

import attrs
import numpy as np
import xarray as xr

from .edges import Edges, EdgeView, edge_table
from .layout import as_variables

TABLE = "logrow"
MOST_GATHERED = 20_000_000  # rows, on one worker
T = TypeVar("T")


@attrs.frozen(eq=False)
class Layer:
    """A column of categories. Row k has `categories[codes[k]]`, and a blank cell is the category ""."""

    codes: np.ndarray
    categories: Sequence[str]


def layer_name(values: Mapping[str, str]) -> str:
    """Such as "status=error", or "status=error, region=north"."""
    return ", ".join(f"{column}={category}" for column, category in values.items())


@attrs.frozen(eq=False, kw_only=True)
class LogRows:
    """Arrays by row, sorted by step. Self-loops are among them.

    Attributes:
        step: Its position along `time`.
        source: Its position along `node`. The ends are as the file has them, also where edges have no direction.
        target: The same.
        weight: What it adds to its edge.
        count: The rows of the file that it stands for: 1, unless a long log was sampled.
        layers: A `Layer` for each column of categories, by name.
        measures: The values of each column of numbers, by name. NaN is missing.
    """

    step: np.ndarray
    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray
    count: np.ndarray
    layers: Mapping[str, Layer]
    measures: Mapping[str, np.ndarray]

    @classmethod
    def of(cls, data: xr.Dataset) -> Self | None:
        """Those of the selected steps and nodes; `None` if the data have neither layers nor measures."""
        if f"{TABLE}_count" not in data:
            return None
        facts = _facts_of(data)
        return cls._of(EdgeView(data).rows(TABLE, 0, None, list(facts)), facts)

    @classmethod
    def apply(cls, data: xr.Dataset, function: Callable[[Any], T]) -> T:
        """`function(LogRows.of(data))`. If a cluster holds the rows, a worker does that, with 20 million at most.

        More are thinned at random.
        """
        if f"{TABLE}_count" not in data or (client := (view := EdgeView(data)).client) is None:
            return function(cls.of(data))
        import dask

        facts, share = _facts_of(data), MOST_GATHERED / max(1, int(data[f"{TABLE}_count"].sum()))
        parts = [dask.delayed(_thinned)(share, *each) for each in view.delayed(*facts, table=TABLE)]
        return client.submit(partial(_on_parts, function, facts), client.compute(parts), pure=False).result()

    @classmethod
    def _of(cls, rows: Edges, facts: dict[str, Any]) -> Self:
        ones = np.broadcast_to(np.float32(1), rows.source.shape)
        count = rows.columns.get("repeats", ones)
        return cls(
            step=rows.step,
            source=rows.source,
            target=rows.target,
            weight=rows.columns.get("weight", count),
            count=count,
            layers={
                facts[name]["column"]: Layer(rows.columns[name], json.loads(facts[name]["categories"]))
                for name in sorted(facts)
                if name.startswith("layer")
            },
            measures={
                facts[name]["column"]: rows.columns[name]
                for name in sorted(facts)
                if name.startswith("measure")
            },
        )

    def where(self, kept: Any) -> Self:
        """The rows that a mask, a slice or some positions pick."""
        arrays = {name: getattr(self, name)[kept] for name in ("step", "source", "target", "weight", "count")}
        return type(self)(
            **arrays,
            layers={name: Layer(each.codes[kept], each.categories) for name, each in self.layers.items()},
            measures={name: each[kept] for name, each in self.measures.items()},
        )

    def between(self, start: int, end: int) -> Self:
        """Those of the steps `[start, end)`."""
        return self.where(slice(*np.searchsorted(self.step, np.array([start, end], dtype=self.step.dtype))))

    def values_in(self, layer: str) -> dict[str, str]:
        """The category of each column in a finding's `layer`, whatever commas and signs their names hold."""
        for column, each in self.layers.items():
            for category in each.categories:
                first = layer_name({column: category})
                if layer == first:
                    return {column: category}
                if layer.startswith(f"{first}, ") and (rest := self.values_in(layer[len(first) + 2 :])):
                    return {column: category} | rest
        return {}

    def having(self, values: Mapping[str, str]) -> np.ndarray:
        """Which rows have these categories."""
        found = np.ones(len(self.step), dtype=bool)
        for column, category in values.items():
            found &= self.layers[column].codes == list(self.layers[column].categories).index(category)
        return found

    def added_to(self, data: xr.Dataset) -> xr.Dataset:
        """The graphs that these rows make, with the rows in place of any that they had."""
        rows = self if (np.diff(self.step) >= 0).all() else self.where(np.argsort(self.step, kind="stable"))
        ids = data.variables["node_id"].values
        columns = {"source": ids[rows.source], "target": ids[rows.target]}
        if (rows.count != 1).any():
            columns["repeats"] = rows.count
        if (rows.weight != rows.count).any():
            columns["weight"] = rows.weight
        variables = as_variables(edge_table(rows.step, data.sizes["time"], TABLE, **columns))
        for k, (name, layer) in enumerate(rows.layers.items()):
            facts = {"column": name, "categories": json.dumps(list(layer.categories))}
            variables[f"{TABLE}_layer{k:02}"] = xr.Variable((TABLE,), layer.codes, facts, fastpath=True)
        for k, (name, values) in enumerate(rows.measures.items()):
            variables[f"{TABLE}_measure{k:02}"] = xr.Variable(
                (TABLE,), values, {"column": name}, fastpath=True
            )
        return data.drop_dims(TABLE, errors="ignore").assign(variables)


def _facts_of(data: xr.Dataset) -> dict[str, Any]:
    """The attributes of each column of the rows, but for their ends."""
    own = {str(name): each for name, each in data.variables.items() if each.dims == (TABLE,)}
    facts = {name.removeprefix(f"{TABLE}_"): each.attrs for name, each in own.items()}
    return {name: each for name, each in facts.items() if name not in ("source", "target")}


def _thinned(share: float, start: int, rows: Edges) -> Edges:
    return rows if share >= 1 else rows.where(np.random.default_rng(start).random(len(rows.source)) < share)


def _on_parts(function: Callable[[LogRows], T], facts: dict[str, Any], parts: list[Edges]) -> T:
    counts = np.concatenate([[0], *(np.diff(each.offsets) for each in parts)])
    source, target = (np.concatenate([getattr(each, end) for each in parts]) for end in ("source", "target"))
    columns = {name: np.concatenate([each.columns[name] for each in parts]) for name in facts}
    return function(LogRows._of(Edges(counts.cumsum(), source, target, columns), facts))


def column_names(data: xr.Dataset, sort: str) -> list[str]:
    """The names of a log's layers, for the `sort` "layer", or of its measures. No row is read."""
    names = sorted(str(name) for name in data if str(name).startswith(f"{TABLE}_{sort}"))
    return [data.variables[name].attrs["column"] for name in names]
