"""The edges of all steps, as a survey sees them."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple, Self

import attrs
import numpy as np
import xarray as xr

from netcp_framework import Inquiry
from netcp_framework.data import EdgeView

from .expectation import common_factor
from .grouping import Grouping
from .steps import Steps

SIGNED = 0.05  # the share of negative weights from which they are signs, and no corrections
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
    def of(cls, data: xr.Dataset, inquiry: Inquiry) -> Self:
        if (known := inquiry.scratch.get("log")) is None or known[0] is not data:
            inquiry.scratch["log"] = data, cls._of(data, inquiry)
        return inquiry.scratch["log"][1]

    @classmethod
    def _of(cls, data: xr.Dataset, inquiry: Inquiry) -> Self:
        view = EdgeView(data, loops=True)
        edges = view.edges(0, None, *(["weight"] if "edge_weight" in data else []))
        step, source, target = edges.step, edges.source, edges.target
        weight = edges.columns.get("weight", np.ones(0))
        is_weighted = len(weight) == len(step) and (weight < 0).sum() <= SIGNED * len(weight)
        weight = np.fmax(weight, 0) if is_weighted else np.ones(len(step))
        scale = "amounts" if (weight != np.floor(weight)).any() else "counts"
        noun = "ties" if (weight == 1).all() else "interactions" if scale == "counts" else "units of weight"
        is_loop = source == target
        rest = ~is_loop if is_loop.any() else slice(None)
        return cls(
            step=step[rest],
            source=source[rest],
            target=target[rest],
            weight=weight[rest],
            loops=(step[is_loop], source[is_loop], weight[is_loop]),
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
        joins, leaves = np.full(self.n_nodes, self.n_steps), np.full(self.n_nodes, -1)
        for end in self.ties.ends.T:
            np.minimum.at(joins, end, self.ties.first_step.astype(int))
            np.maximum.at(leaves, end, self.ties.last_step.astype(int))
        return joins, leaves

    @cached_property
    def turnover(self) -> float:
        ties, (joins, leaves) = self.ties, self._stays
        one, two = ties.ends.T
        # A tie that comes or goes with one of its ends is that node's affair.
        own = (ties.first_step > np.maximum(joins[one], joins[two]) + self.span) | (
            ties.last_step < np.minimum(leaves[one], leaves[two]) - self.span
        )
        if own.sum() < RECURRING or ties.totals[own].sum() < 0.1 * ties.totals.sum():
            return 0.0
        rates = (ties.totals / np.maximum(ties.last_step - ties.first_step + 1, self.span / 4))[own]
        return float(OUTSTANDING * np.partition(rates, -RECURRING)[-RECURRING])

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
