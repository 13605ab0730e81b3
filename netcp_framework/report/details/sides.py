"""Before and after each finding: its nodes, their neighbourhood, the groups, and each node's partners."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import pandas as pd

from ...results.kept import Measured
from ...text import printable
from ..story import Told
from .drawing import drawing, strongest
from .groups import Grouping, group_means, matrices
from .pictures import MOVERS, flows_of
from .roster import Roster
from .rounding import short
from .sources import Graphs, Matches, Series, Source, Window, Windows

MAX_EDGES = 10_000_000  # in all windows together
MAX_LISTED = 20_000  # rows of the findings' own nodes, in all
# Each for the halves, for the findings' own nodes, and for others at the first findings.
PARTNER_ROWS = 15_000
FIRST_SHARE = 1 / 5  # of the rows that are left, since the first findings are looked at most
PARTNERS = 5  # on each side
DRAWN_TIES, ALL_DRAWN_TIES = 120, 25_000
HALVES = "halves"


@attrs.frozen(eq=False, slots=False)
class Sides:
    """`sizes` are by node. `measured` has each finding's parts, where the record has those."""

    source: Source
    story: Sequence[Told]
    roster: Roster
    sizes: np.ndarray
    groupings: list[Grouping]
    measured: Sequence[Measured]
    _readers: dict[Source, Windows] = attrs.field(factory=dict, init=False)
    _flows: dict[str, np.ndarray] = attrs.field(factory=dict, init=False)

    @cached_property
    def _halves(self) -> list[tuple[int, int]]:
        n_steps = self.source.data.sizes["time"]
        return [(0, n_steps // 2), (n_steps // 2, n_steps)] if n_steps > 1 else []

    @cached_property
    def _spans(self) -> list[tuple[int, int]]:
        return [*self._halves, *(span for told in self.story if told.has_sides for span in told.windows)]

    @cached_property
    def _bounds(self) -> np.ndarray:
        return np.unique(np.array(self._spans, dtype=int))

    @cached_property
    def focus(self) -> np.ndarray:
        """As many of the roster as the budget has edges for, and at least a few of each finding."""
        kept = self.roster.kept
        shares = np.minimum(1, 2 * np.cumsum(self.sizes[kept]) / (self.sizes.sum() or 1))
        cost = sum(self.source.cost(*span) for span in self._spans)
        return kept[: max(3 * len(self.story) + MOVERS, int((cost * shares <= MAX_EDGES).sum()))]

    def _windows(self, source: Source, spans: Sequence[tuple[int, int]]) -> list[Window]:
        if source not in self._readers:
            needs_all = isinstance(source, Series) and self.groupings  # for the means of groups
            nodes = np.arange(len(self.sizes)) if needs_all else self.focus
            self._readers[source] = source.windows(nodes, self._bounds)
        return [self._readers[source](*span) for span in spans]

    @cached_property
    def halves(self) -> list[Window]:
        return self._windows(self.source, self._halves)

    def saved(self, left_out: list[str]) -> dict[str, Any]:
        """By the number of the finding. Partners are also compared between the halves of the data."""
        sides = (
            {HALVES: {"partners": self._partners(self.halves, self.focus, PARTNER_ROWS)}}
            if self.halves
            else {}
        )
        sides |= {
            str(told.number): self._side(told, rank) for rank, told in enumerate(self.story) if told.has_sides
        }
        if any(len(side["partners"]) < len(self.roster.kept) for side in sides.values()):
            left_out.append(
                "A node's partners are listed at its own findings, and at others as far as there is room."
            )
        return sides

    def _side(self, told: Told, rank: int) -> dict[str, Any]:
        source = self.source.variables.get(told.variable, self.source)
        windows, affected = self._windows(source, told.windows), self.roster.positions(told.nodes)
        listed = affected[np.isin(affected, self.roster.kept)][: max(MOVERS, MAX_LISTED // len(self.story))]
        moves = np.abs(np.nan_to_num(windows[1].own[self.focus] - windows[0].own[self.focus]))
        listed = listed if len(affected) else self.focus[strongest(moves, MOVERS)]
        measured = self.measured[rank] if self.measured else Measured(np.zeros(0), np.zeros(0))
        others = np.array(measured.others[: len(listed) + MOVERS], dtype=int)
        first = np.r_[listed, others]
        nodes = pd.unique(np.r_[first[np.isin(first, self.focus)], self.focus])
        rows = PARTNER_ROWS * (1 / len(self.story) + FIRST_SHARE * (1 - FIRST_SHARE) ** rank)
        side: dict[str, Any] = {"partners": self._partners(windows, nodes, int(rows))}
        if source is not self.source:
            side["measure"] = printable(source.measure)
        if not len(listed) or len(self.sizes) < 2:
            return side
        own = short(np.column_stack([window.own[first] for window in windows]))
        movers = [[self.roster.place(node), *row] for node, row in zip(first, own, strict=True)]
        parts = measured.parts[: len(listed) + MOVERS]
        side |= {
            "named": bool(len(affected)),
            "movers": movers[: len(listed)],
            "others": movers[len(listed) :],
            "parts": [[[*map(self.roster.place, ends)], *short(means)] for ends, *means in parts],
        }
        if isinstance(self.source, Matches):
            return side
        drawn = np.r_[listed, np.setdiff1d(affected, listed)]
        most = min(DRAWN_TIES, ALL_DRAWN_TIES // len(self.story))
        side["drawing"] = drawing(drawn, windows, self.roster, self.source.has_direction, most)
        if told.type == "partners" and told.row.scope != "group" and isinstance(self.source, Graphs):
            side["flows"] = flows_of(listed[0], windows, self.roster, self.source.has_direction)
        return side | self._by_group(told, windows, listed)

    def _by_group(self, told: Told, windows: Sequence[Window], nodes: np.ndarray) -> dict[str, Any]:
        own = [each for each in self.groupings if getattr(told.row, "group", None) in each.labels]
        if (grouping := next(iter(own + self.groupings), None)) is None:
            return {}
        if not isinstance(self.source, Graphs):
            return {"groups": group_means(grouping, windows, nodes)}
        if grouping.attribute not in self._flows:
            self._flows[grouping.attribute] = self.source.flows(grouping.codes, self._bounds)
        ends = self._flows[grouping.attribute][np.searchsorted(self._bounds, told.windows)]
        flows = (ends[:, 1] - ends[:, 0]) / np.diff(told.windows)[:, None]
        return {"matrix": matrices(grouping, flows, nodes, self.source.has_direction)}

    def _partners(self, windows: Sequence[Window], nodes: np.ndarray, allowed: int) -> dict[str, list[Any]]:
        """By a node's place: its own number before and after, and rows of a partner's place, before and after."""
        nodes = nodes[: allowed // 2]
        row, partner, weights = _ties(windows, nodes)
        main = np.flatnonzero(
            np.logical_or(*((_ranks(row, each) < PARTNERS) & (each > 0) for each in weights))
        )
        main = main[np.argsort(-weights[:, main].max(axis=0), kind="stable")]
        count = int((np.cumsum(1 + np.bincount(row[main], minlength=len(nodes))) <= allowed).sum())
        main = main[row[main] < count]
        # A fixed network's ties never change, so a neighbour is shown with its own values.
        is_fixed = isinstance(self.source, Series)
        values = [window.own[partner[main]] for window in windows] if is_fixed else weights[:, main]
        entries: list[list[Any]] = [
            [*own, []] for own in short(np.column_stack([window.own[nodes[:count]] for window in windows]))
        ]
        for at, node, pair in zip(
            row[main].tolist(), partner[main].tolist(), short(np.transpose(values), 3), strict=True
        ):
            entries[at][2].append([self.roster.place(node), *pair])
        return {str(self.roster.place(node)): entry for node, entry in zip(nodes, entries, strict=False)}


def _ties(windows: Sequence[Window], nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each tie of these nodes to another: its place among them, the partner, and its weights by window."""
    if not any(window.ties.nnz for window in windows):
        return np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros((len(windows), 0))
    ties = [window.ties_of(nodes) for window in windows]
    row, partner = (ties[0] + ties[1]).nonzero()
    weights = np.array([each[row, partner] if len(row) else np.zeros(0) for each in ties])
    weights[:, nodes[row] == partner] = 0
    return row, partner, weights


def _ranks(row: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Of each weight among those of its row, from 0 for the largest."""
    order, ranks = np.lexsort((-weights, row)), np.zeros(len(row), dtype=int)
    ranks[order] = np.arange(len(row)) - np.searchsorted(row[order], row[order])
    return ranks
