"""Each node's own series, in bins that are as narrow as the size limit allows."""

import json
from collections.abc import Mapping
from typing import Any, Self

import attrs
import numpy as np

from .rounding import digits_for, short
from .sources import Matches, Source

MAX_BYTES = 1_400_000
HALVING = 400  # findings
MAX_CELLS = 400_000
CURVE_POINTS = 300
WEEK = 7
SAMPLE = 40  # nodes whose text tells the size of all


@attrs.frozen(eq=False)
class Histories:
    """`lines` has, by name, an array by node and bin. A bin is `width` steps, from the step `first` on."""

    width: int
    lines: dict[str, np.ndarray]
    is_share: bool = False
    is_mean: bool = True
    first: int = 0
    are_variables: bool = False  # so the lines do not add up

    @classmethod
    def of_curves(cls, curves: Mapping[str, Any], nodes: np.ndarray, n_steps: int) -> Self:
        """From an aspect's own `curve(node, steps)`, such as ratings. The last step is among those taken."""
        width = int(np.ceil(n_steps / min(CURVE_POINTS, MAX_CELLS / 2 / len(nodes))))
        steps = np.arange((n_steps - 1) % width, n_steps, width)
        lines = {name: np.array([curve(node, steps) for node in nodes]) for name, curve in curves.items()}
        return cls(width, lines, first=int(steps[0]), is_mean=False)

    @classmethod
    def of(cls, source: Source, nodes: np.ndarray, n_findings: int, left_out: list[str]) -> Self:
        """Means of the data. Many findings leave them less room."""
        n_steps, n_lines = source.data.sizes["time"], len(nodes) * max(1, len(source.variables))
        width = _whole_weeks(max(n_steps / source.most_bins, n_steps * n_lines / MAX_CELLS))
        lines = _means(source, nodes, width)
        while (excess := _size(lines) * (1 + n_findings / HALVING) / MAX_BYTES) > 1 and width < n_steps:
            width = _whole_weeks(width * excess)
            lines = _means(source, nodes, width)
        if width > 1:
            left_out.append(f"A node's own series shows means of {width:,} steps.")
        return cls(width, lines, isinstance(source, Matches), are_variables=bool(source.variables))

    def saved(self) -> dict[str, Any]:
        lines = {name: _rows(values) for name, values in self.lines.items()}
        return attrs.asdict(self, recurse=False) | {"lines": lines}


def _whole_weeks(width: float) -> int:
    """Bins of nearly a week would beat against the weekdays."""
    steps = int(np.ceil(width))
    return steps if steps < 3 else WEEK * -(-steps // WEEK)


def _means(source: Source, nodes: np.ndarray, width: int) -> dict[str, np.ndarray]:
    bins = np.arange(source.data.sizes["time"]) // width
    by_variable = {name: each.sums(nodes, bins)[each.measure] for name, each in source.variables.items()}
    sums = by_variable or source.sums(nodes, bins)
    return {name: (total / np.where(count > 0, count, np.nan)).T for name, (total, count) in sums.items()}


def _rows(values: np.ndarray) -> list[list[Any]]:
    return short(values, digits_for(values))


def _size(lines: dict[str, np.ndarray]) -> float:
    size = 0.0
    for values in lines.values():
        sample = values[:: max(1, len(values) // SAMPLE)]
        size += len(json.dumps(_rows(sample), separators=(",", ":"))) * len(values) / len(sample)
    return size
