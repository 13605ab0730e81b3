"""What a result says of its background."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice

import attrs
import numpy as np

from ..errors import listing
from ..protocols import Columns
from ..text import number
from .filter import SQUARES
from .fitted import Background
from .readings import Readings
from .shapes import MEMORY, SLOPE, TRENDS, WANDER

FOUR_IN_FIVE = 0.84  # the 80% point of the normal distribution
MAX_QUANTITIES = 3
TRIED = np.geomspace(2, 50, 40)  # shifts, in standard errors
TINY = 1e-6
SLOW = 20  # steps


def detectable(
    readings: Readings, directions: Mapping[str, np.ndarray], least_odds: float
) -> dict[str, float]:
    """For each quantity, the smallest shift halfway that would be found about four times in five.

    Such a shift must beat not only the fitted background, but every other that could pass it off as wander.
    """
    posterior, columns = readings.posterior, readings.posterior.sample
    half = columns.n_steps // 2 + len(posterior.cuts)  # beside a cut, where the sample has them
    errors = attrs.evolve(readings.none.background, columns=columns).shift_errors(0, half, columns.n_steps)
    step = attrs.evolve(columns, values=0 * columns.values + TINY * (np.arange(columns.n_steps) >= half))
    per_square = step.sums(posterior.shapes, [0], [columns.n_steps])[0, ..., SQUARES] / TINY**2
    sizes, with_change = {}, posterior.code([half])
    for name, moves in directions.items():
        if (reach := np.linalg.norm(np.asarray(moves) / errors)) > 1e-100:
            shifts = TRIED[:, None] / reach * np.asarray(moves) / columns.unit
            sums = np.tile(posterior.sums([]).sum(axis=0), (len(TRIED), 1, 1, 1))
            sums[..., SQUARES] = (
                posterior.sums([half]).sum(axis=0)[..., SQUARES] + shifts[..., None] ** 2 * per_square
            )
            enough = TRIED[posterior.code_of_sums(sums, 0) - with_change > least_odds]
            if len(enough):
                sizes[name] = float((enough[0] + FOUR_IN_FIVE) / reach)
    return sizes


def detectable_words(
    readings: Readings, columns: Columns, meanings: Mapping[str, str], least_odds: float
) -> str:
    unit = readings.posterior.columns.unit
    directions = dict(
        islice((columns.directions or {"": np.eye(len(unit))[0] * unit}).items(), MAX_QUANTITIES)
    )
    sizes = []
    for name, size in detectable(readings, directions, least_odds).items():
        amount = f"a factor of {number(np.exp(min(size, 700)))}" if name in columns.logs else number(size)
        meaning = re.sub("^The ", "the ", meanings.get(name, name))
        sizes.append(f"{amount} in {meaning}" if name else f"{amount} times a step's noise")
    if not sizes:
        return ""
    return f"A lasting shift halfway would have been found about four times in five at {', or '.join(sizes)}."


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
    return f"{', '.join(words)} and noise" if words else "independent noise"


def odd_words(events: Sequence[tuple[int, int]], changes: Sequence[int], labels: Sequence[str]) -> list[str]:
    """Odd steps that touch a change are part of it, and are not listed."""
    apart = [labels[start] for start, end in events if not any(start <= at <= end for at in changes)]
    return [f"Set aside as odd, the largest first: {listing(apart, 5)}."] if apart else []
