"""Checks of fit, in plain words."""

import xarray as xr

from ...data.rhythms import strong_cycle
from ...data.times import time_labels
from ...errors import listing
from ...io.kinds import kind_of
from .analysis import Analysis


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
    if (
        not kind_of(analysis.data).stepped
        or analysis.traits.dispersion is not None
        or analysis.backdrop.has_rhythm
    ):
        return []
    length = strong_cycle(next(iter(overview.values())).values.astype(float))
    if length is None or analysis.traits.period % length == 0 or analysis.likelihood.first >= length:
        return []
    return [
        f"The data have a cycle of {length} steps that the model lacks, which can pass for changes or hide them. "
        f"Set period={length} if the model has that option, or use a freq that spans the cycle."
    ]
