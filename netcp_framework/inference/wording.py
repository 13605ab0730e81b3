"""The findings in words. A model may word its own; this is what every other model gets."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import xarray as xr

from ..protocols import LikelihoodTraits, Segment
from ..results.estimates import estimates
from ..results.records import Wording
from ..text import number
from .parameters import Move, moves, moves_table

MAX_PARAMS = 3
MAX_LISTED = 12
NOTABLE_Z = 2.0
NEARBY = 10  # steps on each side of a change
PLAIN_Z = 4.0


def wording_of(
    indices: Sequence[int],
    fits: Sequence[xr.Dataset],
    phi: float = 1.0,
    traits: LikelihoodTraits = LikelihoodTraits(),  # noqa: B008
    pairs: Sequence[tuple[xr.Dataset, xr.Dataset]] | None = None,
) -> Wording:
    """`pairs` are the two fits that each change compares; by default those of its two segments."""
    by_change, changes = [], []
    for before, after in pairwise(fits) if pairs is None else pairs:
        fitted = bool(after.data_vars)
        moved = moves(before, after, phi) if fitted else []
        own = traits.describe_change(before, after) if traits.describe_change and fitted else []
        by_change.append(moved)
        told = _notable(moved, at_least_one=not own)
        changes.append([*own, *(move_words(move, traits.meanings) for move in told)])
        if told and not own and abs(told[0].z) < 1:
            changes[-1].append("No parameter moved clearly. explain() or --explain shows the nodes that did.")
    describe = traits.describe_segment or _listed
    return Wording(moves_table(indices, by_change), changes, [list(describe(fit)) for fit in fits])


def odd_step_words(overview: xr.Dataset, before: Segment, position: int) -> str:
    """What the data themselves show in an odd step."""
    shown = [
        f"{name} {number(float(curve[position]))} (before, {number(float(curve[before.start : before.end].mean()))})"
        for name, curve in overview.items()
    ]
    return f"In that one step: {'; '.join(shown)}."


def jump_words(overview: xr.Dataset, before: Segment, after: Segment, period: int) -> list[str]:
    """What the data themselves show around a change, if that is plain. Lags and wander can hide it in parameters."""
    name, curve = next((name, curve.values) for name, curve in overview.items())
    room = min(before.end - before.start, after.end - after.start)
    whole_cycles = period * math.ceil(NEARBY / period)
    size = whole_cycles if whole_cycles <= room else min(room, NEARBY)
    sides = curve[before.end - size : before.end], curve[after.start : after.start + size]
    old, new = (side[np.isfinite(side)] for side in sides)
    if min(len(old), len(new)) < 3:
        return []
    error = math.sqrt(old.var(ddof=1) / len(old) + new.var(ddof=1) / len(new))
    if abs(new.mean() - old.mean()) <= PLAIN_Z * error or number(old.mean()) == number(new.mean()):
        return []
    return [f"Over {size} steps on each side: {name} {number(new.mean())} (before, {number(old.mean())})."]


def _notable(moved: list[Move], at_least_one: bool) -> list[Move]:
    notable = [move for move in moved if abs(move.z) >= NOTABLE_Z]
    if at_least_one:
        differing = [move for move in moved if not math.isclose(move.before, move.after, rel_tol=0.02)]
        notable = [*notable, *(move for move in differing if math.isnan(move.z))] or differing[:1]
    return notable[:MAX_PARAMS]


def move_words(row: Move, meanings: Mapping[str, str]) -> str:
    subject = f"{meanings[row.param]} ({row.param})" if row.param in meanings else row.param
    sureness = "" if np.isnan(row.z) else f" (z = {row.z:+.1f})"
    verb = "rose" if row.after > row.before else "fell"
    return f"{subject} {verb} from {number(row.before)} to {number(row.after)}{sureness}."


def _listed(params: xr.Dataset) -> list[str]:
    return [
        f"{name} = {number(value)}" + ("" if np.isnan(error) else f" ± {number(error)}")
        for name, (value, error) in list(estimates(params).items())[:MAX_LISTED]
    ]
