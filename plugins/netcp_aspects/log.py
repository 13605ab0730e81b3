"""The edges of all steps as flat arrays, with what to call their weights."""

from functools import cached_property
from typing import Self

import attrs
import numpy as np
import xarray as xr
from scipy import sparse

from netcp_framework import Inquiry
from netcp_framework.data import EdgeView

SIGNED = 0.05  # the share of negative weights from which they are signs, and no corrections
MEMORY = 28  # steps
RECURRING, OUTSTANDING = 4, 4.0  # a jump stands out at four times the fourth largest


@attrs.frozen(eq=False, slots=False)
class Log:
    """`weight` is 1 throughout if many weights are negative, since those are no amounts. A few count as 0."""

    step: np.ndarray
    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray
    n_steps: int
    n_nodes: int
    directed: bool
    two_sided: bool
    inquiry: Inquiry

    @classmethod
    def of(cls, data: xr.Dataset, inquiry: Inquiry, *, loops: bool = False) -> Self:
        loops = loops and "loop_count" in data
        if (known := inquiry.scratch.get(key := f"log {loops}")) is None or known[0] is not data:
            inquiry.scratch[key] = data, cls._of(data, inquiry, loops)
        return inquiry.scratch[key][1]

    @classmethod
    def _of(cls, data: xr.Dataset, inquiry: Inquiry, loops: bool) -> Self:
        view = EdgeView(data, loops=loops)
        edges = view.edges(0, None, *(["weight"] if "edge_weight" in data else []))
        weight = edges.columns.get("weight")
        if weight is None or (weight < 0).sum() > SIGNED * len(weight):
            weight = np.ones(len(edges.source))
        weight = weight if (weight >= 0).all() else np.fmax(weight, 0)
        shape = view.n_steps, view.n_nodes
        return cls(
            edges.step,
            edges.source,
            edges.target,
            weight,
            *shape,
            view.directed,
            "node_side" in data.coords,
            inquiry,
        )

    @cached_property
    def scale(self) -> str:
        return "amounts" if (self.weight % 1).any() else "counts"

    @property
    def has_direction(self) -> bool:
        return self.directed or self.two_sided

    @property
    def memory(self) -> int:
        """The steps after which a node or a partner counts as new again."""
        return max(2, min(MEMORY, self.n_steps // 6))

    def name(self, verb: str = "") -> str:
        """Such as "messages sent a day"."""
        plain = (
            "ties"
            if (self.weight == 1).all()
            else "interactions"
            if self.scale == "counts"
            else "units of weight"
        )
        return " ".join(filter(None, [self.inquiry.noun or plain, verb, self.inquiry.each]))

    def tally(self, column: np.ndarray, n_columns: int, weight: np.ndarray | None = None) -> np.ndarray:
        """The sum of `weight`, by default of 1, by step and by each edge's `column`."""
        weight = np.ones(len(column)) if weight is None else weight
        exact = np.float32 if self.n_steps * n_columns > 5_000_000 else float
        return sparse.coo_array(
            (weight.astype(exact), (self.step, column)), (self.n_steps, n_columns)
        ).toarray()

    def of_senders(self, column: np.ndarray, n_columns: int, weight: np.ndarray | None = None) -> np.ndarray:
        """The same by a `column` of each node. Without direction, both ends of an edge are its senders."""
        sums = self.tally(column[self.source], n_columns, weight)
        if not self.has_direction:
            once = (self.source != self.target) * (1.0 if weight is None else weight)
            sums += self.tally(column[self.target], n_columns, once)
        return sums

    @cached_property
    def dyads(self) -> tuple[np.ndarray, np.ndarray]:
        """Each edge's dyad, numbered from 0, and the two ends of each dyad."""
        keys, dyad = np.unique(self.source.astype(np.int64) * self.n_nodes + self.target, return_inverse=True)
        return dyad, np.column_stack(np.divmod(keys, self.n_nodes))

    @cached_property
    def turnover(self) -> float:
        """The traffic in a step that one tie may bring or take as it comes or goes; 0 if ties hardly ever do."""
        dyad, ends = self.dyads
        first, last = np.full(len(ends), self.n_steps), np.zeros(len(ends), dtype=int)
        np.minimum.at(first, dyad, self.step)
        np.maximum.at(last, dyad, self.step)
        joins, leaves = np.full(self.n_nodes, self.n_steps), np.zeros(self.n_nodes, dtype=int)
        np.minimum.at(joins, ends, first[:, None])
        np.maximum.at(leaves, ends, last[:, None])
        # A tie that comes or goes with one of its ends is that node's affair.
        own = (first > joins[ends].max(axis=1) + self.memory) | (
            last < leaves[ends].min(axis=1) - self.memory
        )
        totals = np.bincount(dyad, self.weight, len(ends))
        if own.sum() < RECURRING or totals[own].sum() < 0.1 * totals.sum():
            return 0.0
        rates = np.sort((totals / np.maximum(last - first + 1, self.memory / 4))[own])
        return float(OUTSTANDING * rates[-RECURRING])
