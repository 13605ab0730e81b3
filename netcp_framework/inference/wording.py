"""The findings in words. A model may word its own; this is what every other model gets."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from ..text import number
from .parameters import Move, estimates, moves, moves_table

MAX_PARAMS = 3
MAX_LISTED = 12
NOTABLE_Z = 2.0


@attrs.frozen(eq=False)
class Findings:
    """What follows from the fits alone: the parameters that moved, and sentences for each change and segment."""

    params: pd.DataFrame
    changes: list[list[str]]
    segments: list[list[str]]

    @classmethod
    def of(
        cls, indices: Sequence[int], fits: Sequence[xr.Dataset], phi: float = 1.0, likelihood: Any = None
    ) -> "Findings":
        by_change, meanings = (
            [moves(*pair, phi) for pair in pairwise(fits)],
            getattr(likelihood, "meanings", {}),
        )
        changes = []
        for pair, moved in zip(pairwise(fits), by_change, strict=True):
            own = likelihood.describe_change(*pair) if hasattr(likelihood, "describe_change") else []
            changes.append([*own, *(_move(move, meanings) for move in _notable(moved, at_least_one=not own))])
        describe = getattr(likelihood, "describe_segment", _listed)
        return cls(moves_table(indices, by_change), changes, [list(describe(fit)) for fit in fits])


def _notable(moved: list[Move], at_least_one: bool) -> list[Move]:
    notable = [move for move in moved if abs(move.z) >= NOTABLE_Z]
    if at_least_one:
        differing = [move for move in moved if not math.isclose(move.before, move.after, rel_tol=0.02)]
        notable = [*notable, *(move for move in differing if math.isnan(move.z))] or differing[:1]
    return notable[:MAX_PARAMS]


def _move(row: Move, meanings: dict[str, str]) -> str:
    subject = f"{meanings[row.param]} ({row.param})" if row.param in meanings else row.param
    sureness = "" if np.isnan(row.z) else f" (z = {row.z:+.1f})"
    verb = "rose" if row.after > row.before else "fell"
    return f"{subject} {verb} from {number(row.before)} to {number(row.after)}{sureness}."


def _listed(params: xr.Dataset) -> list[str]:
    return [
        f"{name} = {number(value)}" + ("" if np.isnan(error) else f" ± {number(error)}")
        for name, (value, error) in list(estimates(params).items())[:MAX_LISTED]
    ]
