"""Checks of fit, in plain words."""

import numpy as np
import xarray as xr
from scipy.special import chdtrc

from ..criteria.scores import column
from ..data.times import time_labels
from ..errors import listing
from .analysis import Analysis

STRONG_DISPERSION = 5.0
DRIFT_LEVEL = 1e-3
CYCLE_CORRELATION = 0.4
LONGEST_CYCLE = 400


def fit_warnings(analysis: Analysis, overview: xr.Dataset) -> list[str]:
    return [
        *_segment_warnings(analysis),
        *_overdispersion(analysis),
        *_cycle(analysis, overview),
        *_drift(analysis),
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


def _overdispersion(analysis: Analysis) -> list[str]:
    measured = (
        analysis.code.criterion.dispersion == "auto"
        and getattr(analysis.likelihood, "dispersion", None) is None
    )
    if analysis.is_test or not measured or analysis.code.phi < STRONG_DISPERSION:
        return []
    return [
        f"Strong overdispersion: the data vary {analysis.code.phi:.0f} times more from step to step than the "
        "model expects. That is allowed for, so only large changes show; a model or a freq that fits better "
        "would see smaller ones."
    ]


def _cycle(analysis: Analysis, overview: xr.Dataset) -> list[str]:
    """A cycle shows in the autocorrelation of the differences, which changes and trends barely touch."""
    likelihood = analysis.likelihood
    if (
        analysis.data.attrs["kind"] not in ("graphs", "series")
        or getattr(likelihood, "dispersion", None) is not None
    ):
        return []
    steps = np.nan_to_num(np.diff(next(iter(overview.values())).values.astype(float)))
    steps = np.clip(steps, *np.quantile(steps, [0.02, 0.98])) if len(steps) else steps
    lags = np.arange(2, min(LONGEST_CYCLE, len(steps) // 3) + 1)
    if not len(lags) or not np.ptp(steps):
        return []
    steps = (steps - steps.mean()) / steps.std()
    correlation = np.array([steps[lag:] @ steps[:-lag] for lag in lags]) / len(steps)
    length = lags[np.argmax(correlation >= 0.85 * correlation.max())]
    modelled = getattr(likelihood, "period", 1) % length == 0 or likelihood.first >= length
    if modelled or correlation.max() < max(CYCLE_CORRELATION, 4.5 / np.sqrt(len(steps))):
        return []
    return [
        f"The data have a cycle of {length} steps that the model lacks, which can pass for changes or hide them. "
        f"Set period={length} if the model has that option, or use a freq that spans the cycle."
    ]


def _drift(analysis: Analysis) -> list[str]:
    """Between breaks, the two halves of a segment agree. Under drift they do not."""
    long = analysis.ends - analysis.starts >= 2 * max(
        analysis.min_size // 2, getattr(analysis.likelihood, "dispersion_window", 1)
    )
    starts, ends, candidates = (
        analysis.starts[long],
        analysis.ends[long],
        np.tile(analysis.candidates[long], 3),
    )
    if not long.any() or not analysis.indices or analysis.data.attrs["kind"] == "signal":
        return []
    middles = (starts + ends) // 2
    scores = analysis.code.scores(np.r_[starts, middles, starts], np.r_[middles, ends, ends])
    nll, n_params = (column(scores, field, candidates).reshape(3, -1) for field in ("nll", "n_params"))
    fitted = np.isfinite(nll).all(axis=0)
    ratio, freedom = (2 * nll[:, fitted].T @ [-1, -1, 1]).sum(), (n_params[:, fitted].T @ [1, 1, -1]).sum()
    ratio /= max(1.0, analysis.code.phi)
    if freedom < 1 or ratio < 1.5 * freedom or chdtrc(freedom, ratio) > DRIFT_LEVEL:
        return []
    return [
        "The parameters also move within segments. This may be drift rather than breaks: read the changes as "
        "steps that approximate it, and their intervals as too narrow."
    ]
