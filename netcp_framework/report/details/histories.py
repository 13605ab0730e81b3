"""Each node's own series, in bins that are as narrow as the size limit allows."""

import json
from typing import Any

import numpy as np

from .rounding import digits_for, short
from .sources import Source

MAX_BYTES = 1_600_000
MAX_CELLS = 400_000
CURVE_POINTS = 300
WEEK = 7
SAMPLE = 40  # nodes whose text tells the size of all


def histories_of(
    source: Source, nodes: np.ndarray, left_out: list[str], curves: dict[str, Any]
) -> dict[str, Any]:
    """`lines` has, by name, a list of values for each node. A value is the mean of `width` steps.

    An aspect's own `curves`, such as ratings, take the place of the data.
    """
    n_steps = source.data.sizes["time"]
    if curves:
        width = int(np.ceil(n_steps / min(CURVE_POINTS, MAX_CELLS / 2 / len(nodes))))
        middles = np.minimum(np.arange(0, n_steps, width) + width // 2, n_steps - 1)
        lines = {name: np.array([curve(node, middles) for node in nodes]) for name, curve in curves.items()}
        return {"width": width, "lines": {name: _rows(values) for name, values in lines.items()}}
    width = _whole_weeks(max(n_steps / source.most_bins, n_steps * len(nodes) / MAX_CELLS))
    lines = _means(source, nodes, width)
    while (excess := _size(lines) / MAX_BYTES) > 1 and width < n_steps:
        width = _whole_weeks(width * excess)
        lines = _means(source, nodes, width)
    if width > 1:
        left_out.append(f"A node's own series shows means of {width:,} steps.")
    return {"width": width, "lines": {name: _rows(values) for name, values in lines.items()}}


def _whole_weeks(width: float) -> int:
    """Bins of nearly a week would beat against the weekdays."""
    steps = int(np.ceil(width))
    return steps if steps < 3 else WEEK * -(-steps // WEEK)


def _means(source: Source, nodes: np.ndarray, width: int) -> dict[str, np.ndarray]:
    sums = source.sums(nodes, width)
    return {name: (total / np.where(count > 0, count, np.nan)).T for name, (total, count) in sums.items()}


def _rows(values: np.ndarray) -> list[list[Any]]:
    return short(values, digits_for(values))


def _size(lines: dict[str, np.ndarray]) -> float:
    size = 0.0
    for values in lines.values():
        sample = values[:: max(1, len(values) // SAMPLE)]
        size += len(json.dumps(_rows(sample), separators=(",", ":"))) * len(values) / len(sample)
    return size
