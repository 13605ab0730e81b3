"""The calendar of a dataset: the steps to leave out, and the cycles to try."""

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from .. import options
from ..errors import OptionError
from .holidays import holiday_remarks, on_holiday
from .rhythms import Cycle, Dates, Rhythm, Year
from .rhythms.rhythm import fitted, nested
from .times import steps_between

MIN_REPEATS = 3
MIN_YEARS = 1.95
PHASES_OF_A_YEAR = 26
DAY = np.timedelta64(24, "h")
DAYS_IN = {"day": 1, "week": 7, "year": 365.2425}
MONTHS_IN = {"month": 1, "quarter": 3}
FEWEST_DATED_TURNS = 6  # for the days of the month or of the quarter to be tried unasked


@attrs.frozen(kw_only=True)
class CalendarOptions:
    """A base for a model with the options `period`, `exclude` and `holidays`."""

    period: Any = options.period()
    exclude: tuple[str, ...] = options.names()
    holidays: tuple[str, ...] | None = options.names(None)

    def calendar(self, data: xr.Dataset) -> "Calendar":
        return Calendar.of(data, self.period, self.exclude, self.holidays)


@attrs.frozen(eq=False)
class Calendar:
    """What the times of a dataset say.

    Attributes:
        excluded: By step, whether it is left out: by `exclude`, as a partial bin, or as a holiday.
        notes: Sentences that say so.
        gaps: By step, the distance from the one before in usual steps. Months count as equal.
    """

    excluded: np.ndarray
    notes: list[str]
    gaps: np.ndarray
    _cycles: list[Cycle]
    _given: list[Cycle]
    _time: np.ndarray = attrs.field(factory=lambda: np.zeros(0), repr=False)
    _options: CalendarOptions = attrs.field(factory=CalendarOptions, repr=False)

    @classmethod
    def of(
        cls,
        data: xr.Dataset,
        period: Any = "auto",
        exclude: Any = (),
        holidays: Any = None,
    ) -> "Calendar":
        """`period` is None, a number of steps, "day", "week", "month", "quarter", "year" or "auto"."""
        chosen, time = CalendarOptions(period=period, exclude=exclude, holidays=holidays), data["time"].values
        excluded, notes = excluded_steps(data, chosen.exclude)
        if chosen.holidays:
            days_off, note = _holidays(data, chosen.holidays)
            excluded, notes = (
                excluded | days_off,
                [*notes, note, *holiday_remarks(data.indexes["time"], chosen.holidays)],
            )
            if excluded.all():
                raise OptionError("holidays leaves no step to fit. Leave it out, or bring more days.")
        return cls(excluded, notes, _gaps(time), *_cycles(time, period), time, chosen)

    @property
    def has_cycles(self) -> bool:
        """Whether there is any cycle to try. If not, the values for `rhythm` need not be worked out."""
        return bool(self._cycles)

    @property
    def cycle(self) -> int:
        """The steps in the longest cycle of whole steps that is tried, such as 7 for days; 1 if there is none."""
        years = [cycle.steps_in_a_year for cycle in self._cycles if isinstance(cycle, Year)]
        lengths = [cycle.length for cycle in self._cycles if type(cycle) is Cycle]
        return max(lengths or [steps for steps in years if steps <= 12], default=1)

    @property
    def phase(self) -> np.ndarray:
        """By step, its place in the shortest cycle of whole steps; all 0 if there is none."""
        short = (cycle.phase for cycle in self._cycles if type(cycle) is Cycle)
        return next(short, np.zeros(len(self.gaps), dtype=int))

    def skipped_after(self, step: int) -> int:
        """How many steps the data lack after this one, up to 1,000. Holidays and excluded steps do not count."""
        time, count = pd.Index(self._time[step : step + 2]), round(self.gaps[step + 1])
        lacking = time[0] + pd.Index(np.arange(1, min(count, 1001))) * ((time[1] - time[0]) / max(count, 1))
        if not len(lacking):
            return 0
        return int((~left_out(lacking, self._options.exclude, self._options.holidays)).sum())

    def phase_words(self, phase: int) -> str:
        """Such as "at 02:00" or "on Mondays"."""
        step = int(np.argmax(self.phase == phase))
        if self._time.dtype.kind != "M":
            return f"in phase {phase + 1} of the cycle"
        moment, is_daily = pd.Timestamp(self._time[step]), np.diff(self._time).min() >= DAY
        return f"on {moment.day_name()}s" if is_daily else f"at {moment:%H:%M}"

    def rhythm(self, values: Any) -> Rhythm:
        """The rhythm of (time, column) values on an additive scale, with NaN where they are missing."""
        return fitted(values, self.excluded, self._cycles, self._given)

    def rhythms(self, values: Any) -> list[Rhythm]:
        """That rhythm and the simpler ones that `period` allows, for a code length to choose among."""
        return nested(self.rhythm(values), self._given)


def cycles(data: xr.Dataset, period: Any, curves: Iterable[np.ndarray]) -> list[Cycle | None]:
    """The rhythms to choose among, longest first; `None` is no rhythm.

    `period` is None, a number of steps, "day", "week", "year", or "auto" for the day and the week where they show
    in `curves`. `Calendar` also combines cycles, and takes many columns.
    """
    tried, given = _cycles(data["time"].values, period)
    if given:
        return [given[0]]
    tried = [cycle for cycle in reversed(tried) if type(cycle) is Cycle]
    curves = list(curves) if tried else []
    return [*(cycle for cycle in tried if any(map(cycle.shows_in, curves))), None]


def excluded_steps(data: xr.Dataset, exclude: Iterable[str] | None) -> tuple[np.ndarray, list[str]]:
    """Which steps to leave out, and sentences that say so. `exclude` holds times, and ranges as "FROM..TO".

    A bin that the data cover only in part is always left out.
    """
    given = left_out(data.indexes["time"], exclude)
    if given.all():
        raise OptionError("exclude leaves no step to fit. Exclude fewer.")
    partial = data["partial"].values > 0 if "partial" in data.variables else np.zeros_like(given)
    sentences = [f"{given.sum()} steps are left out of the fit (exclude)."] if exclude else []
    sentences += (
        ["Partial bins, at the ends or at a clock change, are left out of the fit."] if partial.any() else []
    )
    return given | partial, sentences


def left_out(
    time: pd.Index, exclude: Iterable[str] | None, holidays: Iterable[str] | None = None
) -> np.ndarray:
    """The steps that `exclude` names, and those that fall on a holiday."""
    given = np.zeros(len(time), dtype=bool)
    for item in exclude or ():
        first, _, last = item.partition("..")
        given |= steps_between(time, first, last or first, containing=True)
    return given | on_holiday(time, holidays) if holidays else given


def _holidays(data: xr.Dataset, places: tuple[str, ...]) -> tuple[np.ndarray, str]:
    time, named = data["time"].values, ", ".join(places)
    if time.dtype.kind != "M":
        raise OptionError("holidays needs times that are dates. Name the steps with exclude.")
    days_off = on_holiday(data.indexes["time"], places)
    if len(time) > 1 and np.median(np.diff(time)) > DAY:
        return np.zeros_like(days_off), (
            f"Steps longer than a day are kept although they hold holidays of {named}. "
            'period="year" allows for the season, and exclude leaves single steps out.'
        )
    return days_off, f"{days_off.sum()} steps on holidays of {named} are left out of the fit (holidays)."


def _months(time: np.ndarray) -> np.ndarray | None:
    """The months since the first step, if the steps are whole months apart."""
    if time.dtype.kind != "M" or len(time) < 2:
        return None
    months = (time.astype("M8[M]") - time[0].astype("M8[M]")).astype(int)
    drift = (time - time[0]) / DAY - months * DAYS_IN["year"] / 12
    return months if np.diff(months).min() > 0 and np.abs(drift).max() < 7 else None


def _gaps(time: np.ndarray) -> np.ndarray:
    if len(time) < 2 or time.dtype.kind not in "Mmiuf":
        return np.ones(len(time))
    months = _months(time)
    gaps = np.diff(time if months is None else months).astype(float)
    return np.r_[1.0, gaps / np.quantile(gaps, 0.5, method="lower")]


def _cycles(time: np.ndarray, period: Any) -> tuple[list[Cycle], list[Cycle]]:
    """The cycles to try, shortest first, and the one among them that was asked for."""
    dated = time.dtype.kind == "M"
    if period in (None, 1) or (period == "auto" and not (dated and len(time) > 1)):
        return [], []
    if period == "auto":
        by_date = [each for name in MONTHS_IN if (each := _dates(time, name, FEWEST_DATED_TURNS))]
        return [*_usable(time, ["day", "week"]), *by_date, *_usable(time, ["year"])], []
    if period in MONTHS_IN:
        if not (dated and (dates := _dates(time, period, 2))):
            raise OptionError(
                f"period={period!r} needs steps of a day, for two {period}s. Use freq='D', or another period."
            )
        return [*_usable(time, ["week"]), dates], [dates]
    if period in DAYS_IN and not dated:
        raise OptionError(f"period={period!r} needs times that are dates. Give a number of steps.")
    if period == "year":
        if not (year := _usable(time, ["year"])):
            raise OptionError(
                "period='year' needs two whole years, in steps of half a year or less. "
                "Bring more data, or choose another period or freq."
            )
        return [*_usable(time, ["day", "week"]), *year], year
    cycle = _calendar_cycle(time, period) if period in DAYS_IN else _counted_cycle(time, int(period))
    if not 1 < cycle.length <= len(time) / 2:
        raise OptionError(
            f"period={period!r} has {cycle.length} phases in these {len(time)} steps, but needs at least two "
            "phases and two whole cycles. Choose another period or freq."
        )
    return [*(_usable(time, ["day"]) if period == "week" else []), cycle], [cycle]


def _usable(time: np.ndarray, names: Iterable[str]) -> list[Cycle]:
    """Those of the calendar's cycles that the steps resolve and repeat."""
    days = (time - time[0]) / DAY
    step, found = np.median(np.diff(days)) if len(days) > 1 else np.inf, list[Cycle]()
    for name in names:
        if name == "year":
            if step < 0.51 * DAYS_IN[name] and days[-1] + step >= MIN_YEARS * DAYS_IN[name]:
                found.append(_year(time, days, step))
        elif step <= DAYS_IN[name] / 2:
            cycle = _calendar_cycle(time, name)
            found += [cycle] if 1 < cycle.length <= len(time) / MIN_REPEATS else []
    return found


def _calendar_cycle(time: np.ndarray, name: str) -> Cycle:
    return Cycle(f"the {name}", pd.factorize((time - time[0]) % (int(DAYS_IN[name]) * DAY), sort=True)[0])


def _dates(time: np.ndarray, name: str, fewest_turns: int) -> Dates | None:
    days, months = time.astype("M8[D]"), MONTHS_IN[name]
    turns = time.astype("M8[M]").astype(int) // months
    if len(time) < 2 or np.diff(days).min() != DAY or turns[-1] - turns[0] < fewest_turns:
        return None
    return Dates(f"the {name}", days_of_turn(time, months))


def days_of_turn(time: np.ndarray, months: int) -> np.ndarray:
    """Each day's place in its month or quarter, counted from the nearer end."""
    days, first = time.astype("M8[D]"), time.astype("M8[M]") - time.astype("M8[M]").astype(int) % months
    since, until = (days - first).astype(int), (first + months - days).astype(int)
    return np.where(since < until, since, 30 * months + 1 + months // 3 - until)


def _counted_cycle(time: np.ndarray, period: int) -> Cycle:
    """Steps that were skipped still count, so that a gap does not shift the phases."""
    steps = np.cumsum(np.rint(_gaps(time)).clip(1)) - 1
    return Cycle(f"a cycle of {period} steps", pd.factorize(steps % period, sort=True)[0])


def _year(time: np.ndarray, days: np.ndarray, step: float) -> Year:
    months, in_a_year = _months(time), round(DAYS_IN["year"] / step)
    length = min(PHASES_OF_A_YEAR, in_a_year)
    place = days * length / DAYS_IN["year"] if months is None else months * length / 12
    whole = np.floor(place)
    # A phase's mean stands for the middle of its steps.
    return Year("the year", whole.astype(int) % length, place - (place - whole).mean(), in_a_year)


def whole_cycles(steps: int, period: int) -> int:
    """So many steps rounded down to whole cycles, if they hold one."""
    return steps - steps % period if steps >= period else steps
