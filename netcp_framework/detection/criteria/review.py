"""Warnings on how well a code length's model fits."""

from typing import Any

import numpy as np
from scipy.special import chdtrc

from ...protocols import LikelihoodTraits
from .scores import column

STRONG_DISPERSION = 5.0
DRIFT_LEVEL = 1e-3


def overdispersion(code: Any) -> list[str]:
    if code.overdispersion < STRONG_DISPERSION:
        return []
    return [
        f"Strong overdispersion: the data vary {code.overdispersion:.0f} times more from step to step than the "
        "model expects, so only large changes show. A model or a freq that fits better would see smaller ones."
    ]


def drift(code: Any, starts: np.ndarray, ends: np.ndarray) -> list[str]:
    """Between breaks, the two halves of a segment agree. Under drift they do not."""
    window = LikelihoodTraits.of(code.likelihood).dispersion_window
    long = ends - starts >= 2 * max(code.likelihood.min_size // 2, window)
    if not long.any() or len(starts) == 1:
        return []
    starts, ends = starts[long], ends[long]
    middles, candidates = (starts + ends) // 2, np.tile(code.candidates(starts, ends), 3)
    scores = code.scores(np.r_[starts, middles, starts], np.r_[middles, ends, ends])
    nll, n_params = (column(scores, field, candidates).reshape(3, -1) for field in ("nll", "n_params"))
    fitted = np.isfinite(nll).all(axis=0)
    ratio, freedom = (2 * nll[:, fitted].T @ [-1, -1, 1]).sum(), (n_params[:, fitted].T @ [1, 1, -1]).sum()
    ratio /= max(1.0, code.overdispersion)
    if freedom < 1 or ratio < 1.5 * freedom or chdtrc(freedom, ratio) > DRIFT_LEVEL:
        return []
    return [
        "The parameters also move within segments. This may be drift rather than breaks: read the changes as "
        "steps that approximate it, and their intervals as too narrow."
    ]
