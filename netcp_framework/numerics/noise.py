"""How the noise of a quantity follows its level. It is learnt from the data, and no unit changes it."""

from typing import Any, Self

import attrs
import numpy as np
from scipy.ndimage import uniform_filter1d

MOST_CELLS = 60_000  # that the law is learnt from
BENDS = np.array([1.0, 4.0, 16.0, 64.0, 256.0, 1e6])  # in grains
TAILS = 4  # the degrees of freedom of a move, so that no jump decides
CORRECTIONS = 0.01  # the share of amounts that may be negative
CLEARLY = 5.0  # nats


@attrs.frozen(eq=False)
class NoiseLaw:
    """The variance of an amount with mean μ is in proportion to (μ + `grain`)(μ + `bend`), by column.

    So it is Poisson below the bend, and multiplicative above. The grain is the smallest piece that it comes in, and
    all columns have their bend at one multiple of that. `follows` is false where a constant variance does as well.
    """

    grain: Any
    bend: Any
    follows: bool = True

    @classmethod
    def of(cls, amounts: np.ndarray, lag: int = 1) -> Self:
        """From (step, column) amounts, by the moves over `lag` steps. A whole cycle leaves the rhythm out of them."""
        amounts, lag = np.asarray(amounts, dtype=float).clip(0), lag if 4 * lag <= len(amounts) else 1
        moves, levels = np.abs(amounts[lag:] - amounts[:-lag]), (amounts[lag:] + amounts[:-lag]) / 2
        seen = ~np.isnan(moves) & (moves > 0).any(axis=0)
        moves, levels = np.where(seen, moves, 0), np.where(seen, levels, 0)
        fano = (moves**2).sum(axis=0) / (2 * levels.sum(axis=0)).clip(1e-300)
        count, ordered = (amounts > 0).sum(axis=0), np.sort(np.where(amounts > 0, amounts, np.inf), axis=0)
        small = np.where(count > 0, ordered[count // 10, np.arange(len(count))], 1.0)
        grain = np.where(fano > 0, np.minimum(small, fano), small)
        # The busiest are picked by what they hold, so that the order of the columns does not matter.
        busiest = np.lexsort(((levels.sum(axis=0) / grain).round(6), count))[
            -max(20, MOST_CELLS // len(amounts)) :
        ]
        moves, levels, seen = (
            moves[:, busiest] / grain[busiest],
            levels[:, busiest] / grain[busiest],
            seen[:, busiest],
        )
        codes = [_code(moves, (levels + 1) * (levels + bend), seen) for bend in BENDS]
        follows = min(codes) + CLEARLY < _code(moves, np.ones(moves.shape), seen)
        return cls(grain, grain * BENDS[np.argmin(np.round(codes, 6))], bool(follows))

    def of_column(self, k: int) -> Self:
        return attrs.evolve(self, grain=self.grain[k], bend=self.bend[k])

    def steadied(self, amounts: Any) -> np.ndarray:
        """On the scale on which the noise is the same at every level (Anscombe 1948)."""
        return 2 * np.arcsinh(np.sqrt((amounts + self.grain / 2) / self.bend))

    def restored(self, steadied: Any) -> np.ndarray:
        return (self.bend * np.sinh(np.clip(steadied, 0, 100) / 2) ** 2 - self.grain / 2).clip(0)

    def slope(self, means: Any) -> np.ndarray:
        """Of `steadied`, against the logarithm of the mean."""
        padded = means + self.grain / 2
        return means / np.sqrt(padded * (padded + self.bend))


def follows_level(values: np.ndarray, lag: int = 1) -> bool:
    """Whether (step, column) values are amounts, whose noise follows their level. A few may be corrections below 0."""
    is_amount = (values < 0).sum() <= CORRECTIONS * (values > 0).sum()
    values = values[:, :: 1 + values.size // (5 * MOST_CELLS)]
    if not is_amount or (law := NoiseLaw.of(values, lag)).follows or lag == 1:
        return bool(is_amount and law.follows)
    # Sundays may be both low and loud, while the whole rhythm still swells and shrinks with the level.
    moves, levels = (
        np.abs(np.diff(values, axis=0)) / law.grain,
        uniform_filter1d(np.nan_to_num(values), lag, axis=0)[1:] / law.grain,
    )
    seen = ~np.isnan(moves) & (moves > 0).any(axis=0)
    codes = [
        _code(np.where(seen, moves, 0), each, seen)
        for each in ((levels.clip(0) + 1) ** 2, np.ones(moves.shape))
    ]
    return codes[0] + CLEARLY < codes[1]


def _code(moves: np.ndarray, variance: np.ndarray, seen: np.ndarray) -> float:
    """Of Student's t, with each column's own scale."""
    sizes, count = moves / np.sqrt(variance), seen.sum(axis=0).clip(1)
    scale = (np.sqrt(sizes).sum(axis=0) / count).clip(1e-70) ** 4
    codes = (TAILS + 1) * np.log1p(sizes**2 / (scale * TAILS)) + np.log(variance * scale)
    return float(codes[seen].sum() / 2)
