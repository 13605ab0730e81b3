"""The aspect of groups, which a node attribute makes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from netcp_framework import DataError, Inquiry, Measure, Step

from .expectation import common_factor
from .latest_series import LatestSeries
from .log import Log
from .recent import Latest, Memory, begin_log
from .running import running_total
from .series import Series, begin_series

NO_GROUPS = "no node attribute makes groups; name one with by"
OUTWARD = "share of ties to outsiders"


class Groups:
    """In graphs, each group's share of the traffic and how much of it leaves the group. In series, its level."""

    kind = ("graphs", "series")

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        if not inquiry.groups:
            raise DataError(NO_GROUPS)
        for attribute, texts in inquiry.groups.items():
            names, sizes = np.unique(texts.astype(str), return_counts=True)
            texts = np.where(np.isin(texts.astype(str), names[sizes == 1]), "", texts)  # one node is no group
            labels = sorted(set(texts) - {""})
            if not labels:
                raise DataError(f"no two nodes share a value of {attribute}")
            # Nodes with a blank value share a last group, which is counted but never named.
            group = np.where(texts == "", len(labels), np.searchsorted(np.array(labels, dtype=object), texts))
            members = [np.flatnonzero(group == k) for k in range(len(labels))]
            who = {"scope": "group", "attribute": attribute, "labels": labels, "members": members}
            if data.attrs["kind"] == "graphs":
                yield from _of_graphs(Log.of(data, inquiry), group, who)
            else:
                yield Series.of(data, inquiry).of_groups(**who)

    def begin(self, history: xr.Dataset, inquiry: Inquiry, memory: Memory) -> None:
        if not inquiry.groups:
            raise DataError(NO_GROUPS)
        (begin_log if history.attrs["kind"] == "graphs" else begin_series)(history, inquiry, memory)

    def follow(self, step: Step, memory: Memory) -> Iterator[Measure]:
        for attribute, (group, labels) in step.groups.items():
            who: dict[str, Any] = {"scope": "group", "attribute": attribute, "labels": labels}
            if "log" in memory:
                yield from _of_latest(Latest.of(step, memory), group, who, memory)
            else:
                yield Measure(
                    main=True, **who, **LatestSeries.of(step, memory).together(group, len(labels), True)
                )


def _of_latest(log: Latest, group: np.ndarray, who: dict[str, Any], memory: Memory) -> Iterator[Measure]:
    def by_group(values: np.ndarray) -> np.ndarray:
        """Those of no group come first."""
        return np.bincount(group + 1, np.nan_to_num(values), len(who["labels"]) + 1)

    def traffic(verb: str, values: np.ndarray, turnover: float) -> Measure:
        sums = by_group(values)
        total = running_total(sums, memory, f"usual_{verb}_{who['attribute']}", log.grain)
        traits: dict[str, Any] = {"scale": log.scale, "baseline": total, "main": True, "turnover": turnover}
        return Measure(name=log.names[verb], values=sums[1:], link="by" * (verb == "sent"), **traits, **who)

    yield traffic("sent" if log.has_direction else "", log.of_senders(log.weight), 0.0)
    if log.has_direction:
        yield traffic("received", log.sums(log.target, log.weight), log.turnover)
    if not log.two_sided:
        leaving = group[log.source] != group[log.target]
        outward, ties = (by_group(log.of_senders(each))[1:] for each in (leaving, np.ones(len(leaving))))
        yield Measure(
            name=OUTWARD, values=outward, scale="counts", baseline=ties, per=ties, type="partners", **who
        )
        whole: dict[str, Any] = {"baseline": ties.sum(), "per": ties.sum(), "attribute": who["attribute"]}
        yield Measure(name=OUTWARD, values=outward.sum(), scale="counts", **whole)


def _of_graphs(log: Log, group: np.ndarray, who: dict[str, Any]) -> Iterator[Measure]:
    size = len(who["labels"])

    def traffic(verb: str, sums: np.ndarray, **traits: Any) -> Measure:
        baseline = common_factor(sums)
        baseline = sums.sum(axis=1, keepdims=True) if baseline is None else baseline
        values, baseline = sums[:, :size], np.broadcast_to(baseline, sums.shape)[:, :size]
        return Measure(
            name=log.name(verb),
            values=values,
            scale=log.scale,
            baseline=baseline,
            main=True,
            link="by" * (verb == "sent"),
            **who,
            **traits,
        )

    yield traffic(
        "sent" if log.has_direction else "", log.of_senders(group, size + 1, log.weight), drifts=True
    )
    if log.has_direction:
        yield traffic("received", log.tally(group[log.target], size + 1, log.weight), turnover=log.turnover)
    if not log.two_sided:
        # By ties and not by weights, or one heavy writer's new partner would move a whole team.
        leaving = (group[log.source] != group[log.target]) * 1.0
        outward, ties = (log.of_senders(group, size + 1, weight)[:, :size] for weight in (leaving, None))
        yield Measure(
            name=OUTWARD, values=outward, scale="counts", baseline=ties, per=ties, type="partners", **who
        )
