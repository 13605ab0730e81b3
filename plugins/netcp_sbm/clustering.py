"""Communities of one window of steps: spectral splits, node moves and merges, judged by code length."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import xlogy

from netcp_framework.data import Edges

from .code import Code
from .kernels import move_nodes, neighbour_counts
from .snapshots import Snapshots

DIRECTIONS = 16
POWER_STEPS = 10
MAX_SWEEPS = 8
SETTLED = 0.002  # the share of nodes that may still be moving
MAX_ROUNDS = 8


def compact(labels: np.ndarray) -> np.ndarray:
    """Labels renumbered 0, 1, 2 … in the order of their first nodes."""
    return pd.factorize(labels)[0].astype(np.int32)


@attrs.frozen(eq=False, slots=False)
class Window:
    """Steps `[start, end)`. Proposals come from their summed graph; the true `code` decides.

    With `of_new_ties` they come from the ties that form, which follow a change at once where old ties linger.
    """

    code: Code
    start: int
    end: int
    rng: np.random.Generator
    of_new_ties: bool = False

    @property
    def snapshots(self) -> Snapshots:
        return self.code.snapshots

    @property
    def _edges(self) -> Edges:
        return self.snapshots.turnover.new if self.of_new_ties else self.snapshots.edges

    @cached_property
    def graph(self) -> Any:
        return self.snapshots.summed(self.start, self.end, self._edges)

    @cached_property
    def presence(self) -> np.ndarray:
        return self.snapshots.active_steps(self.start, self.end)

    @cached_property
    def degrees(self) -> np.ndarray:
        return self.graph.sum(axis=1).astype(float)

    @cached_property
    def embedding(self) -> np.ndarray:
        """Leading eigenvectors of the regularised graph (Qin and Rohe 2013), the strongest weighted most."""
        linked, graph = np.flatnonzero(self.degrees), self.graph
        scale = (self.degrees + self.degrees[self.presence > 0].mean()) ** -0.5
        weights = (graph.data * scale.repeat(np.diff(graph.indptr)) * scale[graph.indices]).astype(np.float32)
        # Idle nodes may be most of them, and all lie at the origin.
        place = (np.cumsum(self.degrees > 0) - 1).astype(graph.indices.dtype)
        pointer = graph.indptr[np.r_[linked, len(scale)]]
        among_linked = sparse.csr_array((weights, place[graph.indices], pointer), shape=(len(linked),) * 2)

        def twice(block: np.ndarray) -> np.ndarray:
            return (among_linked @ (among_linked @ block)).astype(float)

        block = self.rng.standard_normal((len(linked), DIRECTIONS), dtype=np.float32)
        for _ in range(POWER_STEPS // 2):
            wide = twice(block)
            values, vectors = np.linalg.eigh(wide.T @ wide)
            block = (wide @ (vectors / np.sqrt(np.maximum(values, 1e-12 * values[-1])))).astype(np.float32)
        points, wide = np.zeros((len(scale), DIRECTIONS)), twice(block)
        if self.code.degree_corrected:
            wide /= np.maximum(np.linalg.norm(wide, axis=1, keepdims=True), 1e-30)
        points[linked] = wide
        return points

    def communities(self, dispersion: float, most: int, start: np.ndarray | None = None) -> np.ndarray:
        """Split every community, move nodes and merge back, for as long as the code gets shorter."""
        labels = compact(self.snapshots.side)
        if not self.graph.nnz:
            return labels
        if start is not None:
            labels = self._moved(start)
        labels, shortest = self._merged(labels, dispersion, most)
        ahead = labels
        for attempt in range(MAX_ROUNDS):
            ahead = self._moved(self._split(ahead))
            proposal, length = self._merged(ahead, dispersion, most)
            if length < shortest - 1e-6:
                grown = proposal.max() > labels.max()
                if proposal.max() < ahead.max():
                    proposal, length = self._merged(self._moved(proposal), dispersion, most)
                labels, shortest, ahead = proposal, length, proposal
                if not grown:
                    break
            elif attempt or start is not None:  # many small communities may not show in the first two halves
                break
        return labels

    def _split(self, labels: np.ndarray) -> np.ndarray:
        """Cut each community across the direction in which its nodes spread most."""
        points, halves = self.embedding, 2 * labels
        for community in range(labels.max() + 1):
            members = np.flatnonzero((labels == community) & (self.presence > 0))
            if len(members) > 1:
                centred = points[members]
                centred -= centred.mean(axis=0)
                along = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1]
                ordered, below = np.sort(along), np.arange(1, len(along))
                cut = (np.cumsum(ordered)[:-1] ** 2 / (below * below[::-1])).argmax()  # as 2-means would
                halves[members] += along > ordered[cut]
        return halves

    def _moved(self, labels: np.ndarray) -> np.ndarray:
        labels, graph = compact(labels), (self.graph.indptr, self.graph.indices, self.graph.data)
        exposure = self._exposure()
        counts, totals = neighbour_counts(*graph, labels, labels.max() + 1), np.bincount(labels, exposure)
        sides = self.snapshots.sides_of(labels)
        can_link = (sides[:, None] != sides) | (not self.snapshots.two_sided)
        for _ in range(MAX_SWEEPS if len(sides) > 1 + self.snapshots.two_sided else 0):
            links = np.array([np.bincount(labels, column, len(totals)) for column in counts.T])
            pairs = np.outer(totals, totals) - np.diag(np.bincount(labels, exposure**2, len(totals))) * (
                not self.code.degree_corrected
            )
            rates = (links + 0.5) / (pairs + 0.5 * pairs.sum() / links.sum() + 1e-12)
            if self.code.degree_corrected or self.snapshots.weighted:
                per_link, per_dyad = np.log(rates), -rates
            else:
                rates = rates.clip(max=1 - 1e-3)
                per_link, per_dyad = np.log(rates / (1 - rates)), np.log1p(-rates)
            per_link, per_dyad = per_link * can_link, per_dyad * can_link
            per_link[:, totals < 1e-9] = -1e6  # an emptied community stays empty
            if move_nodes(
                *graph, exposure, per_link, per_dyad, labels, counts, totals, sides, np.empty(len(totals))
            ) <= SETTLED * len(labels):
                break
        # A node that is never active here must not keep a community of its own alive.
        largest = np.array([np.where(sides == side, totals, -1).argmax() for side in (0, 1)])
        return compact(np.where(self.presence > 0, labels, largest[self.snapshots.side]))

    def _exposure(self) -> np.ndarray:
        """The product of two nodes' exposures is about the number of links that they could have."""
        if self.code.degree_corrected:
            return self.degrees
        return self.presence * np.sqrt(2 * self.snapshots.share / (self.end - self.start))

    def _merged(self, labels: np.ndarray, dispersion: float, most: int) -> tuple[np.ndarray, float]:
        """Merge the two most alike communities until a side has one. Returns the best stage and its code."""
        layers, sides = self.code.layers(labels, self.start, self.end), self.snapshots.sides_of(labels)
        links = self.snapshots.pair_counts(labels, self.start, self.end, self._edges).sum(axis=0)
        totals: np.ndarray = np.bincount(labels, self._exposure())
        n_active = np.bincount(self.snapshots.side, self.presence > 0, 1 + self.snapshots.two_sided)
        into = np.arange(len(totals))
        best, shortest = into, np.inf
        while True:
            length = self.code.by_step(layers)[:2].sum() / dispersion + np.r_[
                n_active, 1
            ] @ self.code.structure(sides)
            largest = np.bincount(sides).max()
            if largest <= most and length <= shortest:
                best, shortest = into, length
            if largest == 1:
                return compact(best[labels]), shortest
            one, two = _most_alike(links + links.T, totals, sides)
            renamed = np.arange(len(totals)) - (np.arange(len(totals)) > two)
            renamed[two] = one
            join = np.eye(len(totals) - 1)[renamed]
            layers, links, totals = join.T @ layers @ join, join.T @ links @ join, totals @ join
            sides, into = np.delete(sides, two), renamed[into]


def _most_alike(links: np.ndarray, totals: np.ndarray, sides: np.ndarray) -> tuple[int, int]:
    """The two communities of one side, lower first, whose merger costs a Poisson likelihood of their links least."""
    one, two = np.nonzero(np.triu(sides[:, None] == sides, 1))
    pair, plogp = np.arange(len(one)), lambda x: xlogy(x, x)
    rows = plogp(links[one] + links[two]) - plogp(links[one]) - plogp(links[two])
    rows[pair, one] = rows[pair, two] = 0
    inner = (links[one, one], links[two, two], links[one, two], links[one, two])
    degrees = links.sum(axis=1)
    gain = rows.sum(axis=1) + (plogp(sum(inner)) - sum(map(plogp, inner))) / 2
    gain -= xlogy(degrees[one] + degrees[two], totals[one] + totals[two]) - xlogy(degrees, totals)[
        [one, two]
    ].sum(axis=0)
    return int(one[gain.argmax()]), int(two[gain.argmax()])
