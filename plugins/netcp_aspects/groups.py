"""The aspect of groups, which a node attribute makes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from netcp_framework import DataError, Inquiry, Measure

from .expectation import common_factor
from .log import Log
from .series import Series


class Groups:
    """In graphs, each group's share of the traffic and how much of it leaves the group. In series, its level."""

    kind = ("graphs", "series")

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        if not inquiry.groups:
            raise DataError("no node attribute makes groups; name one with by")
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


def _of_graphs(log: Log, group: np.ndarray, who: dict[str, Any]) -> Iterator[Measure]:
    size = len(who["labels"])

    def traffic(verb: str, sums: np.ndarray, **traits: Any) -> Measure:
        baseline = common_factor(sums, log.scale == "counts")
        baseline = sums.sum(axis=1, keepdims=True) if baseline is None else baseline
        values, baseline = sums[:, :size], np.broadcast_to(baseline, sums.shape)[:, :size]
        return Measure(
            name=log.name(verb), values=values, scale=log.scale, baseline=baseline, main=True, **who, **traits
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
            name="share of ties to outsiders", values=outward, scale="counts", baseline=ties, per=ties, **who
        )
