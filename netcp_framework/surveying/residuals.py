"""What a column's own history adds to the forecast of its background."""

import numpy as np
import pandas as pd

from ..background.standard import DOUBTFUL, Standard
from ..protocols import Measure
from .columns import Prepared
from .measures import shown

SMOOTH = 7  # steps
MOST_BIAS = 1.25


def beyond_background(measure: Measure, prepared: Prepared, steps: np.ndarray) -> tuple[float, float]:
    """Plain means exceed means of logarithms by a factor, and odd steps add to the variance of a step."""
    usual = pd.Series(prepared.standard.ordinary().values[0, steps]).rolling(SMOOTH, 1, center=True).mean()
    fitted = np.full(len(measure.values), np.nan)
    fitted[steps] = prepared.restored(usual.to_numpy(), steps)
    observed, fitted = shown(measure)[steps], shown(measure, fitted)[steps]
    seen = ~np.isnan(observed - fitted)
    if not seen.any():
        return 1.0, 0.0
    bias = observed[seen].sum() / fitted[seen].sum() if prepared.in_ratios and fitted[seen].any() else 1.0
    odd = np.where(prepared.standard.oddness[0, steps] ** 2 > DOUBTFUL**2, observed - fitted, 0.0)
    return float(np.clip(bias, 1 / MOST_BIAS, MOST_BIAS)), float(np.mean(odd[seen] ** 2))


def moves_elsewhere(column: Standard, size: int, changes: list[int], has_trend: bool) -> float:
    """The mean square move between two windows that hold no change. It shows wander too weak to be chosen."""
    weights = pd.Series(np.where(np.isnan(column.values[0]), 0, 1 / column.noise[0]))
    means = (weights * np.nan_to_num(column.values[0])).rolling(size).sum() / weights.rolling(size).sum()
    moves = means.diff(size).to_numpy(copy=True)
    for at in changes:
        moves[at : at + 2 * size - 1] = np.nan
    moves = moves[np.isfinite(moves)]
    if len(moves) < size:
        return 0.0
    # So few independent windows are themselves uncertain.
    return float(np.mean((moves - has_trend * moves.mean()) ** 2)) * (1 + size / len(moves))
