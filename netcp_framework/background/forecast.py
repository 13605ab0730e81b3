"""What a background expects of some steps, given others."""

import numpy as np

from .choice import Background
from .filter import GAP, PACE
from .shapes import MEMORY, NOISE, SLOPE, SLOPE_MEMORY, TRENDS, WANDER

WIDE_LEVEL = 1e6


def covariance(background: Background, steps: np.ndarray) -> np.ndarray:
    """That of the first column at these rising steps, apart from its level. It is what the filter assumes."""
    shape, columns = background.shapes[0], background.columns
    rows = columns.table[0, steps[0] : steps[-1] + 1]
    at, gap, pace = steps - steps[0], rows[:, GAP], rows[:, PACE]
    clock = np.cumsum(gap * pace)[at]
    matrix = shape[WANDER] * shape[MEMORY] ** np.abs(clock[:, None] - clock)
    matrix += np.diag(shape[NOISE] * columns.noise[0, steps] * pace[at])
    if shape[TRENDS]:
        time = np.cumsum(gap)[at]
        matrix += columns.steepness[0] * np.outer(time, time)
    if shape[SLOPE]:
        lags, reach = np.abs(np.subtract.outer(*[np.arange(len(rows))] * 2)), gap * np.sqrt(pace)
        slopes = shape[SLOPE] * shape[SLOPE_MEMORY] ** lags * np.outer(reach, reach)
        matrix += slopes.cumsum(axis=0).cumsum(axis=1)[np.ix_(at, at)]
    return background.scales[0] * matrix


def forecast(background: Background, given: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and covariance of the first column at the `wanted` steps, from its values at the `given` ones."""
    values = background.columns.values[0]
    given = given[~np.isnan(values[given])]
    if not len(given):
        return np.full(len(wanted), np.nan), np.full((len(wanted), len(wanted)), np.nan)
    steps = np.union1d(given, wanted)
    matrix = covariance(background, steps) + WIDE_LEVEL * background.scales[0]
    known, asked = np.searchsorted(steps, given), np.searchsorted(steps, wanted)
    weights = np.linalg.solve(matrix[np.ix_(known, known)], matrix[np.ix_(known, asked)]).T
    centre = values[given].mean()
    mean, reach = centre + weights @ (values[given] - centre), np.ptp(values[given])
    # A slope is followed no further than the data have gone.
    mean = mean.clip(values[given].min() - reach, values[given].max() + reach)
    return mean, matrix[np.ix_(asked, asked)] - weights @ matrix[np.ix_(known, asked)]
