"""What is asked of each row: which category it has, or how far its measure lies from what is usual for its sort."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from netcp_framework.thresholds import CLIP, TAIL

from .slices import SlicedLog

# The fields of a tally: the sums of the weights, of their squares, of the scores' squares, and of each score.
WEIGHT, SQUARES, POWER, SUMS = range(4)
SAMPLE = 200_000  # rows, from which a quantile of all is taken


@attrs.frozen(eq=False, kw_only=True)
class Scores:
    """Of the file's `column`. With `n_categories`, the `values` are codes, and each category is a score of 0 or 1.

    A row with the `weight` 0 is missing. Without weights, all count alike.
    """

    column: str
    values: np.ndarray
    weight: np.ndarray | None
    n_categories: int = 0

    @property
    def size(self) -> int:
        return self.n_categories or 1

    @property
    def are_shares(self) -> bool:
        return bool(self.n_categories or self.values.dtype == bool)

    def tally(self, cell: np.ndarray, n_cells: int, at: Any = slice(None), counts: Any = None) -> np.ndarray:
        """By cell and field, from the `cell` of each of the rows `at`. The `counts` of those may be known."""
        values, weight = self.values[at], None if self.weight is None else self.weight[at]
        tally, cell = np.zeros((n_cells, SUMS + self.size)), cell.astype(np.intp, copy=False)
        if self.n_categories:
            sums = np.bincount(cell * self.size + values, weight, n_cells * self.size)
            tally[:, SUMS:] = sums.reshape(n_cells, -1)
            tally[:, WEIGHT] = tally[:, SUMS:].sum(axis=1)
        else:
            is_known = counts is not None and weight is None
            tally[:, WEIGHT] = counts if is_known else np.bincount(cell, weight, n_cells)
            if self.are_shares:
                tally[:, SUMS] = np.bincount(cell[values], None, n_cells)
            else:  # a missing score is 0
                tally[:, SUMS] = np.bincount(cell, values, n_cells)
                tally[:, POWER] = np.bincount(cell, np.square(values), n_cells)
        tally[:, SQUARES] = tally[:, WEIGHT]
        if weight is not None and weight.dtype != bool:
            tally[:, SQUARES] = np.bincount(cell, np.square(weight), n_cells)
        return tally


def of_layers(log: SlicedLog) -> Iterator[Scores]:
    """Shares are of the weights, unless some are negative and so no amounts."""
    weight = log.rows.weight if log.rows.weight.min() >= 0 else log.rows.count
    relative = None if weight.min() == weight.max() else weight / weight.mean(dtype=float)
    for name, layer in log.rows.layers.items():
        if len(layer.categories) > 1:
            yield Scores(column=name, values=layer.codes, weight=relative, n_categories=len(layer.categories))


def of_measures(log: SlicedLog) -> Iterator[Scores]:
    """For each, the residual in units of its spread; and whether that is in the upper tail."""
    for name, values in log.rows.measures.items():
        seen = ~np.isnan(values)
        if not seen.any():
            continue
        at = slice(None) if seen.all() else seen
        residuals = np.zeros(len(values))
        pad, factors = pad_of(values[at]), [units[at] for facet in log.lasting for units in facet.units]
        own = without_mix(steadied(values[at], pad), factors)
        residuals[at] = own / (spread_of(own) or 1)
        weight, tail = None if seen.all() else seen, np.quantile(sample_of(residuals[at]), TAIL)
        yield Scores(column=name, values=residuals.clip(-CLIP - 1, CLIP + 1), weight=weight)
        yield Scores(column=name, values=(residuals > tail) & seen, weight=weight)


def sample_of(values: np.ndarray) -> np.ndarray:
    """The same whatever the order of the rows."""
    return values if len(values) <= SAMPLE else np.sort(values)[:: 1 + len(values) // SAMPLE]


def pad_of(values: np.ndarray) -> float:
    """What is added to amounts before their logarithm is taken; NaN for values that can be negative."""
    if values.min() < 0 or not values.any():
        return np.nan
    return 0.0 if values.all() else float(np.quantile(values[values > 0], 1 - TAIL))


def steadied(values: np.ndarray, pad: float) -> np.ndarray:
    values = values.astype(float)
    return values if np.isnan(pad) else np.log(np.maximum(values + pad, 1e-45))


def spread_of(residuals: np.ndarray) -> float:
    """Their standard deviation, were they normal."""
    sizes = np.abs(residuals)
    return float(np.minimum(sizes, CLIP**2 * sizes.mean()).mean() * np.sqrt(np.pi / 2))


def shrinkage(residuals: np.ndarray, units: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """By unit, the sum and the count; and the rows that the prior of a random effect counts for, by moments."""
    units = units.astype(np.intp)
    sums, counts = np.bincount(units, residuals), np.bincount(units)
    n_units, between = int(np.count_nonzero(counts)), (sums**2 / counts.clip(1)).sum()
    within = max(float(residuals @ residuals - between), 0.0) / max(len(units) - n_units, 1)
    variance = (between - n_units * within) / len(units)
    return sums, counts, within / variance if variance > 0 else np.inf


def without_mix(values: np.ndarray, factors: list[np.ndarray]) -> np.ndarray:
    """Less a random effect of each factor's unit, so that no move of the traffic between them shows."""
    residuals = values - values.mean()
    rounding = 1e-6 * np.abs(values).max()
    for _ in range(2):
        effective = []
        for units in factors:
            sums, counts, prior = shrinkage(residuals, units)
            if prior < counts.max():
                residuals -= (sums / (counts + prior).clip(1)).take(units)
                effective.append(units)
        factors = effective[:-1]  # the last has left nothing of its own
    return np.where(np.abs(residuals) > rounding, residuals, 0.0)
