"""Groups of nodes: the traffic between them, and the attribute that communities match."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from ...data.layout import text_attribute
from ...kinds.groups import group_attributes
from ...protocols import Segment
from ...text import printable
from .roster import LONGEST_NAME, Roster
from .rounding import short
from .sources import Window

MAX_ROWS = 12
SINGLED_OUT = 5
LEAST_AGREEMENT = 0.2


@attrs.frozen(eq=False)
class Grouping:
    """Each node's group, as a position in `labels`. `attribute` is "" if the groups are single nodes."""

    attribute: str
    labels: list[str]
    codes: np.ndarray


def groupings_of(data: xr.Dataset, by: str | None) -> list[Grouping]:
    """By that attribute, or else by those that look like groups."""
    groupings = []
    for name, texts in ({by: text_attribute(data, by)} if by else group_attributes(data)).items():
        codes, labels = pd.factorize(np.where(texts == "", "(blank)", texts), sort=True)
        groupings.append(Grouping(name, [printable(label)[:LONGEST_NAME] for label in labels], codes))
    return groupings


def singled_out(nodes: np.ndarray, roster: Roster) -> Grouping:
    """For data without groups: a few nodes by name, the others of a finding, and the rest."""
    named = nodes[:SINGLED_OUT]
    codes = np.full(len(roster.labels), len(named) + 1)
    codes[nodes] = len(named)
    codes[named] = np.arange(len(named))
    labels = [*map(roster.name, named), f"{len(nodes) - len(named):,} more", "all others"]
    used, codes = np.unique(codes, return_inverse=True)
    return Grouping("", [labels[k] for k in used], codes)


def fewer(grouping: Grouping, moves: np.ndarray, affected: np.ndarray) -> Grouping:
    """The groups of the first affected nodes, those that moved most, and the others as one."""
    if len(grouping.labels) <= MAX_ROWS:
        return grouping
    ranked = np.r_[
        grouping.codes[affected[:SINGLED_OUT]], np.argsort(-np.bincount(grouping.codes, moves), kind="stable")
    ]
    kept = np.sort(pd.unique(ranked)[: MAX_ROWS - 1])
    codes = np.full(len(grouping.labels), len(kept))
    codes[kept] = np.arange(len(kept))
    labels = [*(grouping.labels[k] for k in kept), f"{len(codes) - len(kept):,} others"]
    return Grouping(grouping.attribute, labels, codes[grouping.codes])


def matrices(grouping: Grouping, windows: Sequence[Window], directed: bool) -> dict[str, Any]:
    """The traffic from each group to each, before and after."""
    size = len(grouping.codes)
    member = sparse.csr_array((np.ones(size), (np.arange(size), grouping.codes)))
    tables = [(member.T @ (window.ties @ member)).toarray() for window in windows]
    tables = [table if directed else table + table.T - np.diag(table.diagonal()) for table in tables]
    return {
        "attribute": grouping.attribute,
        "labels": grouping.labels,
        "directed": directed,
        "cells": short(tables),
    }


def group_means(grouping: Grouping, windows: Sequence[Window]) -> dict[str, Any]:
    """The mean of each group's nodes, before and after."""
    means = pd.DataFrame(np.column_stack([window.own for window in windows])).groupby(grouping.codes).mean()
    return {"attribute": grouping.attribute, "labels": grouping.labels, "means": short(means)}


def _agreement(table: np.ndarray) -> float:
    """The adjusted Rand index of a table of counts."""
    both, rows, columns, everyone = (
        float((counts * (counts - 1) / 2).sum())
        for counts in (table, table.sum(axis=1), table.sum(axis=0), np.array(table.sum()))
    )
    chance = rows * columns / max(everyone, 1)
    return (both - chance) / (((rows + columns) / 2 - chance) or 1)


def community_matches(data: xr.Dataset, segments: Sequence[Segment]) -> list[dict[str, Any] | None]:
    """For each segment, the attribute that its communities agree with best, and its commonest value in each."""
    if not all(
        "community" in each.params and each.params["community"].dims == ("node",) for each in segments
    ):
        return []
    attributes = group_attributes(data)
    return [_best_match(segment.params["community"].values, attributes) for segment in segments]


def _best_match(community: np.ndarray, attributes: dict[str, np.ndarray]) -> dict[str, Any] | None:
    best: dict[str, Any] | None = None
    for name, texts in attributes.items():
        known = (community >= 0) & (texts != "")
        table = pd.crosstab(community[known], texts[known])
        agreement = _agreement(table.to_numpy())
        if agreement > (best["agreement"] if best else LEAST_AGREEMENT):
            commonest = {str(k): [str(row.idxmax()), int(row.max())] for k, row in table.iterrows()}
            best = {"attribute": name, "agreement": round(agreement, 2), "commonest": commonest}
    return best
