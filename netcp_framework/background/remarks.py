"""What a result says of its background."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..errors import listing
from ..protocols import Columns
from ..text import number
from .choice import Background
from .shapes import RESTART, in_words

FOUR_IN_FIVE = 0.84  # the 80% point of the normal distribution
MAX_QUANTITIES = 3


def detectable(
    background: Background, directions: Mapping[str, np.ndarray], price: float
) -> dict[str, float]:
    """For each quantity, the smallest shift halfway that would be found four times in five."""
    columns = background.columns
    errors = background.shift_errors(0, columns.n_steps // 2, columns.n_steps)
    # What a new segment gains or loses in each column when nothing changed, besides half a χ².
    for_free = np.log(np.minimum(errors / columns.unit, 3.0)) + 0.5 - background.shapes[:, RESTART]
    needed = np.sqrt(2 * max(price - for_free.mean(), 2.0)) + FOUR_IN_FIVE
    reach = {name: float(np.linalg.norm(np.asarray(moves) / errors)) for name, moves in directions.items()}
    return {name: float(needed / value) for name, value in reach.items() if value > 1e-100}


def detectable_words(background: Background, columns: Columns, price: float) -> str:
    one_step = {"": np.eye(len(background.scales))[0] * background.columns.unit}
    sizes = [
        f"a factor of {number(np.exp(min(size, 700)))} in {name}"
        if name in columns.logs
        else f"{number(size)} in {name}"
        if name
        else f"{number(size)} times a step's noise"
        for name, size in detectable(background, columns.directions or one_step, price).items()
    ]
    if not sizes:
        return ""
    listed = ", or ".join(sizes[:MAX_QUANTITIES])
    return f"A lasting shift halfway would have been found four times in five at {listed}."


def background_words(background: Background, rhythm: str) -> str:
    kinds = list(dict.fromkeys(in_words(shape) for shape in background.shapes))
    moving = [kind for kind in kinds if kind != "independent noise"] or kinds
    words = [*([f"the rhythm of {rhythm}"] if rhythm else []), *moving]
    return f"A change must stand out from the background: {'; '.join(words)} (background)."


def odd_words(starts: Sequence[int], labels: Sequence[str]) -> str:
    return f"Set aside as odd, the largest first: {listing((labels[start] for start in starts), 5)}."
