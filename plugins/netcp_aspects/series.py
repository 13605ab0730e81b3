"""Aspects of values on nodes."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np
import xarray as xr

from netcp_framework import DataError, Inquiry, Measure, Step
from netcp_framework.data import values_of
from netcp_framework.numerics import NoiseLaw, follows_level

from .expectation import FEWEST, common_factor, common_term, median_of, noise_of
from .latest_series import LatestSeries
from .recent import Memory

ONE_NODE = "there is only one node"


@attrs.frozen(eq=False, slots=False)
class Series:
    """Values whose noise follows their level are amounts. Whole ones are told as counts, and so by their sum."""

    values: np.ndarray
    inquiry: Inquiry

    @classmethod
    def of(cls, data: xr.Dataset, inquiry: Inquiry) -> Self:
        if (known := inquiry.scratch.get("series")) is None or known[0] is not data:
            values = values_of(data, 0, data.sizes["time"])
            inquiry.scratch["series"] = data, cls(np.where(np.isfinite(values), values, np.nan), inquiry)
        return inquiry.scratch["series"][1]

    @cached_property
    def scale(self) -> str:
        if not follows_level(self.values, self.inquiry.calendar.cycle):
            return "values"
        return "amounts" if np.nan_to_num(self.values % 1).any() else "counts"

    def name(self, of_many: bool) -> str:
        if self.scale == "counts":
            return f"{self.inquiry.noun or 'counts'} {self.inquiry.each}"
        return f"{'mean ' if of_many else ''}{self.inquiry.noun or 'value'}"

    def measure(self, of_many: bool, **fields: Any) -> Measure:
        return Measure(
            name=self.name(of_many),
            scale=self.scale,
            averaged=self.scale == "amounts",
            main=True,
            drifts=True,
            **fields,
        )

    @cached_property
    def expected(self) -> np.ndarray | None:
        """What the other nodes lead one to expect of each, as a factor or as a term."""
        return common_term(self.values) if self.scale == "values" else common_factor(self.values)

    def together(self, nodes: Any, expected: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        """The sum or the mean of some nodes, and its baseline: what is `expected`, and the nodes that are missing."""
        values = self.values[:, nodes]
        seen = ~np.isnan(values)
        count = np.where(seen.any(axis=1), seen.sum(axis=1), np.nan)
        total, usual = (
            np.nansum(values, axis=1) + 0 * count,
            np.nansum(values, axis=0) / seen.sum(axis=0).clip(1),
        )
        if self.scale != "values":
            factor = 1.0 if expected is None else np.broadcast_to(expected, self.values.shape)[:, nodes]
            return total / (1 if self.scale == "counts" else count), np.where(seen, usual * factor, 0).sum(
                axis=1
            ) / (1 if self.scale == "counts" else count)
        residuals = values - usual - (0.0 if expected is None else expected[:, nodes])
        # The nodes count by their own noise, so that the one with the largest unit does not speak for all.
        noise = noise_of(values)
        standard = residuals / noise
        if len(noise) >= FEWEST:  # and one node's jump is its own affair
            middle = median_of(standard, 1)[:, None]
            apart = np.nan_to_num(standard - middle)
            reach = 4 * np.sqrt((apart**2).mean(axis=0)).clip(1)
            standard = standard - apart + apart.clip(-reach, reach)
        return total / count, total / count - np.nansum(standard, axis=1) / count * noise.mean()

    def of_groups(self, **who: Any) -> Measure:
        pairs = [self.together(nodes, self.expected) for nodes in who["members"]]
        values, baseline = (np.column_stack(each) for each in zip(*pairs, strict=True))
        return self.measure(True, values=values, baseline=baseline, **who)


def begin_series(history: xr.Dataset, inquiry: Inquiry, memory: Memory) -> None:
    series = Series.of(history, inquiry)
    names = {"one": series.name(False), "many": series.name(history.sizes["node"] > 1)}
    memory["series"] = {
        "scale": series.scale,
        "grain": float(np.median(NoiseLaw.of(series.values, inquiry.calendar.cycle).grain)),
        "names": names,
        "has_others": history.sizes["node"] >= FEWEST,
    }


class CommonLevel:
    """The level that the nodes share: the sum of counts, or the mean of other values."""

    kind = "series"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        series = Series.of(data, inquiry)
        values, baseline = series.together(slice(None), None)
        yield series.measure(data.sizes["node"] > 1, values=values, baseline=baseline)

    begin = staticmethod(begin_series)

    def follow(self, step: Step, memory: Memory) -> Iterator[Measure]:
        everyone = np.zeros(len(step.known), dtype=int)
        yield Measure(main=True, **LatestSeries.of(step, memory).together(everyone, 1, False))


class OwnLevel:
    """Each node against what the others lead one to expect."""

    kind = "series"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        if data.sizes["node"] == 1:
            raise DataError(ONE_NODE)
        series = Series.of(data, inquiry)
        yield series.measure(False, values=series.values, scope="nodes", baseline=series.expected)

    def begin(self, history: xr.Dataset, inquiry: Inquiry, memory: Memory) -> None:
        if history.sizes["node"] == 1:
            raise DataError(ONE_NODE)
        begin_series(history, inquiry, memory)

    def follow(self, step: Step, memory: Memory) -> Iterator[Measure]:
        series = LatestSeries.of(step, memory)
        yield Measure(
            name=series.names["one"],
            values=series.values,
            scope="nodes",
            scale=series.scale,
            averaged=series.scale == "amounts",
            baseline=series.common if series.has_others else None,
            main=True,
        )
