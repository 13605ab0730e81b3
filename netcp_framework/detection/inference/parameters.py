"""Which parameters moved at each change."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ...results.estimates import estimates


class Move(NamedTuple):
    param: str
    before: float
    after: float
    z: float


def moves(before: xr.Dataset, after: xr.Dataset, phi: float = 1.0) -> list[Move]:
    """Every parameter, largest |z| first. `phi` is a further factor on their variances."""
    found, olds, news = [], estimates(before), estimates(after)
    for name in olds | news:  # a parameter that one side leaves out, such as a lag, is 0 there
        (old, old_error), (new, new_error) = olds.get(name, (0.0, 0.0)), news.get(name, (0.0, 0.0))
        error = math.hypot(old_error, new_error) * math.sqrt(max(1.0, phi))
        found.append(Move(name, old, new, (new - old) / error if error > 0 else math.nan))
    return sorted(found, key=lambda move: 0.0 if math.isnan(move.z) else -abs(move.z))


def moves_table(indices: Sequence[int], by_change: Sequence[Sequence[Move]]) -> pd.DataFrame:
    rows = [move for own in by_change for move in own]
    numbers = {
        name: np.array([getattr(move, name) for move in rows], dtype=float) for name in Move._fields[1:]
    }
    position = np.repeat(
        np.array(indices, dtype=np.int64), np.array([len(own) for own in by_change], dtype=int)
    )
    return pd.DataFrame(
        {"position": position, "param": pd.Series([move.param for move in rows], dtype=object), **numbers}
    )
