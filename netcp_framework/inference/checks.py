"""Checks of fit, in plain words."""

from ..data.times import time_labels
from ..errors import listing
from .analysis import Analysis

STRONG_DISPERSION = 5.0


def fit_warnings(analysis: Analysis) -> list[str]:
    return [*_segment_warnings(analysis), *_overdispersion(analysis)]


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


def _overdispersion(analysis: Analysis) -> list[str]:
    if (
        analysis.is_test
        or analysis.code.phi < STRONG_DISPERSION
        or analysis.code.criterion.dispersion != "auto"
    ):
        return []
    return [
        f"Strong overdispersion: the data vary {analysis.code.phi:.0f} times more from step to step than the "
        "model expects. That is allowed for, so only large changes show; a model or a freq that fits better "
        "would see smaller ones."
    ]
