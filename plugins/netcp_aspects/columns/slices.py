"""The rows of a log, and the ways to slice them: by a node, by a tie and by a category."""

from collections.abc import Callable, Mapping
from functools import cached_property, reduce
from typing import Any, Self, TypeVar

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from netcp_framework import DataError, Inquiry
from netcp_framework.data import EdgeView, LogRows
from netcp_framework.thresholds import LASTING

from ..scratch import for_worker, once

T = TypeVar("T")


@attrs.frozen(eq=False, slots=False)
class Facet:
    """One way to part the rows into `size` units. `units` has each row's; without direction, one for each end.

    Its `sort` is "source", "target", "node", "tie", or "layer" with that `column`.
    """

    sort: str
    units: tuple[np.ndarray, ...]
    size: int
    column: str = ""

    @cached_property
    def counts(self) -> np.ndarray:
        return np.sum([np.bincount(each, minlength=self.size) for each in self.units], axis=0)


# The rows that are in all of these units.
Slice = frozenset[tuple[Facet, int]]


def inside(conditions: Slice, at: Any, size: int) -> np.ndarray:
    """Which of the `size` rows `at` are in a slice."""
    found = np.ones(size, dtype=bool)
    for facet, unit in conditions:
        found &= reduce(np.logical_or, (each[at] == unit for each in facet.units))
    return found


@attrs.frozen(eq=False, slots=False)
class SlicedLog:
    """The `rows` of the steps that are not left out."""

    rows: LogRows
    n_steps: int
    n_nodes: int
    has_direction: bool
    _spans: dict[Facet, tuple[np.ndarray, np.ndarray]] = attrs.field(factory=dict)

    @classmethod
    def of(cls, data: xr.Dataset, inquiry: Inquiry) -> Self:
        return once("rows", data, inquiry, lambda: cls._of(*_terms(data, inquiry), LogRows.of(data)))

    @classmethod
    def apply(cls, data: xr.Dataset, inquiry: Inquiry, function: Callable[[Self, Inquiry], T]) -> T:
        """If a cluster holds the rows, one of its workers does that."""
        if EdgeView(data).client is None:
            return function(cls.of(data, inquiry), inquiry)
        terms, light = _terms(data, inquiry), for_worker(inquiry)
        return LogRows.apply(data, lambda rows: function(cls._of(*terms, rows), light))

    @classmethod
    def _of(cls, excluded: np.ndarray, n_nodes: int, has_direction: bool, rows: LogRows | None) -> Self:
        if rows is not None and excluded.any():
            rows = rows.where(~excluded[rows.step])
        if rows is None or not len(rows.step):
            raise DataError("the steps that are not left out have no rows")
        return cls(rows, len(excluded), n_nodes, has_direction)

    @cached_property
    def ends(self) -> list[Facet]:
        source, target = self.rows.source, self.rows.target
        if self.has_direction:
            return [Facet("target", (target,), self.n_nodes), Facet("source", (source,), self.n_nodes)]
        return [Facet("node", (source, target), self.n_nodes)]

    @cached_property
    def _pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """Each row's tie, and each tie's two ends as one number."""
        source, target = self.rows.source, self.rows.target
        if not self.has_direction:
            source, target = np.minimum(source, target), np.maximum(source, target)
        ties, keys = pd.factorize(source * np.int64(self.n_nodes) + target, sort=True)
        return ties.astype(np.int32), keys

    @cached_property
    def ties(self) -> Facet:
        return Facet("tie", self._pairs[:1], len(self._pairs[1]))

    @cached_property
    def layers(self) -> Mapping[str, Facet]:
        return {
            name: Facet("layer", (layer.codes,), len(layer.categories), name)
            for name, layer in self.rows.layers.items()
        }

    def slice_of(self, facet: Facet, unit: int) -> Slice:
        """A tie is its two ends."""
        if facet.sort == "tie":
            source, target = divmod(int(self._pairs[1][unit]), self.n_nodes)
            return frozenset({(self.ends[-1], source), (self.ends[0], target)})
        return frozenset({(facet, unit)})

    def nodes_of(self, conditions: Slice) -> list[int]:
        """The source comes first."""
        return [unit for _, unit in sorted((f.sort, unit) for f, unit in conditions if f.sort != "layer")]

    def spans(self, facet: Facet) -> tuple[np.ndarray, np.ndarray]:
        """Each unit's first step, and the steps from there to its last."""
        if facet not in self._spans:
            step = self.rows.step
            first, last = np.full(facet.size, self.n_steps, step.dtype), np.zeros(facet.size, step.dtype)
            for units in facet.units:
                np.minimum.at(first, units, step)
                np.maximum.at(last, units, step)
            self._spans[facet] = first, (last - first + 1).clip(0)
        return self._spans[facet]

    def lasts(self, facet: Facet) -> bool:
        """Whether its units stay long enough to have a level of their own, as services do and sessions do not."""
        return bool(np.average(self.spans(facet)[1], weights=facet.counts) >= LASTING * self.n_steps)

    @cached_property
    def lasting(self) -> list[Facet]:
        """The facets whose units have levels of their own. If ties do, they come last."""
        return [each for each in (*self.layers.values(), *self.ends, self.ties) if self.lasts(each)]

    def between(self, steps: slice) -> slice:
        """The rows of these steps."""
        bounds = np.array([steps.start, steps.stop], dtype=self.rows.step.dtype)
        return slice(*np.searchsorted(self.rows.step, bounds).tolist())

    def rows_of(self, conditions: Slice, steps: slice) -> np.ndarray:
        at = self.between(steps)
        return at.start + np.flatnonzero(inside(conditions, at, at.stop - at.start))


def _terms(data: xr.Dataset, inquiry: Inquiry) -> tuple[np.ndarray, int, bool]:
    has_direction = "node_side" in data.coords or bool(data.attrs.get("directed", 1))
    return inquiry.calendar.excluded, data.sizes["node"], has_direction
