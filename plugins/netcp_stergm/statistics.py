"""ergm's statistics of single graphs: to look at before choosing terms, or to check against R."""

import warnings
from collections.abc import Iterable, Iterator

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from netcp_framework.data import EdgeView

from .dyads import Census, Dyads
from .formula import Formula
from .space import DyadSpace
from .terms import ANY_DEGREE

__all__ = ["change_statistics", "global_statistics"]


def _formula(terms: Iterable[str], data: xr.Dataset) -> Formula:
    formula = Formula.bind(terms, data)
    for sentence in formula.warnings:
        warnings.warn(sentence, stacklevel=3)
    return formula


def _dyads(data: xr.Dataset, formula: Formula, steps: Iterable[int], edges_only: bool) -> Iterator[Dyads]:
    view, space = EdgeView(data), DyadSpace.of(data)
    # A graph is the persistence graph of the transition from itself to itself.
    needs = attrs.evolve(formula.needs, degree_cap=ANY_DEGREE * bool(formula.needs.degree_cap))
    census = Census(needs, formation=False, conditional=edges_only)
    for step in steps:
        edges = view.edges(step, step + 1)
        source, target = np.tile(edges.source, 2), np.tile(edges.target, 2)
        present = space.present(step, step + 1)
        links = space.links(source, target, len(edges.source), present)
        yield census.dyads([census.count(links, *space.ends(formula.like(step), present))], step)


def global_statistics(data: xr.Dataset, terms: Iterable[str]) -> pd.DataFrame:
    """The statistics of each graph, as ergm's `summary` gives them: a row a time, a column a term."""
    formula = _formula(terms, data)
    rows = statistics_of(data, formula, range(data.sizes["time"]))
    return pd.DataFrame(rows, index=data.indexes["time"], columns=list(formula.terms))


def statistics_of(data: xr.Dataset, formula: Formula, steps: range) -> np.ndarray:
    """By (step, term)."""
    space = DyadSpace.of(data)
    rows = [
        [
            term.empty * space.presence.throughout(step, step + 1).sum()
            + d.count @ (term.share or term.change)(d) / term.order / space.repeats
            for term in formula.terms.values()
        ]
        for step, d in zip(steps, _dyads(data, formula, steps, edges_only=True), strict=True)
    ]
    return np.array(rows)


def change_statistics(data: xr.Dataset, terms: Iterable[str], position: int = 0) -> pd.DataFrame:
    """For every dyad of one graph: `source`, `target`, its state `y`, and each term with the edge minus without."""
    formula = attrs.evolve(_formula(terms, data), attributes=[np.arange(data.sizes["node"])[None]])
    (dyads,) = _dyads(data, formula, [range(data.sizes["time"])[position]], edges_only=False)
    labels = data["node"].values
    frame = pd.DataFrame({"source": labels[dyads.tail], "target": labels[dyads.head], "y": dyads.present})
    frame[list(formula.terms)] = formula.changes(dyads)
    order = np.lexsort((dyads.head, dyads.tail))
    listed = (dyads.tail < dyads.head) | (DyadSpace.of(data).repeats == 1)
    return frame.iloc[order[listed[order]]].reset_index(drop=True)
