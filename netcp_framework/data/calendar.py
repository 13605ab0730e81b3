"""Rhythms and excluded steps, for any model that allows for them."""

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import uniform_filter1d
from scipy.special import fdtrc

from ..errors import OptionError
from .times import steps_between

MIN_REPEATS = 3
EVIDENT = 0.01
OUTLYING = 3.5
CALENDAR = {"day": np.timedelta64(24, "h"), "week": np.timedelta64(168, "h")}


@attrs.frozen(eq=False)
class Cycle:
    """A rhythm. `phase` numbers each step's place in it, from 0 to `length − 1`."""

    name: str
    phase: np.ndarray

    @property
    def length(self) -> int:
        return int(self.phase.max()) + 1

    @property
    def assumption(self) -> str:
        return f"Each of the {self.length} phases of {self.name} has its own offset (period)."

    def _deviations(self, values: np.ndarray) -> np.ndarray:
        """From the mean over the cycle around each step."""
        known = ~np.isnan(values)
        total, count = (
            uniform_filter1d(each, self.length, mode="constant")
            for each in (np.where(known, values, 0.0), known * 1.0)
        )
        return np.where(count > 0.99 * count.max(), values - total / np.maximum(count, 1e-9), np.nan)

    def effects(self, values: np.ndarray) -> np.ndarray:
        """For each step, how its phase departs from the local level. Changes and odd steps barely move this."""
        effects = np.zeros(len(values))
        level = pd.Series(values).rolling(2 * self.length + 1, center=True, min_periods=1).mean()
        for _ in range(3):
            deviation = values - level
            spread = (deviation - deviation.groupby(self.phase).transform("median")).abs()
            usual = deviation.where(
                spread
                <= OUTLYING * 1.5 * spread.groupby(self.phase).transform("median").clip(spread.median())
            )
            by_phase = usual.groupby(self.phase).mean().fillna(0.0)
            effects = (by_phase - by_phase.mean()).reindex(self.phase).to_numpy()
            level = (
                pd.Series(values - effects).rolling(2 * self.length + 1, center=True, min_periods=1).median()
            )
        return effects

    def shows_in(self, values: np.ndarray) -> bool:
        """An F test, to spare the criterion the cycles that are plainly absent."""
        deviation = pd.Series(self._deviations(values)).dropna()
        deviation = deviation.rank() - (len(deviation) + 1) / 2
        between = (deviation.groupby(self.phase[deviation.index]).transform("mean") ** 2).sum()
        within, freedom = (deviation**2).sum() - between, len(deviation) - self.length
        return (
            freedom < self.length
            or fdtrc(self.length - 1, freedom, between * freedom / max(within * (self.length - 1), 1e-9))
            < EVIDENT
        )


def _calendar_cycle(time: np.ndarray, name: str) -> Cycle:
    return Cycle(f"the {name}", pd.factorize((time - time[0]) % CALENDAR[name], sort=True)[0])


def cycles(data: xr.Dataset, period: Any, curves: Iterable[np.ndarray]) -> list[Cycle | None]:
    """The rhythms to choose among, longest first; `None` is no rhythm.

    `period` is None, a number of steps, "day", "week", or "auto" for the calendar's cycles that show in `curves`.
    """
    time, dated = data["time"].values, data["time"].dtype.kind == "M"
    if period in (None, 1) or (period == "auto" and not (dated and len(time) > 1)):
        return [None]
    if period == "auto":
        found = [
            _calendar_cycle(time, name)
            for name in ("week", "day")
            if np.median(np.diff(time)) <= CALENDAR[name] / 2
        ]
        usable = [cycle for cycle in found if 1 < cycle.length <= len(time) / MIN_REPEATS]
        curves = list(curves) if usable else []
        return [*(cycle for cycle in usable if any(map(cycle.shows_in, curves))), None]
    if period in CALENDAR and not dated:
        raise OptionError(f"period={period!r} needs times that are dates. Give a number of steps.")
    cycle = _calendar_cycle(time, period) if period in CALENDAR else _counted_cycle(time, int(period))
    if not 1 < cycle.length <= len(time) / 2:
        raise OptionError(
            f"period={period!r} has {cycle.length} phases in these {len(time)} steps, but needs at least two "
            "phases and two whole cycles. Choose another period or freq."
        )
    return [cycle]


def _counted_cycle(time: np.ndarray, period: int) -> Cycle:
    """Steps that were skipped still count, so that a gap does not shift the phases."""
    gaps = np.diff(time).astype(float)
    steps = np.r_[0, np.cumsum(np.rint(gaps / np.median(gaps)).clip(1))] if len(gaps) else np.zeros(1)
    return Cycle(f"a cycle of {period} steps", pd.factorize(steps % period, sort=True)[0])


def excluded_steps(data: xr.Dataset, exclude: Iterable[str] | None) -> tuple[np.ndarray, list[str]]:
    """Which steps to leave out, and sentences that say so. `exclude` holds times, and ranges as "FROM..TO".

    A first or last bin that the data cover only in part is always left out.
    """
    time, given = data.indexes["time"], np.zeros(data.sizes["time"], dtype=bool)
    for item in exclude or ():
        first, _, last = item.partition("..")
        given |= steps_between(time, first, last or first, containing=True)
    if given.all():
        raise OptionError("exclude leaves no step to fit. Exclude fewer.")
    partial = data["partial"].values > 0 if "partial" in data.variables else np.zeros_like(given)
    sentences = [f"{given.sum()} steps are left out of the fit (exclude)."] * bool(exclude)
    return given | partial, sentences + ["Partial bins at the ends are left out of the fit."] * bool(
        partial.any()
    )
