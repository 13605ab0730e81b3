"""Public holidays, from the holidays package."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..errors import OptionError


def on_holiday(time: pd.DatetimeIndex, places: Iterable[str]) -> np.ndarray:
    """Which times fall on a holiday of any of the places, such as "US" or "DE-BY"."""
    import holidays

    days: list = []
    for place in places:
        country, _, region = place.partition("-")
        regions = holidays.list_supported_countries().get(country.upper())
        if regions is None:
            raise OptionError(
                f"holidays={place!r} is no known country. Give an ISO code such as US, or DE-BY for a region."
            )
        known = {name.upper(): name for name in regions}
        if region and region.upper() not in known:
            raise OptionError(
                f"holidays={place!r} has no known region. Give {country} alone"
                + (f", or with one of {', '.join(regions)}." if regions else ".")
            )
        years = time.year.unique().tolist()
        days.extend(holidays.country_holidays(country.upper(), known.get(region.upper()), years))
    return np.isin(time.values.astype("M8[D]"), np.array(days, dtype="M8[D]"))
