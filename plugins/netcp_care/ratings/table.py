"""The ratings at one time."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from netcp_framework import DataError

from ..contests import Contests, varies
from .pace import Pace
from .paths import Paths, times_of


def contests_of(data: xr.Dataset, covariates: Iterable[str] = ()) -> Contests:
    for name in covariates:
        if not varies(data, name):
            raise DataError(
                f"The data have no covariate {name!r} that varies by match, or by time and item. "
                "Name it when the matches are read (covariates=, --covariates)."
            )
    contests = Contests.of(data, covariates)
    if not len(contests):
        raise DataError("No match is left among the selected items and steps. Select more.")
    return contests


def ratings_table(data: xr.Dataset, until: object, covariates: Iterable[str]) -> tuple[pd.DataFrame, Paths]:
    """From all of `data`, carried on to the time `until`; and the paths that it ends."""
    contests, nodes, time = contests_of(data, list(covariates)), data["node"].values, data["time"].values
    *times, now = times_of(
        np.r_[time, np.array([until], dtype=time.dtype if time.dtype.kind == "M" else float)]
    )
    pace, _ = Pace.of(contests, np.array(times), len(nodes))
    paths = Paths.of(contests, np.array(times), pace)
    last = np.flatnonzero(np.r_[paths.is_first[1:], True])
    item, idle = paths.item[last], now - paths.times[paths.step[last]]
    variance = paths.variances[last]
    score = paths.scores[last] * pace.memory(idle)
    played = np.bincount(contests.item, contests.played, len(nodes))[item]
    table = pd.DataFrame(
        {
            "node": nodes[item],
            "score": score,
            "std_error": np.sqrt(variance * pace.memory(idle) ** 2 + pace.variance(idle)),
            "rank": 1 + len(score) - np.searchsorted(np.sort(score), score + 1e-9),
            "matches": np.rint(played).astype(int) if np.allclose(played, np.rint(played)) else played,
            "last_played": time[paths.step[last]],
        }
    )
    effects = paths.effects
    table.attrs = {
        "home_advantage": effects.pop("home", 0.0),
        "effects": effects,
        "spread": float(pace.spread),
        "pace": float(pace.speed),
        "warnings": contests.warnings(nodes),
    }
    return table.sort_values("rank", kind="stable", ignore_index=True), paths
