"""The rows of one step, for the whole and by each end."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from netcp_framework import Step
from netcp_framework.data import LogRows

from ..slices import SlicedLog

MOST_COLUMNS = 100_000  # nodes × ends × categories or measures, beyond which only the whole is followed
ENDS = {"target": "to", "source": "from", "node": "at"}


class View(NamedTuple):
    """Some rows, each with one of `size` columns; and the fields of their `Measure`."""

    rows: Any
    column: np.ndarray
    size: int
    fields: dict[str, Any]

    def sums(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.column, values[self.rows], self.size)


def terms_for(log: SlicedLog, n_quantities: int) -> dict[str, Any]:
    ends = [each.sort for each in log.ends]
    return {
        "has_direction": log.has_direction,
        "ends": ends * (log.n_nodes * len(ends) * n_quantities <= MOST_COLUMNS),
    }


def views_of(rows: LogRows, step: Step, terms: dict[str, Any]) -> Iterator[View]:
    every = np.arange(len(rows.step))
    yield View(every, 0 * every, 1, {})
    for end in terms["ends"]:
        nodes = np.r_[rows.source, rows.target] if end == "node" else getattr(rows, end)
        fields = {"scope": "nodes", "link": ENDS[end], "side": end * (end != "node")}
        yield View(np.resize(every, len(nodes)), nodes, len(step.known), fields)
