"""A quick look at many columns, to spare most of them the choice among all backgrounds."""

import numpy as np

from ..numerics.kernels import kernel
from .filter import add_changes
from .shapes import prices_for
from .standard import Standard


def rough_gains(columns: Standard, min_size: int, shapes: np.ndarray) -> np.ndarray:
    """For each column on its own, what its best single change gains under a few backgrounds."""
    scales = np.column_stack([columns.least_scale, np.full(len(columns.unit), np.inf)])
    prices, starts = prices_for(shapes, np.zeros(1, dtype=bool)), np.zeros(columns.n_steps, dtype=bool)
    return _gains(columns.table, shapes, prices, columns.steepness, scales, starts, min_size)


@kernel
def _gains(
    table: np.ndarray,
    shapes: np.ndarray,
    prices: np.ndarray,
    steepness: np.ndarray,
    scales: np.ndarray,
    starts: np.ndarray,
    min_size: int,
) -> np.ndarray:
    gains = np.zeros(len(table))
    for c in range(len(table)):
        own = slice(c, c + 1)
        codes = add_changes(
            table[own], shapes, prices, steepness[own], scales[own], starts, min_size, 0.0, 1, 1
        )[1]
        gains[c] = codes[0] - codes[-1]
    return gains
