"""A rough look at very many columns, which spares most of them the model."""

import numpy as np

from ..data import Calendar
from ..events.measures import unpacked
from ..numerics import mean_of
from ..protocols import Measure

SPARSE_NOISE = 0.3  # the variance of the root of a small count


def rough_gains(calendar: Calendar, measure: Measure) -> np.ndarray:
    """By column, the evidence for its best box if its noise were white. Wander and heavy tails only add to it."""
    residuals = _residuals(calendar, unpacked(measure))
    n_steps, noise = len(residuals), np.square(np.diff(residuals, axis=0)).mean(axis=0) / 2
    if measure.scale != "values":  # a few steps in a row with anything are less rare than a normal law has it
        active = (measure.values > 0).sum(axis=0).clip(1) / n_steps
        noise = np.maximum(noise, SPARSE_NOISE * (1 - active) / active)
    sums, before = residuals.cumsum(axis=0), np.arange(1, n_steps, dtype=np.float32)[:, None]
    squares = (np.square(sums[:-1]) * (n_steps / before / (n_steps - before))).max(axis=0)
    for length in 2 ** np.arange(int(np.log2(n_steps))):
        stride = max(1, length // 4)
        inside = np.abs(sums[length::stride] - sums[:-length:stride]).max(axis=0)
        squares = np.maximum(squares, inside**2 * n_steps / (length * (n_steps - length)))
    return squares / (2 * noise).clip(1e-30) - np.log(n_steps)


def _residuals(calendar: Calendar, measure: Measure) -> np.ndarray:
    """Those of amounts are in square roots. Each phase of the cycle has the mean 0, and so has what is missing."""
    values, baseline = np.where(calendar.excluded[:, None], np.nan, measure.values), measure.baseline
    if measure.scale == "values":
        values = values - (0 if baseline is None else baseline)
        values -= mean_of(values)
        residuals = (values / mean_of(np.abs(values)).clip(1e-300)).astype(np.float32)
    else:
        residuals = np.sqrt((values / mean_of(values).clip(1e-300)).astype(np.float32).clip(0))
        if baseline is not None:
            roots = np.sqrt((baseline / mean_of(baseline).clip(1e-300)).astype(np.float32))
            residuals -= roots * (mean_of(residuals) / mean_of(roots).clip(1e-30)).astype(np.float32)
    for phase in np.unique(calendar.phase):
        residuals[calendar.phase == phase] -= mean_of(residuals[calendar.phase == phase]).astype(np.float32)
    return np.where(np.isnan(residuals), 0, residuals)
