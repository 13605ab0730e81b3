"""The findings in words. A model may word its own; this is what every other model gets."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import xarray as xr

from ...events.wording import moved
from ...protocols import LikelihoodTraits
from ...results.estimates import estimates
from ...results.records import Wording
from ...text import number
from .observed import Quantity
from .parameters import Move, moves, moves_table

MAX_PARAMS = 3
MAX_LISTED = 12
NOTABLE_Z = 2.0


def wording_of(
    indices: Sequence[int],
    fits: Sequence[xr.Dataset],
    traits: LikelihoodTraits = LikelihoodTraits(),  # noqa: B008
    pairs: Sequence[tuple[xr.Dataset, xr.Dataset]] | None = None,
    transform: str | None = None,
) -> Wording:
    """`pairs` are the two fits that each change compares; by default those of its two segments."""
    by_change, changes = [], []
    for before, after in pairwise(fits) if pairs is None else pairs:
        fitted = bool(after.data_vars)
        moved = moves(before, after) if fitted else []
        own = traits.describe_change(before, after) if traits.describe_change and fitted else []
        by_change.append(moved)
        told = _notable(moved, at_least_one=not own)
        changes.append([*own, *(move_words(move, traits.meanings, transform) for move in told)])
        if told and not own and abs(told[0].z) < 1:
            changes[-1].append("No parameter moved clearly. explain() or --explain shows the nodes that did.")
    describe = traits.describe_segment or _listed
    return Wording(moves_table(indices, by_change), changes, [list(describe(fit)) for fit in fits])


def odd_step_words(main: Quantity, position: int) -> str:
    """What the data themselves show in the odd step that opens a shift."""
    value = main.by_step(position, position + 1)[0]
    return f"It opens with an odd step. In that one step: {main.name} {number(value)}."


def _notable(moved: list[Move], at_least_one: bool) -> list[Move]:
    notable = [move for move in moved if abs(move.z) >= NOTABLE_Z]
    if at_least_one:
        differing = [move for move in moved if not math.isclose(move.before, move.after, rel_tol=0.02)]
        notable = [*notable, *(move for move in differing if math.isnan(move.z))] or differing[:1]
    return notable[:MAX_PARAMS]


def move_words(row: Move, meanings: Mapping[str, str], transform: str | None = None) -> str:
    """It says that these are the model's numbers, lest they be read in the file's units."""
    meaning = meanings.get(row.param, "")
    subject = (
        f"{re.sub('^(The|An?) ', lambda article: article[0].lower(), meaning)} ({row.param})"
        if meaning
        else row.param
    )
    model = f"the model of {transform} values" if transform else "the model"
    sureness = "" if np.isnan(row.z) else f" (z = {row.z:+.1f})"
    return f"In {model}, {moved(subject, number(row.before), number(row.after), row.after > row.before)}{sureness}."


def _listed(params: xr.Dataset) -> list[str]:
    return [
        f"{name} = {number(value)}" + ("" if np.isnan(error) else f" ± {number(error)}")
        for name, (value, error) in list(estimates(params).items())[:MAX_LISTED]
    ]
