"""The pass over the data: each transition becomes a few weighted rows of a logistic regression."""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from netcp_framework import Context
from netcp_framework.data import Edges, EdgeView

from .dyads import Census
from .formula import Formula
from .space import DyadSpace

PAIRS_IN_A_CHUNK = 2_000_000


@attrs.frozen(eq=False)
class Rows:
    """At `step`, `trials` dyads had the change statistics `features[row]`, and `successes` were edges."""

    features: np.ndarray
    step: np.ndarray
    row: np.ndarray
    trials: np.ndarray
    successes: np.ndarray

    def collapsed(self) -> "Rows":
        """The same with each row of features once, and entries sorted by step and row."""
        kinds = np.zeros(len(self.features), dtype=np.int64)
        for column in self.features.T:
            codes, values = pd.factorize(column + 0.0, sort=True)  # adding 0 turns −0 into 0
            kinds = pd.factorize(kinds * len(values) + codes, sort=True)[0]
        features = np.zeros((kinds.max(initial=-1) + 1, self.features.shape[1]))
        features[kinds] = self.features
        entries, keys = pd.factorize(self.step * len(features) + kinds[self.row], sort=True)
        trials, successes = (
            np.bincount(entries, counts).astype(float) for counts in (self.trials, self.successes)
        )
        step, row = np.divmod(keys, max(1, len(features)))
        return Rows(features, step, row, trials, successes)

    @classmethod
    def joined(cls, parts: Sequence["Rows"]) -> "Rows":
        shifts = np.cumsum([0, *(len(part.features) for part in parts)])
        parts = [attrs.evolve(part, row=part.row + shift) for part, shift in zip(parts, shifts, strict=False)]
        return cls(
            *map(np.concatenate, zip(*(attrs.astuple(part) for part in parts), strict=True))
        ).collapsed()


def transitions(
    edges: Edges, space: DyadSpace, start: int
) -> Iterator[tuple[tuple[np.ndarray, ...], np.ndarray | None]]:
    """For each two consecutive graphs, from step `start − 1` on: their neighbourhoods, and the nodes in both."""
    for step, (begin, middle, end) in enumerate(
        zip(edges.offsets, edges.offsets[1:], edges.offsets[2:], strict=False), start
    ):
        present = space.present(step - 1, step + 1)
        yield space.links(edges.source[begin:end], edges.target[begin:end], middle - begin, present), present


@attrs.frozen(eq=False)
class Tabulator:
    """Turns a chunk of graphs into rows for formation and persistence. It can be sent to a worker."""

    nodes: xr.Dataset
    terms: tuple[Sequence[str], Sequence[str]]
    space: DyadSpace
    conditional: bool

    def sides(self, by_node: bool = False) -> list[tuple[Formula, Census]]:
        formulas = [Formula.bind(written, self.nodes) for written in self.terms]
        return [
            (formula, Census(formula.needs, k == 0, self.conditional, by_node))
            for k, formula in enumerate(formulas)
        ]

    def __call__(self, chunk: tuple[int, Edges]) -> list[Rows]:
        (start, edges), sides = chunk, self.sides()
        counted: list[list] = [[], []]
        for step, (links, present) in enumerate(transitions(edges, self.space, start), start):
            for (formula, census), tallies in zip(sides, counted, strict=True):
                tallies.append(census.count(links, *self.space.ends(formula.like(step), present)))
        rows = []
        for (formula, census), tallies in zip(sides, counted, strict=True):
            dyads = census.dyads(tallies, start)
            trials, entries = dyads.count / self.space.repeats, np.arange(len(dyads.count))
            rows.append(Rows(formula.changes(dyads), dyads.step, entries, trials, trials * dyads.present))
        return [side.collapsed() for side in rows]

    def tabulate(self, data: xr.Dataset, context: Context) -> list[Rows]:
        view = EdgeView(data)
        kinds = max(
            len(np.unique(formula.like(step)))
            for formula, _ in self.sides()
            for step in (0, view.n_steps - 1)
        )
        chunks = view.chunks(1, size=min(200_000, max(1, PAIRS_IN_A_CHUNK * view.n_nodes // kinds**2)))
        loaded = ((start, view.edges(start - 1, end)) for start, end in chunks)
        parts = context.map(self, loaded, "Counting dyads", len(chunks))
        return [Rows.joined(side) for side in zip(*parts, strict=True)]
