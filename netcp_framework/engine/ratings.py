"""`ratings`: every item's score at one time."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from .. import registry
from ..data.times import as_label, steps_between, time_labels
from ..errors import IncompatibleError, OptionError
from ..io.kinds import kind_of
from ..io.kinds.provenance import notes_of
from . import questions


def ratings(
    matches: xr.Dataset, at: Any = None, *, covariates: Iterable[str] | str | None = None
) -> pd.DataFrame:
    """Scores in log-odds that move smoothly in time, as of `at` or of the last match, the best first.

    Only matches up to `at` count. The columns are `node`, `score`, `std_error`, `rank`, `matches` and `last_played`.
    `attrs` has the `home_advantage`, the `effects` of the covariates, the scores' `spread`, their `pace` (the standard
    deviation of a move in a day, or in the unit of the times) and `warnings`. By default the `covariates` are
    those that the data were given.
    """
    return rated(matches, at, covariates).table


class Rated(NamedTuple):
    """`paths` has the scores' `curve(node, steps)` by their name, and `matches` are those that count."""

    table: pd.DataFrame
    paths: Mapping[str, Any]
    matches: xr.Dataset


def rated(matches: xr.Dataset, at: Any, covariates: Iterable[str] | str | None) -> Rated:
    if (kind := kind_of(matches).name) != "matches":
        raise IncompatibleError(f"Ratings need matches, but these are {kind}. Read them with read_matches.")
    time = matches.indexes["time"]
    count = int(steps_between(time, None, at).sum())
    if not count:
        raise OptionError(f"No match was played up to {at}. The first is at {time_labels(time[:1])[0]}.")
    until = time[-1] if at is None else max(time[count - 1], as_label(time, at))
    rater = next(entry.part for entry in registry.entries("aspect").values() if hasattr(entry.part, "rate"))
    played = matches.isel(time=slice(count))
    table, paths = rater().rate(played, until, questions.covariates_for(matches, covariates))
    table.attrs["warnings"] = [*notes_of(matches).warnings, *table.attrs["warnings"]]
    return Rated(table, paths, played)
