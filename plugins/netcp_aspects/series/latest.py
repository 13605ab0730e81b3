"""The latest step of a series, as a watch sees it."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np
import xarray as xr

from netcp_framework import Inquiry, Step
from netcp_framework.numerics import NoiseLaw
from netcp_framework.thresholds import CLIP, FIRST_JUDGED

from ..expectation import FEWEST_OTHERS
from ..grouping import Grouping
from ..logs.steps import Memory
from ..running import SPAN, kept_in, running_term, running_total
from .history import LOCAL_STEPS, Series, in_own_unit
from .values import NodeValues


def begin_series(history: xr.Dataset, inquiry: Inquiry, memory: Memory) -> None:
    if "series" in memory:
        return
    series = Series.of(history, inquiry)
    memory["series"] = {
        "scale": series.scale,
        "names": series.names,
        "has_others": history.sizes["node"] >= FEWEST_OTHERS,
        "grain": float(np.median(series.law.grain)),
        "bend": float(np.median(series.law.bend)),
        "cycle": inquiry.calendar.cycle if inquiry.calendar.phase.any() else 1,
    }


@attrs.frozen(eq=False, slots=False, kw_only=True)
class LatestSeries(NodeValues):
    """`common` is how the nodes moved together: a factor on amounts, or else a term by node."""

    common: Any
    step: Step
    memory: Memory
    has_others: bool
    grain: float = 1.0
    bend: float = 1.0
    cycle: int = 1

    @classmethod
    def of(cls, step: Step, memory: Memory) -> Self:
        """The first call for a step adds it to the memory."""
        if "series" not in step.scratch:
            values, terms = step.columns["value"], memory["series"]
            if terms["scale"] != "values":
                values = values.clip(0)  # one below 0 is a correction, and is as low as an amount can be
                common: Any = running_total(values, memory, "node_usual", terms.get("grain", 1.0))
            else:
                common = running_term(values, memory, "node_usual")
            step.scratch["series"] = cls(
                values=values[None], common=common, step=step, memory=memory, **terms
            )
        return step.scratch["series"]

    @property
    def expected(self) -> Any:
        return self.common if self.has_others else None

    @cached_property
    def moves(self) -> np.ndarray:
        values, law = self.values[0], None if self.scale == "values" else NoiseLaw(self.grain, self.bend)
        last, count, mean, *profile = kept_in(self.memory, "node_moves", len(values), 3 + 2 * self.cycle)
        before = np.where(count > 0, last, np.nan)
        moves = law.steadied(values) - law.steadied(before) if law else values - before
        if self.cycle > 1:
            phase = round(self.step.time) % self.cycle
            usual, turns = profile[phase], profile[self.cycle + phase]
            moves = moves - usual
            turns += ~np.isnan(moves)
            usual += np.nan_to_num(moves) / turns.clip(1, SPAN)
            moves *= np.sqrt(np.where(turns > 1, 1 - 1 / turns.clip(1), np.nan))  # the profile is an estimate
        count += ~np.isnan(values)
        mean += np.nan_to_num(values - mean) / count.clip(1)
        last[:] = values
        return in_own_unit(moves, before, values, mean, law)[None]

    @cached_property
    def _mean_sizes(self) -> np.ndarray:
        """Of the moves before this one: in the long run, and of late."""
        sizes = np.abs(self.moves[0])
        table = kept_in(self.memory, "node_move_sizes", len(sizes), 3)
        count, means = table[0], table[1:]
        known = np.where((count >= FIRST_JUDGED) & (means > 0), means, np.nan)
        count += ~np.isnan(sizes)
        sizes = np.where(sizes > CLIP**2 * known[1], CLIP**2 * known[1], sizes)
        means += np.nan_to_num(sizes - means) / count.clip(1, [[10 * SPAN], [LOCAL_STEPS]])
        return known

    @property
    def move_scale(self) -> np.ndarray:
        return self._mean_sizes[0] * np.sqrt(np.pi / 2)

    @property
    def standard_moves(self) -> np.ndarray:
        return self.moves / self._mean_sizes[1]

    def expected_sizes(self, sizes: np.ndarray) -> Any:
        """In one step, only many nodes can tell it."""
        ratios = sizes[0] / self._mean_sizes[0]
        ratios = ratios[~np.isnan(ratios)].clip(max=CLIP)
        return (ratios.sum() + FEWEST_OTHERS) / (len(ratios) + FEWEST_OTHERS) if self.has_others else None

    @property
    def groupings(self) -> Iterable[Grouping]:
        return Grouping.of_step(self.step)

    def baseline(self, grouping: Grouping, means: np.ndarray, against_others: bool) -> Any:
        usual, counts = self.memory["node_usual"][None, :, 0], self.counts(grouping)
        if self.scale != "values":
            usual, n_nodes = usual + 1e-9 * self.grain, grouping.sums(~np.isnan(self.values) | (usual > 0))
            share = grouping.sums(usual + 0 * self.values) / grouping.sums(usual).clip(1e-300)
            factor = self.common if against_others else 1.0
            return share * factor * (n_nodes if self.scale == "amounts" else 1) / counts
        if not against_others:
            return means - grouping.sums(self.common + 0 * self.values) / counts if usual.size > 1 else 0.0
        # Against its own nodes' usual values, which would otherwise jump when one is missing.
        of_all = grouping.sums(usual) / grouping.sums(usual != 0).clip(1)
        return grouping.sums(self.common + usual + 0 * self.values) / counts - of_all
