"""A few nodes and their neighbours, with their ties before and after."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .roster import Roster
from .rounding import short
from .sources import Window

MAX_AFFECTED = 15
MAX_NODES = 36


def drawing(
    affected: np.ndarray, windows: Sequence[Window], roster: Roster, directed: bool, most: int
) -> dict[str, Any] | None:
    """`nodes` are rows of a place, before and after, the affected first. Up to `most` `ties` have two ends instead."""
    if not any(window.ties.nnz for window in windows):
        return None
    affected, undrawn = affected[:MAX_AFFECTED], affected[MAX_AFFECTED:]
    rows = [window.ties_of(affected) for window in windows]
    others = np.setdiff1d(np.r_[rows[0].indices, rows[1].indices], undrawn)  # those would pass for unaffected
    # Each side has its strongest neighbours, so that a busy one does not crowd out the other.
    pulls = [np.bincount(each.indices, each.data, len(roster.labels))[others] for each in rows]
    pull = np.maximum(*(each / (each.max(initial=0) or 1) for each in pulls))
    neighbours = others[strongest(pull, MAX_NODES)]
    nodes = pd.unique(np.r_[affected, neighbours])[:MAX_NODES]
    ties = np.array([window.ties[nodes][:, nodes].toarray() for window in windows])
    ties = ties if directed else np.triu(ties + ties.transpose(0, 2, 1), 1)
    ties[:, len(affected) :, len(affected) :] = 0  # those between two neighbours are not the subject
    strength = (ties / ties.max(axis=(1, 2), keepdims=True).clip(1e-300)).max(axis=0)
    # The ties to outsiders have places of their own, or those within a close team would take them all.
    within = np.zeros(strength.shape, dtype=bool)
    within[: len(affected), : len(affected)] = True
    strength *= 1 - np.eye(len(nodes))
    outer = strongest(strength * ~within, 2 * most // 3)
    cells = np.r_[outer, strongest(strength * within, most - len(outer))]
    if not len(cells):
        return None
    ends = np.array(np.unravel_index(cells, strength.shape))
    drawn = np.union1d(np.arange(len(affected)), ends)
    nodes, (one, other) = nodes[drawn], np.searchsorted(drawn, ends)
    numbers = np.column_stack([window.own[nodes] for window in windows])
    return {
        "affected": len(affected),
        "directed": directed,
        "nodes": [[roster.place(node), *row] for node, row in zip(nodes, short(numbers), strict=True)],
        "ties": short(np.column_stack([one, other, *ties[:, ends[0], ends[1]]]), 3),
    }


def strongest(strength: np.ndarray, most: int) -> np.ndarray:
    """The flat positions of the largest that are not 0."""
    cells = np.flatnonzero(strength)
    return cells[np.argsort(-strength.ravel()[cells], kind="stable")[:most]]
