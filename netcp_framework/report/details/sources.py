"""Graphs, matches and series behind one face: each node's size, its history, and windows of steps."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import xarray as xr
from scipy import sparse

from ...data.edges import Edges, EdgeView
from ...data.series import networks_of, step_chunks, values_of, variables_of
from ...io.kinds.provenance import notes_of

Sums = dict[str, tuple[np.ndarray, np.ndarray]]  # for each line, totals and their divisors by bin and node
CHUNK = 2_000_000


@attrs.frozen(eq=False)
class Window:
    """Some steps: each node's `own` number, and the `ties` from one to another."""

    own: np.ndarray
    ties: sparse.csr_array
    reversed: sparse.csr_array = attrs.Factory(lambda self: self.ties.T.tocsr(), takes_self=True)

    def ties_of(self, nodes: np.ndarray) -> sparse.csr_array:
        """A row for each of these nodes, with both directions added up."""
        return self.ties[nodes] + self.reversed[nodes]


Windows = Callable[[int, int], Window]


@attrs.frozen(eq=False, slots=False)
class Graphs:
    """Traffic a step. Negative weights are no amounts, so with those each edge counts once."""

    data: xr.Dataset
    noun: str
    each: str
    loops: bool = False
    most_bins = 4000

    @property
    def variables(self) -> dict[str, "Source"]:
        return {}

    @cached_property
    def view(self) -> EdgeView:
        return EdgeView(self.data, loops=self.loops)

    @cached_property
    def _weights(self) -> tuple[float, float]:
        """The least and the most, taken in pieces, since the data may be lazy."""
        names = ["edge_weight", *["loop_weight"] * self.loops]
        weights = [self.data.variables.get(name, np.zeros(0)) for name in names]
        pieces = (np.asarray(each[at : at + CHUNK]) for each in weights for at in range(0, len(each), CHUNK))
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

    def _chunks(self, *more: str) -> Iterator[tuple[np.ndarray, Edges, Any]]:
        """Some edges, with their steps and their weights."""
        weighted = "edge_weight" in self.data and self._weights[0] >= 0
        for low, high in self.view.chunks(size=CHUNK):
            edges = self.view.edges(low, high, *more, *(["weight"] if weighted else []))
            yield low + edges.step, edges, edges.columns["weight"] if weighted else np.ones(len(edges.source))

    def sizes(self) -> np.ndarray:
        sizes = np.zeros(self.view.n_nodes)
        for _, edges, weight in self._chunks():
            sizes += np.bincount(edges.source, weight, len(sizes)) + np.bincount(
                edges.target, weight, len(sizes)
            )
        return sizes

    def _tally(self, nodes: np.ndarray, bins: np.ndarray, column: str | None = None) -> np.ndarray:
        """The weights, or another column, by end, bin and node."""
        place = np.full(self.view.n_nodes, -1, dtype=np.int32)
        place[nodes] = np.arange(len(nodes))
        sums = np.zeros((2, (bins.max() + 1) * len(nodes)))
        for step, edges, weight in self._chunks(*([column] if column else [])):
            amount = edges.columns[column] if column else weight
            for total, end in zip(sums, (place[edges.source], place[edges.target]), strict=True):
                rows = np.flatnonzero(end >= 0)
                total += np.bincount(bins[step[rows]] * len(nodes) + end[rows], amount[rows], len(total))
        return sums.reshape(2, -1, len(nodes))

    def sums(self, nodes: np.ndarray, bins: np.ndarray) -> Sums:
        """`bins` has the bin of each step."""
        (sent, received), steps = self._tally(nodes, bins), np.bincount(bins)[:, None]
        if self.has_direction:
            return {"sent": (sent, steps), "received": (received, steps)}
        return {self.measure: (sent + received, steps)}

    def flows(self, groups: np.ndarray, bounds: np.ndarray) -> np.ndarray:
        """Up to each of the `bounds`, all the traffic from each group to each."""
        size, bins = int(groups.max()) + 1, np.searchsorted(bounds, np.arange(self.view.n_steps), "right")
        sums = np.zeros((len(bounds) + 1) * size**2)
        for step, edges, weight in self._chunks():
            cells = (bins[step] * size + groups[edges.source]) * size + groups[edges.target]
            sums += np.bincount(cells, weight, len(sums))
        return sums.reshape(-1, size, size).cumsum(axis=0)[:-1]

    def _divisor(self, start: int, end: int) -> int:
        return end - start

    def windows(self, nodes: np.ndarray, bounds: np.ndarray) -> Windows:
        """Between any two `bounds`, for these nodes: others have no number, and no ties among themselves.

        Their edges are read once, however many windows there are.
        """
        size = self.view.n_nodes
        is_kept, parts = np.isin(np.arange(size), nodes), []
        for step, edges, weight in self._chunks():
            rows = np.flatnonzero(is_kept[edges.source] | is_kept[edges.target])
            parts.append([each[rows] for each in (step, edges.source, edges.target, weight)])
        steps, sources, targets, weights = map(np.concatenate, zip(*parts, strict=True))
        unknown = np.where(is_kept, 0, np.nan)

        def window(start: int, end: int) -> Window:
            rows = slice(*np.searchsorted(steps, np.array([start, end], dtype=steps.dtype)))
            weight = weights[rows] / self._divisor(start, end)
            own = unknown + np.bincount(np.r_[sources[rows], targets[rows]], np.r_[weight, weight], size)
            return Window(own, sparse.csr_array((weight, (sources[rows], targets[rows])), (size, size)))

        return window


class Matches(Graphs):
    """Windows count the matches played, and histories are shares of wins."""

    most_bins = 60  # single matches say little
    measure = "matches"
    has_direction = False

    def sums(self, nodes: np.ndarray, bins: np.ndarray) -> Sums:
        played, results = self._tally(nodes, bins), self._tally(nodes, bins, "result")
        return {"share of wins": (results[0] + played[1] - results[1], played.sum(axis=0))}

    def _divisor(self, start: int, end: int) -> int:
        return 1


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
    def variables(self) -> dict[str, "Source"]:
        """If it has several, each as a series of its own. It stands for the first itself."""
        found = variables_of(self.data)
        return {name: Series(each, name, self.transform) for name, each in found.items() if len(found) > 1}

    @cached_property
    def network(self) -> sparse.csr_array:
        size = self.data.sizes["node"]
        return sum(map(abs, networks_of(self.data).values()), sparse.csr_array((size, size)))

    @cached_property
    def _reversed(self) -> sparse.csr_array:
        return self.network.T.tocsr()

    def cost(self, start: int, end: int) -> int:
        return 0

    def values(self, nodes: np.ndarray | slice, start: int, end: int) -> Iterator[tuple[int, np.ndarray]]:
        """A few steps at a time, with the first of them."""
        for low, high in step_chunks(self.data, start, end=end):
            values = values_of(self.data, low, high)[:, nodes]
            yield low, np.expm1(values) if self.transform == "log1p" else values

    def _sums(self, nodes: np.ndarray, bins: np.ndarray) -> np.ndarray:
        sums = np.zeros((2, bins.max() + 1, len(nodes)))
        for low, values in self.values(nodes, 0, len(bins)):
            own, seen = bins[low : low + len(values)], np.isfinite(values)
            member = sparse.csr_array(
                (np.ones(len(own)), (own, np.arange(len(own)))), (sums.shape[1], len(own))
            )
            sums += member @ np.where(seen, values, 0), member @ seen
        return sums

    def sizes(self) -> np.ndarray:
        total, count = self._sums(np.arange(self.data.sizes["node"]), np.zeros(self.data.sizes["time"], int))
        return np.abs(total[0]) / count[0].clip(1)

    def sums(self, nodes: np.ndarray, bins: np.ndarray) -> Sums:
        total, count = self._sums(nodes, bins)
        return {self.measure: (total, count)}

    def windows(self, nodes: np.ndarray, bounds: np.ndarray) -> Windows:
        bins = np.searchsorted(bounds, np.arange(self.data.sizes["time"]), "right")
        sums = self._sums(nodes, bins)

        def window(start: int, end: int) -> Window:
            total, count = sums[:, bins[start] : bins[end - 1] + 1].sum(axis=1)
            own = np.full(self.data.sizes["node"], np.nan)
            own[nodes] = total / np.where(count > 0, count, np.nan)
            return Window(own, self.network, self._reversed)

        return window


Source = Graphs | Series


def source_of(data: xr.Dataset, facts: Mapping[str, Any], loops: bool = False) -> Source | None:
    """`None` for a kind without nodes, or one that a plugin added. A survey counts `loops`, and models do not."""
    kind, noun = data.attrs["kind"], facts.get("noun", "")
    if kind == "series":
        return Series(
            data,
            next(iter(variables_of(data)), noun),
            notes_of(data).reader.get("options", {}).get("transform"),
        )
    source = {"graphs": Graphs, "matches": Matches}.get(kind)
    return source(data, noun, facts.get("each", "a step"), loops) if source else None
