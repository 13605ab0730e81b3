"""The smallest shift that a scan would find."""

from collections.abc import Mapping

import attrs
import numpy as np

from ..background.choice import Choice
from ..background.filter import COUNT, LOG_VARIANCE, SQUARES
from ..background.fitted import Background
from ..background.remarks import FOUR_IN_FIVE, TINY, TRIED
from ..background.shapes import prices_for


def detectable(
    choice: Choice, background: Background, directions: Mapping[str, np.ndarray], price: float
) -> dict[str, float]:
    """For each quantity, the smallest shift halfway that would be found about four times in five.

    Such a shift must beat not only the fitted background, but every other that could pass it off as wander.
    """
    columns, half = choice.columns, choice.columns.n_steps // 2
    errors = background.shift_errors(0, half, columns.n_steps)
    halves = columns.sums(choice.shapes, [0, half], [half, columns.n_steps]).sum(axis=0)
    whole = columns.sums(choice.shapes, [0], [columns.n_steps])[0]
    step = attrs.evolve(columns, values=0 * columns.values + TINY * (np.arange(columns.n_steps) >= half))
    per_square = step.sums(choice.shapes, [0], [columns.n_steps])[0, ..., SQUARES] / TINY**2
    prices, least = prices_for(choice.shapes, columns.settled), columns.least_scale[:, None]

    def code(sums: np.ndarray, squares: np.ndarray) -> np.ndarray:
        scales = np.maximum(squares / np.maximum(sums[..., COUNT], 1), least)
        codes = sums[..., LOG_VARIANCE] + sums[..., COUNT] * np.log(scales) + squares / scales
        return (codes / 2 + prices).min(axis=-1)

    sizes, with_change = {}, code(halves, halves[..., SQUARES])
    for name, moves in directions.items():
        if (reach := np.linalg.norm(np.asarray(moves) / errors)) > 1e-100:
            shifts = TRIED[:, None] / reach * np.asarray(moves) / columns.unit
            without = code(whole, halves[..., SQUARES] + shifts[..., None] ** 2 * per_square)
            enough = TRIED[(without - with_change).clip(0).sum(axis=1) > price]
            if len(enough):
                sizes[name] = float((enough[0] * 1.25 + FOUR_IN_FIVE) / reach)
    return sizes
