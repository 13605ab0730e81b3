"""What a result says of its background."""

from collections.abc import Mapping, Sequence
from itertools import islice

import attrs
import numpy as np

from ..errors import listing
from ..protocols import Columns
from ..text import number
from .choice import Background, Choice
from .filter import COUNT, LOG_VARIANCE, SQUARES
from .shapes import MEMORY, SLOPE, TRENDS, WANDER, prices_for

FOUR_IN_FIVE = 0.84  # the 80% point of the normal distribution
MAX_QUANTITIES = 3
TRIED = np.geomspace(2, 100, 100)  # shifts, in standard errors
SPREAD = 1.25  # by simulation: which background fits best also varies from one draw to the next
TINY = 1e-6
SLOW = 20  # steps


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
                sizes[name] = float((enough[0] * SPREAD + FOUR_IN_FIVE) / reach)
    return sizes


def detectable_words(choice: Choice, background: Background, columns: Columns, price: float) -> str:
    one_step = {"": np.eye(len(background.scales))[0] * background.columns.unit}
    directions = dict(islice((columns.directions or one_step).items(), MAX_QUANTITIES))
    sizes = [
        f"a factor of {number(np.exp(min(size, 700)))} in {name}"
        if name in columns.logs
        else f"{number(size)} in {name}"
        if name
        else f"{number(size)} times a step's noise"
        for name, size in detectable(choice, background, directions, price).items()
    ]
    if not sizes:
        return ""
    listed = ", or ".join(sizes)
    return f"A lasting shift halfway would have been found about four times in five at {listed}."


def background_words(background: Background, rhythm: str) -> str:
    """Each sort of movement once. Of several wanders, the slowest hides most."""
    shapes, words = background.shapes, [f"the rhythm of {rhythm}"] if rhythm else []
    if shapes[:, SLOPE].any():
        words.append("a smooth curve")
    elif shapes[:, TRENDS].any():
        words.append("a trend")
    if shapes[:, WANDER].any():
        steps = round(1 / (1 - shapes[:, MEMORY].max()))
        words.append("slow wander" if steps > SLOW else f"wander over about {max(steps, 2)} steps")
    listed = f"{', '.join(words)} and noise" if words else "independent noise"
    return f"A change must stand out from {listed}; evidence is measured against that (background)."


def odd_words(events: Sequence[tuple[int, int]], changes: Sequence[int], labels: Sequence[str]) -> list[str]:
    """Odd steps that touch a change are part of it, and are not listed."""
    apart = [labels[start] for start, end in events if not any(start <= at <= end for at in changes)]
    return [f"Set aside as odd, the largest first: {listing(apart, 5)}."] if apart else []
