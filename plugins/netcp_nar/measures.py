"""How values follow the steps before them, in which a change of the lags may be told."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .panel import Panel


def correlations(
    panel: Panel, grams: np.ndarray, position: int
) -> dict[str, Callable[[int, int], np.ndarray]]:
    """Of the values with each of their lags, on each side of the change at `position`."""
    networks = [f"{name} " * (len(panel.networks) > 1) for name in panel.networks]
    lags = range(1, panel.max_lag + 1)
    pasts = [f"{name}neighbours' past at lag {lag}" for lag in lags for name in networks]
    pasts += [f"own past at lag {lag}" for lag in lags]
    return {
        f"correlation of a value with its {past}": partial(_by_step, grams, column, position)
        for column, past in enumerate(pasts, panel.n_fixed)
    }


def _by_step(grams: np.ndarray, column: int, position: int, start: int, end: int) -> np.ndarray:
    """Each step's mean product of the standardised pairs. Over one side, these average to its correlation."""
    moments = grams[start:end][:, [0, column, -1]][:, :, [0, column, -1]]
    sides = np.split(moments, [np.clip(position - start, 0, end - start)])
    return np.concatenate([_products(side) for side in sides])


def _products(moments: np.ndarray) -> np.ndarray:
    whole = moments.sum(axis=0) / max(1.0, moments[:, 0, 0].sum())
    x, y = whole[0, 1:]
    spread = (whole[1, 1] - x * x) * (whole[2, 2] - y * y)
    count = np.where((moments[:, 0, 0] > 0) & (spread > 1e-20), moments[:, 0, 0], np.nan)
    centred = moments[:, 1, 2] - x * moments[:, 0, 2] - y * moments[:, 0, 1] + x * y * count
    return centred / count / np.sqrt(abs(spread))
