"""Graphs, matches and series behind one face: each node's size, its history, and a window of steps."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import xarray as xr
from scipy import sparse

from ...data.edges import Edges, EdgeView
from ...data.series import networks_of, step_chunks, values_of
from ...kinds.provenance import notes_of

Sums = dict[str, tuple[np.ndarray, np.ndarray]]  # for each line, totals and their divisors by bin and node
CHUNK = 2_000_000


@attrs.frozen(eq=False)
class Window:
    """Some steps: each node's `own` number, and the `ties` from one to another."""

    own: np.ndarray
    ties: sparse.csr_array


@attrs.frozen(eq=False, slots=False)
class Graphs:
    """Traffic a step. Negative weights are no amounts, so with those each edge counts once."""

    data: xr.Dataset
    noun: str
    each: str
    most_bins = 4000

    @cached_property
    def view(self) -> EdgeView:
        return EdgeView(self.data)

    @cached_property
    def _weights(self) -> tuple[float, float]:
        """The least and the most, taken in pieces, since the data may be lazy."""
        weight = self.data.variables.get("edge_weight", np.zeros(0))
        pieces = (np.asarray(weight[at : at + CHUNK]) for at in range(0, len(weight), CHUNK))
        ends = [end for piece in pieces for end in (piece.min(), piece.max())]
        return min(ends, default=1), max(ends, default=1)

    @property
    def measure(self) -> str:
        is_plain = self._weights == (1, 1) or self._weights[0] < 0
        return f"{self.noun or ('ties' if is_plain else 'interactions')} {self.each}"

    @property
    def has_direction(self) -> bool:
        return self.view.directed

    def cost(self, start: int, end: int) -> int:
        return int(self.data["edge_count"].values[start:end].sum())

    def _chunks(self, start: int = 0, end: int | None = None, *more: str) -> Iterator[tuple[int, Edges, Any]]:
        weighted = "edge_weight" in self.data and self._weights[0] >= 0
        for low, high in self.view.chunks(start, end, CHUNK):
            edges = self.view.edges(low, high, *more, *(["weight"] if weighted else []))
            yield low, edges, edges.columns["weight"] if weighted else np.ones(len(edges.source))

    def sizes(self) -> np.ndarray:
        sizes = np.zeros(self.view.n_nodes)
        for _, edges, weight in self._chunks():
            sizes += np.bincount(edges.source, weight, len(sizes)) + np.bincount(
                edges.target, weight, len(sizes)
            )
        return sizes

    def _tally(self, nodes: np.ndarray, width: int, column: str | None = None) -> np.ndarray:
        """The weights, or another column, by end, bin and node."""
        place = np.full(self.view.n_nodes, -1)
        place[nodes] = np.arange(len(nodes))
        sums = np.zeros((2, -(-self.view.n_steps // width) * len(nodes)))
        for low, edges, weight in self._chunks(0, None, *([column] if column else [])):
            amount, step = edges.columns[column] if column else weight, edges.step
            for total, end in zip(sums, (place[edges.source], place[edges.target]), strict=True):
                rows = np.flatnonzero(end >= 0)
                total += np.bincount(
                    (low + step[rows]) // width * len(nodes) + end[rows], amount[rows], len(total)
                )
        return sums.reshape(2, -1, len(nodes))

    def sums(self, nodes: np.ndarray, width: int) -> Sums:
        sent, received = self._tally(nodes, width)
        steps = np.bincount(np.arange(self.view.n_steps) // width)[:, None]
        if self.has_direction:
            return {"sent": (sent, steps), "received": (received, steps)}
        return {self.measure: (sent + received, steps)}

    def _total(self, start: int, end: int) -> sparse.csr_array:
        ties = sparse.csr_array((self.view.n_nodes, self.view.n_nodes))
        for _, edges, weight in self._chunks(start, end):
            ties += sparse.csr_array((weight, (edges.source, edges.target)), ties.shape)
        return ties

    def window(self, start: int, end: int) -> Window:
        ties = self._total(start, end) / (end - start)
        return Window(ties.sum(axis=0) + ties.sum(axis=1), ties)


class Matches(Graphs):
    """Windows count the matches played, and histories are shares of wins."""

    most_bins = 60  # single matches say little
    measure = "matches"
    has_direction = False

    def sums(self, nodes: np.ndarray, width: int) -> Sums:
        played, results = self._tally(nodes, width), self._tally(nodes, width, "result")
        return {"share of wins": (results[0] + played[1] - results[1], played.sum(axis=0))}

    def window(self, start: int, end: int) -> Window:
        ties = self._total(start, end)
        return Window(ties.sum(axis=0) + ties.sum(axis=1), ties)


@attrs.frozen(eq=False, slots=False)
class Series:
    """Mean values, in the file's units where a transform can be undone. The ties are those of the networks."""

    data: xr.Dataset
    noun: str
    transform: str | None
    most_bins = 4000
    has_direction = False

    @property
    def measure(self) -> str:
        return {"diff": "change in value", "log-return": "log return"}.get(
            self.transform or "", self.noun or "value"
        )

    @cached_property
    def network(self) -> sparse.csr_array:
        size = self.data.sizes["node"]
        return sum(map(abs, networks_of(self.data).values()), sparse.csr_array((size, size)))

    def cost(self, start: int, end: int) -> int:
        return (end - start) * self.data.sizes["node"] // 4

    def _chunks(self, start: int, end: int) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        for low, high in step_chunks(self.data.isel(time=slice(end)), start):
            values = values_of(self.data, low, high)
            seen = np.isfinite(values)
            yield low, np.where(seen, np.expm1(values) if self.transform == "log1p" else values, 0), seen

    def sizes(self) -> np.ndarray:
        return np.abs(np.nan_to_num(self.window(0, self.data.sizes["time"]).own))

    def sums(self, nodes: np.ndarray, width: int) -> Sums:
        total, count = np.zeros((2, -(-self.data.sizes["time"] // width), len(nodes)))
        for low, values, seen in self._chunks(0, self.data.sizes["time"]):
            bins, firsts = np.unique((low + np.arange(len(values))) // width, return_index=True)
            total[bins] += np.add.reduceat(values[:, nodes], firsts)
            count[bins] += np.add.reduceat(seen[:, nodes].astype(int), firsts)
        return {self.measure: (total, count)}

    def window(self, start: int, end: int) -> Window:
        total, count = np.zeros((2, self.data.sizes["node"]))
        for _, values, seen in self._chunks(start, end):
            total += values.sum(axis=0)
            count += seen.sum(axis=0)
        return Window(total / np.where(count > 0, count, np.nan), self.network)


Source = Graphs | Series


def source_of(data: xr.Dataset, facts: Mapping[str, Any]) -> Source | None:
    """`None` for a kind without nodes, or one that a plugin added."""
    kind, noun = data.attrs["kind"], facts.get("noun", "")
    if kind == "series":
        return Series(data, noun, notes_of(data).reader.get("options", {}).get("transform"))
    source = {"graphs": Graphs, "matches": Matches}.get(kind)
    return source(data, noun, facts.get("each", "a step")) if source else None
