"""The edges of all steps, as a survey sees them."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import attrs
import numpy as np
import xarray as xr

from netcp_framework import Inquiry
from netcp_framework.data import EdgeView

from ..expectation import common_factor
from ..grouping import Grouping
from ..scratch import once
from .steps import Steps

SIGNED = 0.05  # the share of negative weights from which they are signs, and no corrections
EDGE_FIELDS = ("step", "source", "target", "weight")
MOST_ENDS = 1_000_000  # of the edges of the busiest nodes
LONGEST_SPAN = 28  # steps
RECURRING, OUTSTANDING = 4, 4.0  # a jump stands out at four times the fourth largest


class Ties(NamedTuple):
    """The distinct pairs, sorted by their `ends`. `order` sorts the edges by tie and step."""

    ends: np.ndarray
    of_edge: np.ndarray
    order: np.ndarray
    totals: np.ndarray
    first_step: np.ndarray
    last_step: np.ndarray


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Log(Steps):
    """`weight` is 1 throughout if many weights are negative, since those are no amounts. A few count as 0."""

    is_weighted: bool
    inquiry: Inquiry

    @classmethod
    def of(cls, data: xr.Dataset, inquiry: Inquiry) -> "Log":
        return once("log", data, inquiry, lambda: cls._of(data, inquiry))

    @classmethod
    def _of(cls, data: xr.Dataset, inquiry: Inquiry) -> "Log":
        view, columns = EdgeView(data), ["weight"] * ("edge_weight" in data)
        loops = view.rows("loop", 0, None, columns) if "loop_count" in data else view.edges(0, 0, *columns)
        n_rows, n_negative, n_broken, n_heavy = sum(
            view.map(_sorts_of_weight, *columns), _sorts_of_weight(0, loops)
        )
        is_weighted = bool(columns) and n_negative <= SIGNED * n_rows
        scale = "amounts" if is_weighted and n_broken else "counts"
        noun = (
            "ties"
            if not (is_weighted and n_heavy)
            else "interactions"
            if scale == "counts"
            else "units of weight"
        )

        def weights(edges: Any) -> np.ndarray:
            return np.fmax(edges.columns["weight"], 0) if is_weighted else np.ones(len(edges.source))

        edges = view.edges(0, 0 if view.client else None, *columns)
        log = cls(
            step=edges.step,
            source=edges.source,
            target=edges.target,
            weight=weights(edges),
            loops=(loops.step, loops.source, weights(loops)),
            n_steps=view.n_steps,
            n_nodes=view.n_nodes,
            names={
                verb: " ".join(filter(None, [inquiry.noun or noun, verb, inquiry.each]))
                for verb in ("", "sent", "received")
            },
            each=inquiry.each,
            scale=scale,
            has_direction=view.directed or "node_side" in data.coords,
            two_sided="node_side" in data.coords,
            span=max(2, min(LONGEST_SPAN, view.n_steps // 6)),
            is_weighted=bool(is_weighted),
            inquiry=inquiry,
        )
        if view.client:
            from .sharded import ShardedLog

            return ShardedLog.of_view(view, log)
        return log

    def by_part(self, function: Callable[["Log"], Any]) -> list[Any]:
        """The answers that `summed` would add up."""
        return [function(self)]

    def with_edges(self, columns: Sequence[np.ndarray]) -> "Log":
        """Other edges, in one part: their step, source, target and weight, in any order."""
        order = np.argsort(
            (columns[0] * np.int64(self.n_nodes) + columns[1]) * self.n_nodes + columns[2], kind="stable"
        )
        fields: dict[str, Any] = {each.name: getattr(self, each.name) for each in attrs.fields(Log)}
        fields |= {name: each[order] for name, each in zip(EDGE_FIELDS, columns, strict=True)}
        return Log(**fields)

    @cached_property
    def busiest(self) -> np.ndarray:
        """By node, whether it is among those whose partners there is time to look at."""
        counts = self.summed(
            lambda part: np.bincount(np.r_[part.source, part.target], minlength=part.n_nodes)
        )
        ordered = np.sort(counts)[::-1]
        return counts >= ordered[np.searchsorted(ordered.cumsum(), MOST_ENDS).clip(max=len(ordered) - 1)]

    def around(self, nodes: np.ndarray, function: Callable[["Log"], Any]) -> Any:
        """`function` of the edges of the `nodes` that are true, in one part."""
        return function(self if nodes.all() else self.with_edges(self.edges_of(nodes)))

    def edges_of(self, nodes: np.ndarray) -> list[np.ndarray]:
        own = np.flatnonzero(nodes[self.source] | nodes[self.target])
        return [getattr(self, name)[own] for name in EDGE_FIELDS]

    @cached_property
    def ties(self) -> Ties:
        keys = self.source * np.int64(self.n_nodes) + self.target
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        is_first, of_edge = np.diff(keys, prepend=-1) > 0, np.empty(len(keys), dtype=np.int64)
        of_edge[order] = is_first.cumsum() - 1
        return Ties(
            np.column_stack(np.divmod(keys[is_first], self.n_nodes)),
            of_edge,
            order,
            np.bincount(of_edge, self.weight),
            self.step[order[is_first]],
            self.step[order[np.roll(is_first, -1)]],
        )

    @cached_property
    def waits(self) -> np.ndarray:
        """For each edge, the steps since its tie was last seen; 0 if it never was."""
        ties, waits = self.ties, np.empty_like(self.step)
        waits[ties.order] = np.diff(self.step[ties.order], prepend=0)
        return waits * (self.step > ties.first_step[ties.of_edge])

    @cached_property
    def _stays(self) -> tuple[np.ndarray, np.ndarray]:
        """Each node's first and last step. For one that has no edge, they lie outside the data."""
        joins, leaves = zip(*self.by_part(_stays), strict=True)
        return np.min(joins, axis=0), np.max(leaves, axis=0)

    @cached_property
    def turnover(self) -> float:
        rates, totals = zip(*self.by_part(partial(_passing_ties, *self._stays)), strict=True)
        largest, (own, total) = np.sort(np.concatenate(rates)), np.sum(totals, axis=0)
        return (
            0.0 if len(largest) < RECURRING or own < 0.1 * total else float(OUTSTANDING * largest[-RECURRING])
        )

    @property
    def is_new(self) -> np.ndarray:
        return (self.waits == 0) | (self.waits > self.span)

    @property
    def has_past(self) -> np.ndarray:
        return np.arange(self.n_steps)[:, None] >= self.span

    @property
    def turnout(self) -> dict[str, np.ndarray]:
        joins, leaves = (
            np.bincount(each[self._stays[1] >= 0], minlength=self.n_steps) for each in self._stays
        )
        # At the start all are new, and at the end all are seen for the last time.
        is_inside = self.has_past[:, 0]
        return {
            "joining": np.where(is_inside, joins, np.nan),
            "leaving": np.where(is_inside[::-1], leaves, np.nan),
        }

    @property
    def groupings(self) -> Iterable[Grouping]:
        return Grouping.of_survey(self.inquiry)

    def expected(self, sums: Any, key: str) -> Any:
        return common_factor(sums)


def _sorts_of_weight(_: int, edges: Any) -> np.ndarray:
    """How many edges there are, and how many weights are negative, not whole, and not 1."""
    weight = edges.columns.get("weight", np.ones(0))
    is_broken = (weight > 0) & (weight != np.floor(weight))
    return np.array([len(edges.source), *map(np.count_nonzero, (weight < 0, is_broken, weight != 1))])


def _stays(log: Log) -> tuple[np.ndarray, np.ndarray]:
    joins, leaves = np.full(log.n_nodes, log.n_steps), np.full(log.n_nodes, -1)
    for end in log.ties.ends.T:
        np.minimum.at(joins, end, log.ties.first_step.astype(int))
        np.maximum.at(leaves, end, log.ties.last_step.astype(int))
    return joins, leaves


def _passing_ties(joins: np.ndarray, leaves: np.ndarray, log: Log) -> tuple[np.ndarray, tuple[float, float]]:
    """Of those that come or go, the largest rates; and their traffic beside all."""
    ties, (one, two) = log.ties, log.ties.ends.T
    # A tie that comes or goes with one of its ends is that node's affair.
    own = (ties.first_step > np.maximum(joins[one], joins[two]) + log.span) | (
        ties.last_step < np.minimum(leaves[one], leaves[two]) - log.span
    )
    rates = (ties.totals / np.maximum(ties.last_step - ties.first_step + 1, log.span / 4))[own]
    return np.sort(rates)[-RECURRING:], (ties.totals[own].sum(), ties.totals.sum())
