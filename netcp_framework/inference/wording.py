"""The findings in words. A model may word its own; this is what every other model gets."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from ..text import number
from .parameters import estimates, moved_parameters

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
        params, meanings = moved_parameters(indices, fits, phi), getattr(likelihood, "meanings", {})
        own_words: Any = getattr(likelihood, "describe_change", lambda *_: [])
        changes = [
            [
                *(own := own_words(before, after)),
                *_moves(params[params["position"] == position], meanings, not own),
            ]
            for position, (before, after) in zip(indices, pairwise(fits), strict=True)
        ]
        return cls(
            params, changes, [list(getattr(likelihood, "describe_segment", _listed)(fit)) for fit in fits]
        )


def _moves(moved: pd.DataFrame, meanings: dict[str, str], at_least_one: bool) -> list[str]:
    differing = moved[~np.isclose(moved["before"], moved["after"], rtol=0.02, atol=0)]
    notable = pd.concat(
        [moved[moved["z"].abs() >= NOTABLE_Z], differing[differing["z"].isna() & at_least_one]]
    )
    return [
        _move(row, meanings)
        for row in (notable if len(notable) or not at_least_one else differing[:1])[:MAX_PARAMS].itertuples()
    ]


def _move(row: Any, meanings: dict[str, str]) -> str:
    subject = f"{meanings[row.param]} ({row.param})" if row.param in meanings else row.param
    sureness = "" if np.isnan(row.z) else f" (z = {row.z:+.1f})"
    verb = "rose" if row.after > row.before else "fell"
    return f"{subject} {verb} from {number(row.before)} to {number(row.after)}{sureness}."


def _listed(params: xr.Dataset) -> list[str]:
    return [
        f"{name} = {number(value)}" + ("" if np.isnan(error) else f" ± {number(error)}")
        for name, (value, error) in list(estimates(params).items())[:MAX_LISTED]
    ]
