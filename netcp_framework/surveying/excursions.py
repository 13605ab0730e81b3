"""Brief, deep departures of any shape, such as the V that a storm leaves in means of seven days.

A search for jumps takes those for turbulence. Here they are measured against all other departures of the column.
"""

import attrs
import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from ..background.standard import Standard
from .edges import RETURNS, level_after, level_before
from .sightings import SHORTEST, Sighting

LONGEST = 28  # steps
DEEP_EXCURSION = 7.0  # standard deviations of the departures
FOOT = 0.2  # of its depth, where an excursion begins and ends
MOST_SAMPLING = 0.3  # of the variance: small counts are left to their own distribution
NORMAL_90 = 1.645


def departures(standard: Standard) -> np.ndarray:
    """How far the median of three steps is from that of many, in units of its usual distance."""
    found, rows = np.zeros_like(standard.values), np.flatnonzero(standard.sampling < MOST_SAMPLING)
    if standard.n_steps >= 4 * LONGEST and len(rows):
        filled = pd.DataFrame(standard.with_odd[rows].T).ffill().bfill().to_numpy().T
        for k, values in zip(rows, filled, strict=True):
            usual = median_filter(values, 2 * LONGEST + 1, mode="reflect")
            spread = max(1.0, np.quantile(np.abs(values - usual), 0.9) / NORMAL_90)
            found[k] = (median_filter(values, SHORTEST, mode="mirror") - usual) / spread
    return np.where(np.isnan(standard.with_odd), 0.0, found)


def excursions_in(column: Standard, departure: np.ndarray) -> tuple[list[Sighting], Standard]:
    """The column's excursions, and the column with them set aside."""
    values, left, found = column.with_odd[0], departure.copy(), []
    aside = np.zeros(column.n_steps, dtype=bool)
    while abs(left[peak := int(np.argmax(np.abs(left)))]) > DEEP_EXCURSION:
        sign, low, high = np.sign(left[peak]), max(0, peak - LONGEST), peak + LONGEST
        usual = np.nanmedian(values[max(0, low - LONGEST) : high + LONGEST])
        depth = np.nanmedian(values[max(0, peak - 1) : peak + 2]) - usual
        near = low + np.flatnonzero((values[low:high] - usual) / (depth or sign) < FOOT)
        start, end = near[near < peak].max(initial=-1) + 1, near[near > peak].min(initial=column.n_steps)
        sides = np.array([level_before(values[:start]), level_after(values[end:])])
        returns = (np.abs(sides - usual) < RETURNS * abs(depth)).all()
        if SHORTEST <= end - start <= LONGEST and returns and not aside[start:end].any():
            at, size = int(start), float(depth * column.unit[0])
            found.append(Sighting("episode", at, int(end), at, at, float(left[peak] ** 2 / 2), size))
            aside[max(0, start - 1) : end + 1] = True
        left[max(start, low) : min(end, high)] = left[peak] = 0
    rest = {"values": np.where(aside, np.nan, column.values), "oddness": np.where(aside, 0.0, column.oddness)}
    return found, attrs.evolve(column, **rest)
