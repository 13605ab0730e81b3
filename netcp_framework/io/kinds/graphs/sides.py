"""Graphs with two sides, such as users and hosts."""

from typing import Any

import attrs
import numpy as np

from ....errors import DataError, listing
from ...tables.notes import Notes
from ...tables.reading import Reading
from ..nodes.table import Nodes, as_text, gather_nodes
from .matrices import RawEdges

SIDES = ("source", "target")
SIDE_NAMES = {"source": 0, "target": 1, "0": 0, "1": 1, "0.0": 0, "1.0": 1}
ENOUGH_TO_TELL = 20  # rows


def _used(raw: RawEdges) -> list[np.ndarray]:
    return [np.bincount(end, minlength=len(raw.labels)) > 0 for end in (raw.source, raw.target)]


def warn_if_two_sided(raw: RawEdges, notes: Notes) -> None:
    sources, targets = _used(raw)
    if len(raw.step) >= ENOUGH_TO_TELL and not (sources & targets).any():
        notes.warnings.append(
            "No source is ever a target. If these are two kinds of node, such as users and hosts, "
            "pass bipartite=True (--bipartite)."
        )


def two_sides(raw: RawEdges, node_table: Any, reading: Reading) -> tuple[RawEdges, Nodes, np.ndarray]:
    """The rows, the nodes and each one's side. If the sides share a label, all get a prefix: source:7, target:7."""
    used = raw.sides or _used(raw)
    groups = [raw.labels[each] for each in used]
    if (used[0] & used[1]).any():
        groups = [
            np.array([f"{side}:{label}" for label in as_text(group)], dtype=object)
            for side, group in zip(SIDES, groups, strict=True)
        ]
    source, target = (np.cumsum(each) - 1 for each in used)
    raw = attrs.evolve(
        raw,
        source=source[raw.source],
        target=len(groups[0]) + target[raw.target],
        labels=np.concatenate(groups),
        listed_once=False,
    )
    nodes = gather_nodes(raw.labels, node_table, reading)
    side = np.array(
        [
            SIDE_NAMES.get(str(name).casefold(), -1)
            for name in nodes.attributes.get("side", [""] * len(nodes.labels))
        ]
    )
    side[nodes.positions(raw.labels)] = np.repeat([0, 1], [len(group) for group in groups])
    if (side < 0).any():
        raise DataError(
            f"The side of {listing(nodes.labels[side < 0], 3)} is unknown, since they have no edge. "
            "Give the node table a column side, with source or target."
        )
    reading.notes.assumptions.append(
        f"Edges run only across two sides, of {(side == 0).sum():,} and {side.sum():,} nodes."
    )
    return raw, nodes, side.astype(np.int8)
