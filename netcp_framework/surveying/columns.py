"""From a measure to standard columns without baseline and rhythm, and back."""

from typing import Self

import attrs
import numpy as np
from scipy.special import xlogy

from ..background.standard import Standard
from ..data import Calendar
from ..data.rhythms import Rhythm
from ..numerics import log_rates
from ..protocols import Measure
from .silences import silences

SMALL_AMOUNT = 0.01  # of the mean: added before the logarithm, as half a count is
REGULAR = 0.25  # of a Poisson count's typical move, below which counts are taken as designed
LEAST_DISPERSION = 0.01
AMOUNT_DISPERSION = 1e-3  # amounts have no sampling noise, but small ones are the noisier in logs
IDLE = 0.25  # of the usual activity
FINEST = 0.5  # or the few busy steps of a mostly silent column would set its noise
SILENCE = 3.0  # how much lower the log of a long silence is than that of one zero
PLENTY = 5  # the mean count from which that can be told


@attrs.frozen(eq=False)
class Prepared:
    """A value is `factor × (exp(y) − offset)` for counts and amounts, and `factor + y` for values."""

    standard: Standard
    factor: np.ndarray
    offset: np.ndarray
    in_ratios: bool
    rhythm: str

    @classmethod
    def of(cls, measure: Measure, calendar: Calendar) -> Self:
        values = np.where(calendar.excluded[:, None], np.nan, measure.values)
        rhythm = rhythm_of(measure, calendar)
        if measure.scale == "values":
            factor = np.zeros_like(values) if measure.baseline is None else measure.baseline
            factor, offset = factor + rhythm.effects, np.zeros(values.shape[1])
            columns, variance = values - factor, 0.0 if measure.variance is None else measure.variance
        else:
            factor, unit = _factor_and_unit(measure, values)
            factor = factor * np.exp(rhythm.effects)
            if measure.scale == "counts" and measure.scope != "network":
                factor = np.where(_is_idle(values, factor), np.nan, factor)
            columns, variance = log_rates(values / unit, factor)
            offset = 0.5 / _mean(factor).clip(1e-100)
            if measure.scale == "counts":
                variance = variance * _dispersion(values, columns, variance)
                if measure.main or measure.per is not None:
                    columns -= SILENCE * silences(values.T.copy(), factor.T.copy()).T
            else:
                variance = variance * AMOUNT_DISPERSION
            factor = factor * unit
        standard = Standard.of(columns, variance, rhythm.noise, calendar.gaps, finest=FINEST)
        return cls(standard, factor, offset, measure.scale != "values", rhythm.words)

    def surprise(self, counts: np.ndarray) -> np.ndarray:
        """The oddness of counts, held to what a negative binomial allows: in logs, a chance zero looks extreme."""
        standard = self.standard
        surprise, (column, step) = standard.oddness.copy(), np.nonzero(standard.odd)
        oddness, unit = surprise[column, step], standard.unit[column]
        variance = unit**2 * standard.noise[column, step] * standard.loudness[column, step]
        usual = standard.centre[column] + unit * standard.with_odd[column, step] - oddness * np.sqrt(variance)
        seen, expected = counts[step, column], self.factor[step, column] * np.exp(usual)
        shape = 1 / (unit**2 * standard.loudness[column, step] * (1 - standard.sampling[column])).clip(1e-6)
        deviance = xlogy(seen, seen / expected) - (seen + shape) * np.log((seen + shape) / (expected + shape))
        # Planned counts vary less than any such distribution.
        limit = np.sqrt(2 * deviance.clip(0) / np.minimum(1, variance * expected * 4))
        surprise[column, step] = np.sign(oddness) * np.minimum(np.abs(oddness), limit)
        return surprise

    def restored(self, values: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Standard values of the first column at these steps, in the measure's units."""
        plain = self.standard.centre[0] + self.standard.unit[0] * values
        if not self.in_ratios:
            return self.factor[steps, 0] + plain
        return self.factor[steps, 0] * np.maximum(np.exp(np.minimum(plain, 700)) - self.offset[0], 0)


def rhythm_of(measure: Measure, calendar: Calendar) -> Rhythm:
    """The rhythm beyond the baseline; in logarithms for counts and amounts."""
    values = np.where(calendar.excluded[:, None], np.nan, measure.values)
    if measure.scale == "values":
        return calendar.rhythm(values if measure.baseline is None else values - measure.baseline)
    factor, unit = _factor_and_unit(measure, values)
    return calendar.rhythm(_for_rhythm(values / unit, factor))


def _factor_and_unit(measure: Measure, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The baseline where there is a value, and what counts for one: a count, or a small share of the usual amount."""
    factor = np.ones_like(values) if measure.baseline is None else measure.baseline
    unit = np.ones(values.shape[1]) if measure.scale == "counts" else _small(values)
    return np.where(np.isnan(values) | ~(factor > 0), np.nan, factor), unit


def _mean(values: np.ndarray) -> np.ndarray:
    return np.nansum(values, axis=0) / np.maximum((~np.isnan(values)).sum(axis=0), 1)


def _small(values: np.ndarray) -> np.ndarray:
    mean = _mean(values)
    return 2 * SMALL_AMOUNT * np.where(mean > 0, mean, 1.0)


def _is_idle(counts: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """The cells in which all is so quiet, as on a Sunday, that a zero says nothing."""
    relative = factor / _mean(factor).clip(1e-100)
    return (relative < IDLE) & (relative * _mean(counts) < PLENTY / 2) & (counts < 4 * PLENTY)


def _for_rhythm(counts: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """Logarithms in which a small count has no rhythm but what it has beyond its `factor`. A silence has none."""
    expected = factor * _mean(counts) / _mean(factor).clip(1e-100)
    silent = silences(counts.T.copy(), factor.T.copy()).T
    return np.where(silent, np.nan, np.log((counts + 0.5) / (expected + 0.5)))


def _dispersion(counts: np.ndarray, logs: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """1 for counts that arise by chance; less for those that are planned, such as the games of a season."""
    dispersion = np.ones(counts.shape[1])
    plenty = (counts[1:] >= PLENTY) & (counts[:-1] >= PLENTY)
    ratios = np.diff(logs, axis=0) ** 2 / (variance[1:] + variance[:-1]) / 0.455  # the median of χ²
    regular = (plenty & (ratios < REGULAR**2)).sum(axis=0) > np.maximum(plenty.sum(axis=0) / 2, 8)
    for k in np.flatnonzero(regular):
        dispersion[k] = max(LEAST_DISPERSION, np.nanmedian(ratios[plenty[:, k], k]))
    return dispersion
