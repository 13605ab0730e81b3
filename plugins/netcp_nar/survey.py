"""One pass over the values, from which each node's level and noise follow, and whether they are worth having."""

from collections.abc import Iterator

import attrs
import numpy as np
import xarray as xr

from netcp_framework import DataError
from netcp_framework.data import Rhythm, networks_of, step_chunks, values_of
from netcp_framework.options import listing

from .baseline import Baseline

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
class Survey:
    """One pass: each node's `means` about `origin`, the sizes of its moves, and each step's mean.

    `moves` are mean squares. `usual_moves` are in proportion to them, but from roots, which one outlier barely moves.
    """

    data: xr.Dataset
    excluded: np.ndarray
    origin: float
    counts: np.ndarray
    means: np.ndarray
    variances: np.ndarray
    moves: np.ndarray
    usual_moves: np.ndarray
    by_step: np.ndarray
    warnings: list[str]

    @classmethod
    def of(cls, data: xr.Dataset, excluded: np.ndarray, rhythm: Rhythm | None = None) -> "Survey":
        counts, sums, squares, zeros, pairs, moved, moves, roots = np.zeros((8, data.sizes["node"]))
        origin, by_step = np.nan, np.full(len(excluded), np.nan)
        for steps, values in _pieces(data, excluded):
            seen = ~np.isnan(values)
            if not seen.any():
                continue
            if not (largest := np.nanmax(np.abs(values))) < 1e150:
                raise DataError(f"The values reach {largest:g}. Blank those that are not finite, or rescale.")
            origin = np.nanmedian(values[seen.any(axis=1).argmax()]) if np.isnan(origin) else origin
            centred = np.where(seen, values - origin - (rhythm.at(steps) if rhythm else 0.0), 0.0)
            both = seen[1:] & seen[:-1]
            change = np.diff(centred, axis=0) * both
            for total, each in (
                (counts, seen),
                (sums, centred),
                (squares, centred**2),
                (zeros, values == 0),
                (pairs, both),
                (moved, change != 0),
                (moves, change**2),
                (roots, np.sqrt(np.abs(change))),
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
            _odd_nodes_warning(what, data["node"].values[nodes], len(nodes))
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
            _ratio(moved, pairs) * _ratio(roots, moved) ** 4,
            by_step,
            warnings,
        )

    def baseline(self, own_level: bool, own_noise: bool, rhythm: Rhythm) -> Baseline:
        """For the whole series. A node's noise is the size of its moves, which a shift barely touches."""
        mean = np.average(self.means, weights=self.counts)
        level, noise = (self.means - mean) * (own_level or own_noise), np.ones(len(self.means))
        if own_noise and self.moves.any():
            noise = np.sqrt(np.where(self.moves > 0, self.moves / np.median(self.moves[self.moves > 0]), 1.0))
        variance = np.average(
            (self.variances + (self.means - mean - level) ** 2) / noise**2, weights=self.counts
        )
        geometric = np.exp(np.average(np.log(noise), weights=self.counts))
        return Baseline(
            self.excluded,
            self.origin + mean,
            np.sqrt(variance) or 1.0,
            level,
            noise,
            geometric,
            rhythm.without_values(),
        )

    def unexplained(self, columns: np.ndarray) -> np.ndarray:
        """What a regression on these (column, node) values and an intercept leaves of the nodes' means."""
        root = np.sqrt(self.counts)[:, None]
        design = np.column_stack([np.ones(len(root)), (columns - columns.mean(axis=1, keepdims=True)).T])
        design /= np.maximum(np.abs(design).max(axis=0), 1e-300)
        return self.means - design @ np.linalg.lstsq(root * design, root[:, 0] * self.means)[0]

    @property
    def _price(self) -> float:
        """Of one more parameter for each node, in nats."""
        return max(1, np.count_nonzero(self.counts) - 1) * np.log(len(self.excluded)) / 2

    def noise_worth(self) -> float:
        """The nats that own noises save, over their price. Heavy tails alone do not count."""
        moving = self.usual_moves > 0
        if not moving.any():
            return 0.0
        moves, counts = self.usual_moves[moving], self.counts[moving]
        return counts @ np.log(np.average(moves, weights=counts) / moves) / 2 / self._price

    def level_worth(self, covariates: np.ndarray) -> float:
        """The same for own levels, in an autoregression of order 1 on the deviations from each step's mean.

        Levels that follow from the covariates and the neighbours' levels save nothing.
        """
        centred = self.means - np.average(self.means, weights=self.counts)
        neighbours = [
            _ratio(matrix @ centred, abs(matrix).sum(axis=1)) for matrix in networks_of(self.data).values()
        ]
        between, within, moves = (
            np.average(each, weights=self.counts)
            for each in (
                self.unexplained(np.vstack([covariates, *neighbours])) ** 2,
                self.variances,
                self.moves,
            )
        )
        shared = self.by_step[~np.isnan(self.by_step)]
        within -= shared.var()
        moves -= (np.diff(shared) ** 2).sum() / len(shared)
        if min(within, moves) <= 0:
            return 0.0
        # With a variance v and a mean squared move m, the residual variance is m (1 − m / 4v).
        left = np.maximum(1 - moves / 4 / np.array([within + between, within]), 1e-3)
        return self.counts.sum() * np.log(left[0] / left[1]) / 2 / self._price


def _odd_nodes_warning(what: str, names: np.ndarray, n_nodes: int) -> str:
    are, them = ("node is", "it") if len(names) == 1 else ("nodes are", "them")
    if 2 * len(names) > n_nodes:  # leaving them out would leave little or nothing
        advice = "The changes may be artefacts of that. For small whole numbers, use the plugin counts."
    else:
        advice = f"Consider leaving {them} out, or the plugin counts if these are small whole numbers."
    return f"{len(names):,} {are} {what}, which a normal model fits badly: {listing(names, 4)}. {advice}"
