"""The nodes that a watch knows, numbered in the order that they came, and a dataset's steps in those numbers."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from ..data import EdgeView, LogRows, text_attribute, values_of, variables_of
from ..data.layout import attribute_names
from ..data.series import step_chunks

FORGOTTEN = 1000  # the steps after which a node that has not been seen gives up its number
FREE = -1
# A large roster grows by a twentieth more, or each new node would copy all arrays.
MANY, SPARE_SHARE = 1000, 20


@attrs.define(eq=False, kw_only=True)
class Roster:
    """Lists and arrays by node. `groups` has each attribute's labels, and `members` each node's place among them."""

    label: str | None
    groups: dict[str, list[str]]
    members: dict[str, np.ndarray]
    labels: list[Any] = attrs.field(factory=list)
    names: list[str] = attrs.field(factory=list)
    last_seen: np.ndarray = attrs.field(factory=lambda: np.zeros(0, dtype=np.int64))
    numbers: dict[str, int] = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        self.numbers = {str(self.labels[k]): int(k) for k in np.flatnonzero(self.known)}

    @property
    def known(self) -> np.ndarray:
        return self.last_seen != FREE

    def numbers_of(self, labels: list[str]) -> list[int]:
        """Of those that it knows."""
        return [self.numbers[label] for label in labels if label in self.numbers]

    def steps(
        self, data: xr.Dataset, first: int
    ) -> Iterator[tuple[dict[str, np.ndarray], LogRows | None, np.ndarray]]:
        """For each step its columns, its rows, and the numbers that new nodes took in it. `first` is its position.

        Only the steps so far decide a node's number, so batches of any size give the same.
        """
        labels = data["node"].values.astype(object)
        texts = [str(label) for label in labels]
        numbers = np.array([self.numbers.get(text, FREE) for text in texts], dtype=np.int64)
        given = [name for name in (*self.groups, self.label) if name in attribute_names(data)]
        attributes = {name: text_attribute(data, name) for name in given if name}
        directed = bool(data.attrs.get("directed", 1)) or "node_side" in data.coords
        log = LogRows.of(data)
        for position, columns in enumerate(_columns(data), first):
            active = np.zeros(len(labels), dtype=bool)
            for end in ("source", "target") if "source" in columns else ():
                active[columns[end]] = True
            for values in columns.values() if "source" not in columns else ():
                active |= ~np.isnan(values)
            if len(stale := np.flatnonzero(self.known & (self.last_seen < position - FORGOTTEN))):
                numbers[np.isin(numbers, stale)] = FREE
                self._release(stale)
            new = sorted(np.flatnonzero(active & (numbers == FREE)), key=texts.__getitem__)
            if new:
                numbers[new] = self._admit(
                    labels[new], {name: each[new] for name, each in attributes.items()}
                )
            self.last_seen[numbers[active]] = position
            rows = log and log.between(position - first, position - first + 1)
            rows = rows and attrs.evolve(rows, source=numbers[rows.source], target=numbers[rows.target])
            yield self._renumbered(columns, numbers, active, directed), rows, numbers[new]

    def _release(self, numbers: np.ndarray) -> None:
        self.last_seen[numbers] = FREE
        for members in self.members.values():
            members[numbers] = -1
        for number in numbers:
            del self.numbers[str(self.labels[number])]

    def _admit(self, labels: np.ndarray, attributes: dict[str, np.ndarray]) -> np.ndarray:
        more = max(0, len(labels) - int((~self.known).sum()))
        more += len(self.labels) // SPARE_SHARE if more and len(self.labels) >= MANY else 0
        self.labels, self.names = self.labels + [None] * more, self.names + [""] * more
        self.last_seen = np.pad(self.last_seen, (0, more), constant_values=FREE)
        numbers = np.flatnonzero(~self.known)[: len(labels)]
        names = attributes.get(self.label or "", [""] * len(labels))
        for number, label, name in zip(numbers.tolist(), labels, names, strict=True):
            self.labels[number], self.names[number], self.numbers[str(label)] = (
                label,
                name or str(label),
                number,
            )
        for attribute, groups in self.groups.items():
            texts = attributes.get(attribute, np.full(len(labels), "", dtype=object))
            groups += sorted(set(texts) - {"", *groups})
            self.members[attribute] = np.pad(self.members[attribute], (0, more), constant_values=-1)
            self.members[attribute][numbers] = pd.Index(groups, dtype=object).get_indexer(texts)
        return numbers

    def _renumbered(
        self, columns: dict[str, np.ndarray], numbers: np.ndarray, active: np.ndarray, directed: bool
    ) -> dict[str, np.ndarray]:
        if "source" not in columns:
            values = np.full((len(columns), len(self.labels)), np.nan)
            values[:, numbers[active]] = [each[active] for each in columns.values()]
            return dict(zip(columns, values, strict=True))
        source, target = numbers[columns["source"]], numbers[columns["target"]]
        if not directed:
            source, target = np.minimum(source, target), np.maximum(source, target)
        order = np.argsort(source << 32 | target, kind="stable")
        is_loop = source[order] == target[order]
        loops = (
            {"loop_node": source[order[is_loop]], "loop_weight": columns["weight"][order[is_loop]]}
            if is_loop.any()
            else {}
        )
        ties = columns | {"source": source, "target": target}
        return {name: each[order[~is_loop]] for name, each in ties.items()} | loops


def key_of(variable: str) -> str:
    """That of a series' variable among a step's columns."""
    return f"value of {variable}"


def _columns(data: xr.Dataset) -> Iterator[dict[str, np.ndarray]]:
    if "edge_source" not in data:
        variables = {"value": data} | {key_of(name): own for name, own in variables_of(data).items()}
        for chunk in step_chunks(data):
            values = np.stack([values_of(own, *chunk) for own in variables.values()], axis=1)
            yield from (
                dict(zip(variables, row, strict=True))
                for row in np.where(np.isfinite(values), values, np.nan)
            )
        return
    view = EdgeView(data, loops=True)
    names = [name for name in ("weight", "result", "home", "race", "place") if f"edge_{name}" in data]
    for chunk in view.chunks():
        edges = view.edges(*chunk, *names)
        arrays = {"source": edges.source, "target": edges.target, **edges.columns}
        if "node_side" in data.coords:
            flipped = data["node_side"].values[edges.source] > 0
            arrays["source"] = np.where(flipped, edges.target, edges.source)
            arrays["target"] = np.where(flipped, edges.source, edges.target)
        for start, end in zip(edges.offsets[:-1], edges.offsets[1:], strict=True):
            yield {name: array[start:end] for name, array in arrays.items()}
