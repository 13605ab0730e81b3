"""Known shifts of the log-odds: for the size of the network, and for the phase of a rhythm."""

from collections.abc import Sequence

import attrs
import numpy as np
from scipy.special import expit, logit

from netcp_framework.data import Rhythm

from .regression import Regression
from .transitions import Rows

BACKFITS = 2


@attrs.frozen(eq=False)
class Offsets:
    """At each step, `level` is added to every log-odds, and `slope` times the features. A NaN level leaves it out."""

    level: np.ndarray
    slope: np.ndarray

    def at(self, step: np.ndarray, features: np.ndarray) -> np.ndarray:
        return self.level[step] + (self.slope[step] * features).sum(axis=1)

    def regression(self, rows: Rows) -> Regression:
        """Rows that differ in their offset are told apart by one more column."""
        if not (self.level.any() or self.slope.any()):
            return Regression(
                attrs.evolve(rows, features=np.pad(rows.features, [(0, 0), (0, 1)])), len(self.level)
            )
        offset = self.at(rows.step, rows.features[rows.row])
        kept = np.flatnonzero(~np.isnan(offset))
        features = np.column_stack([rows.features[rows.row[kept]], offset[kept]])
        apart = Rows(features, rows.step[kept], np.arange(len(kept)), rows.trials[kept], rows.successes[kept])
        return Regression(apart.collapsed(), len(self.level))

    def residuals(self, rows: Rows) -> np.ndarray:
        """For each step, the log-odds of its edges less those that one segment expects."""
        n_steps, regression, features = len(self.level), self.regression(rows), rows.features[rows.row]
        chance = expit(features @ regression.overall + self.at(rows.step, features))
        trials, seen, expected = (
            np.bincount(rows.step, each, n_steps)
            for each in (rows.trials, rows.successes, rows.trials * chance)
        )
        return np.where(
            trials > 0, logit((seen + 0.5) / (trials + 1)) - logit((expected + 0.5) / (trials + 1)), np.nan
        )


def residuals(offsets: Sequence[Offsets], rows: Sequence[Rows]) -> np.ndarray:
    """By (step, side)."""
    return np.column_stack([own.residuals(side) for own, side in zip(offsets, rows, strict=True)])


def shifted(offsets: Sequence[Offsets], effects: np.ndarray) -> list[Offsets]:
    return [attrs.evolve(own, level=own.level + each) for own, each in zip(offsets, effects.T, strict=True)]


def rhythm_effects(offsets: Sequence[Offsets], rows: Sequence[Rows], rhythm: Rhythm) -> np.ndarray:
    """By (step, side). It is fitted again to what it leaves, since log-odds of sums are not sums of log-odds."""
    for _ in range(BACKFITS):
        rhythm = rhythm.refitted(rhythm.effects + residuals(shifted(offsets, rhythm.effects), rows))
    return rhythm.effects
