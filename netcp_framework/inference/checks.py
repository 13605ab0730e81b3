"""Checks of fit, in plain words."""

import numpy as np
import xarray as xr

from ..data.times import time_labels
from ..errors import listing
from ..kinds import kind_of
from .analysis import Analysis

CYCLE_CORRELATION = 0.4
LONGEST_CYCLE = 400


def fit_warnings(analysis: Analysis, overview: xr.Dataset) -> list[str]:
    review = None if analysis.is_test else analysis.pricing.review
    return [
        *_segment_warnings(analysis),
        *(review(analysis.starts, analysis.ends) if review else []),
        *_cycle(analysis, overview),
    ]


def _segment_warnings(analysis: Analysis) -> list[str]:
    """What the model says of its segments, each sentence once, with the segments that it is about."""
    starts = time_labels(analysis.data.indexes["time"][[0, *analysis.indices]])
    about: dict[str, list[str]] = {}
    for start, params, converged in zip(starts, analysis.fits, analysis.converged, strict=True):
        unsettled = [] if converged else ["The fit did not converge. Try a simpler model."]
        for sentence in [*params.attrs.get("warnings", ()), *unsettled]:
            about.setdefault(sentence, []).append(start)
    return [
        sentence if len(where) == len(starts) else f"From {listing(where, 4)}: {sentence}"
        for sentence, where in about.items()
    ]


def _cycle(analysis: Analysis, overview: xr.Dataset) -> list[str]:
    """A cycle shows in the autocorrelation of the differences, which changes and trends barely touch."""
    likelihood = analysis.likelihood
    if not kind_of(analysis.data).stepped or analysis.traits.dispersion is not None:
        return []
    steps = np.nan_to_num(np.diff(next(iter(overview.values())).values.astype(float)))
    steps = np.clip(steps, *np.quantile(steps, [0.02, 0.98])) if len(steps) else steps
    lags = np.arange(2, min(LONGEST_CYCLE, len(steps) // 3) + 1)
    if not len(lags) or not np.ptp(steps):
        return []
    steps = (steps - steps.mean()) / steps.std()
    correlation = np.array([steps[lag:] @ steps[:-lag] for lag in lags]) / len(steps)
    length = lags[np.argmax(correlation >= 0.85 * correlation.max())]
    modelled = analysis.traits.period % length == 0 or likelihood.first >= length
    if modelled or correlation.max() < max(CYCLE_CORRELATION, 4.5 / np.sqrt(len(steps))):
        return []
    return [
        f"The data have a cycle of {length} steps that the model lacks, which can pass for changes or hide them. "
        f"Set period={length} if the model has that option, or use a freq that spans the cycle."
    ]
