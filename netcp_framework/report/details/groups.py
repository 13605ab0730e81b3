"""Groups of nodes: the traffic between them, and the attribute that communities match."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from ...data.layout import text_attribute
from ...io.kinds.nodes.groups import group_attributes
from ...protocols import Segment
from ...text import printable
from .roster import LONGEST_NAME
from .rounding import short
from .sources import Window

MAX_ROWS = 8
SINGLED_OUT = 3
LEAST_AGREEMENT = 0.2


@attrs.frozen(eq=False)
class Grouping:
    """Each node's group, as a position in `labels`."""

    attribute: str
    labels: list[str]
    codes: np.ndarray


def groupings_of(data: xr.Dataset, by: str | None) -> list[Grouping]:
    """By that attribute, or else by those that look like groups."""
    groupings = []
    for name, texts in ({by: text_attribute(data, by)} if by else group_attributes(data)).items():
        codes, labels = pd.factorize(np.where(texts == "", "(blank)", texts), sort=True)
        groupings.append(
            Grouping(printable(name), [printable(label)[:LONGEST_NAME] for label in labels], codes)
        )
    return groupings


def _fewer(grouping: Grouping, moves: np.ndarray, affected: np.ndarray) -> tuple[list[str], np.ndarray]:
    """The groups of the first affected nodes, those that `moves` puts first, and the others as one.

    Returns their labels, and which of them each group is in, as a table of 0 and 1.
    """
    size = len(grouping.labels)
    if size <= MAX_ROWS:
        return grouping.labels, np.eye(size)
    ranked = np.r_[grouping.codes[affected[:SINGLED_OUT]], np.argsort(-moves, kind="stable")]
    kept = np.sort(pd.unique(ranked)[: MAX_ROWS - 1])
    codes = np.full(size, len(kept))
    codes[kept] = np.arange(len(kept))
    return [*(grouping.labels[k] for k in kept), f"{size - len(kept):,} others"], np.eye(MAX_ROWS)[codes]


def matrices(grouping: Grouping, flows: np.ndarray, affected: np.ndarray, directed: bool) -> dict[str, Any]:
    """`flows` are the traffic from each group to each, before and after."""
    moves = np.abs(flows[1] - flows[0])
    labels, member = _fewer(grouping, moves.sum(axis=0) + moves.sum(axis=1), affected)
    tables = [
        table if directed else table + table.T - np.diag(table.diagonal())
        for table in member.T @ flows @ member
    ]
    used = np.flatnonzero(np.any(tables, axis=(0, 1)) | np.any(tables, axis=(0, 2)))
    return {
        "attribute": grouping.attribute,
        "labels": [labels[k] for k in used],
        "directed": directed,
        "cells": short(np.array(tables)[:, used][:, :, used]),
    }


def group_means(grouping: Grouping, windows: Sequence[Window], affected: np.ndarray) -> dict[str, Any]:
    """The mean of each group's nodes, before and after."""
    own = np.array([window.own for window in windows])
    totals, counts = (
        np.array([np.bincount(grouping.codes, side) for side in each])
        for each in (np.nan_to_num(own), np.isfinite(own))
    )
    means = totals / counts.clip(1)
    labels, member = _fewer(grouping, np.abs(means[1] - means[0]) * counts[0], affected)
    means = totals @ member / np.where(counts @ member > 0, counts @ member, np.nan)
    return {"attribute": grouping.attribute, "labels": labels, "means": short(means.T)}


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
