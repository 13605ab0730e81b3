"""Public holidays and the days on which markets close, from the holidays package."""

import functools
from collections import Counter
from collections.abc import Iterable
from datetime import date

import numpy as np
import pandas as pd

from ..errors import OptionError, listing

NAMING = ("US", "GB", "DE", "FR", "ES", "BR", "AU", "CA", "CN", "JP")


def on_holiday(time: pd.DatetimeIndex, places: Iterable[str]) -> np.ndarray:
    """Which times fall on a holiday of any of the places, such as "US", "DE-BY" or "NYSE"."""
    days = [day for place in places for day in _days_off(place, time.year.unique().tolist())]
    return np.isin(time.values.astype("M8[D]"), np.array(days, dtype="M8[D]"))


def holiday_remarks(time: pd.DatetimeIndex, places: Iterable[str]) -> list[str]:
    """Sentences on the holidays that these places may lack."""
    years, sentences = time.year.unique().tolist(), []
    for place in places:
        days = _days_off(place, years)
        if unknown := sorted(set(years) - {day.year for day in days}):
            sentences.append(
                f"No holidays of {place} are known in {listing(unknown, 5)}. Name them with exclude."
            )
        regions = [f"{place.upper()}-{region}" for region in _regions().get(place.upper(), ())]
        # The last two years show it, and keep this quick for a country with many regions.
        if richer := [region for region in regions if _days_off(region, years[-2:]) - days]:
            sentences.append(
                f"Regions of {place} have further holidays, which count only if one is named: {listing(richer, 6)}."
            )
    return sentences


def named_days(days: pd.DatetimeIndex) -> str:
    """The name of a holiday on which, give or take a day, most of these fall, in one of a few large calendars."""
    import holidays

    for country in NAMING:
        known = holidays.country_holidays(
            country, years=days.year.unique().tolist(), language="en_US", observed=False
        )
        near = [{known.get(day + pd.Timedelta(days=lag)) for lag in (-1, 0, 1)} - {None} for day in days]
        for name, count in Counter(name for names in near for name in sorted(names)).most_common(1):
            if 2 * count > len(days):
                return str(name)
    return ""


@functools.cache
def _regions() -> dict[str, list[str]]:
    import holidays

    return holidays.list_supported_countries()


def _days_off(place: str, years: list[int]) -> set[date]:
    import holidays

    country, _, region = place.upper().partition("-")
    if (regions := _regions().get(country)) is None:
        if place.upper() in (markets := holidays.list_supported_financial()):
            return set(holidays.financial_holidays(place.upper(), years=years))
        raise OptionError(
            f"holidays={place!r} is no known country or market. Give an ISO code such as US, DE-BY for a region, "
            f"or one of {listing(sorted(markets), 60)}."
        )
    known = {name.upper(): name for name in regions}
    if region and region not in known:
        raise OptionError(
            f"holidays={place!r} has no known region. Give {country} alone"
            + (f", or with one of {', '.join(regions)}." if regions else ".")
        )
    return set(holidays.country_holidays(country, known.get(region), years))
