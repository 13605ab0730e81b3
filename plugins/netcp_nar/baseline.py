"""What is taken out of the values before the regression: their level and unit, and a rhythm."""

from collections.abc import Iterator

import attrs
import numpy as np
import xarray as xr

from netcp_framework import DataError
from netcp_framework.data import Cycle, step_chunks, values_of
from netcp_framework.options import listing

MOSTLY_ZERO = 0.5
NEARLY_CONSTANT = 0.1  # the share of steps at which the value moves


def _pieces(data: xr.Dataset, excluded: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    for start, end in step_chunks(data, least=2):
        values = values_of(data, start, end)
        yield (
            slice(start, end),
            np.where(excluded[start:end, None], np.nan, values) if excluded.any() else values,
        )


def _ratio(total: np.ndarray, count: np.ndarray) -> np.ndarray:
    return total / np.maximum(count, 1e-300)


@attrs.frozen(eq=False)
class Baseline:
    """A value becomes `((value − centre − level − rhythm × loading) / noise) / scale`, or NaN in an excluded step.

    `level`, `loading` and `noise` are by node, and `rhythm` by step. Without this, a level of 10⁹ would destroy
    every residual sum.
    """

    excluded: np.ndarray
    centre: float
    scale: float
    level: np.ndarray
    noise: np.ndarray
    rhythm: np.ndarray
    loading: np.ndarray
    cycle: Cycle | None = None

    def standardise(self, values: np.ndarray, start: int) -> np.ndarray:
        steps, values = slice(start, start + len(values)), values - self.centre
        values -= self.level
        if self.cycle:
            values -= self.rhythm[steps, None] * self.loading
        values /= self.noise * self.scale
        values[self.excluded[steps]] = np.nan
        return values


@attrs.frozen(eq=False)
class Survey:
    """One pass: each node's `means` about `origin`, the sizes of its moves, and each step's mean."""

    data: xr.Dataset
    excluded: np.ndarray
    origin: float
    counts: np.ndarray
    means: np.ndarray
    variances: np.ndarray
    moves: np.ndarray
    by_step: np.ndarray
    warnings: list[str]

    @classmethod
    def of(cls, data: xr.Dataset, excluded: np.ndarray) -> "Survey":
        counts, sums, squares, zeros, pairs, moved, moves = np.zeros((7, data.sizes["node"]))
        origin, by_step = np.nan, np.full(len(excluded), np.nan)
        for steps, values in _pieces(data, excluded):
            seen = ~np.isnan(values)
            if not seen.any():
                continue
            if not (largest := np.nanmax(np.abs(values))) < 1e150:
                raise DataError(f"The values reach {largest:g}. Blank those that are not finite, or rescale.")
            origin = np.nanmedian(values[seen.any(axis=1).argmax()]) if np.isnan(origin) else origin
            centred, both = np.where(seen, values - origin, 0.0), seen[1:] & seen[:-1]
            change = np.diff(centred, axis=0) * both
            for total, each in (
                (counts, seen),
                (sums, centred),
                (squares, centred**2),
                (zeros, values == 0),
                (pairs, both),
                (moved, change != 0),
                (moves, change**2),
            ):
                total += each.sum(axis=0)
            by_step[steps] = np.where(seen.any(axis=1), _ratio(centred.sum(axis=1), seen.sum(axis=1)), np.nan)
        if not counts.any():
            raise DataError("Every value is missing. Check the columns, the transform and exclude.")
        odd = {
            "mostly zero": zeros > MOSTLY_ZERO * counts,
            "nearly constant": (moved < NEARLY_CONSTANT * pairs) & (zeros <= MOSTLY_ZERO * counts),
        }
        warnings = [
            f"{nodes.sum():,} nodes are {what}, which a normal model fits badly: "
            f"{listing(data['node'].values[nodes], 4)}. Consider leaving them out."
            for what, nodes in odd.items()
            if nodes.any()
        ]
        means = _ratio(sums, counts)
        return cls(
            data,
            excluded,
            float(origin),
            counts,
            means,
            np.maximum(_ratio(squares, counts) - means**2, 0),
            _ratio(moves, pairs),
            by_step,
            warnings,
        )

    def baseline(self, own_level: bool, own_noise: bool, cycle: Cycle | None) -> Baseline:
        """For the whole series. A node's noise is the size of its moves, which a shift barely touches."""
        mean = np.average(self.means, weights=self.counts)
        level, noise = (self.means - mean) * (own_level or own_noise), np.ones(len(self.means))
        if own_noise and self.moves.any():
            noise = np.sqrt(np.where(self.moves > 0, self.moves / np.median(self.moves[self.moves > 0]), 1.0))
        variance = np.average(
            (self.variances + (self.means - mean - level) ** 2) / noise**2, weights=self.counts
        )
        rhythm = cycle.effects(self.by_step) if cycle else np.zeros(len(self.by_step))
        loading = self._loading(rhythm) if cycle else 0 * level
        return Baseline(
            self.excluded, self.origin + mean, np.sqrt(variance) or 1.0, level, noise, rhythm, loading, cycle
        )

    def _loading(self, rhythm: np.ndarray) -> np.ndarray:
        """How strongly each node follows the rhythm, from differences, so that changes do not count."""
        products, squares = np.zeros((2, len(self.means)))
        for steps, values in _pieces(self.data, self.excluded):
            change, beat = np.diff(values, axis=0), np.diff(rhythm[steps])
            products += beat @ np.nan_to_num(change)
            squares += beat**2 @ ~np.isnan(change)
        loading = _ratio(products, squares)
        return loading / loading[squares > 0].mean() if loading.sum() > 0 else np.ones(len(loading))
