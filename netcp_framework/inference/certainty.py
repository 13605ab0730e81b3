"""How sure each change is: an interval for its time, and its evidence."""

from itertools import pairwise
from typing import Any

import numpy as np

from ..criteria.scores import column
from ..numerics.zoom import spread
from .analysis import Analysis
from .shocks import nll_alone, segment_charge

THRESHOLD = -np.log(1 - np.sqrt(0.95))  # the 95% point of the limit law of the likelihood ratio
POINTS = 48
EXPENSIVE_POINTS = 8
ZOOM_POINTS = 6


def _code(analysis: Analysis, starts: Any, ends: Any, k: int) -> np.ndarray:
    """The NLL over φ of segments with the candidate of segment `k`.

    A model's own charges count too, as they move with the change: a side may gain nodes, or dearer steps.
    """
    scores, candidate = analysis.code.scores(starts, ends), analysis.candidates[k]
    charges = ("structure", "param_cost") if scores.param_cost is not None else ()
    return column(scores, "nll", candidate) / max(1.0, analysis.code.phi) + sum(
        column(scores, name, candidate) for name in charges
    )


def interval(analysis: Analysis, k: int) -> tuple[int, int]:
    """The span of the positions, between its neighbours, at which change `k` fits almost as well as at best."""
    position, start, end = analysis.indices[k], analysis.starts[k], analysis.ends[k + 1]
    if position in analysis.shocks:
        return position, position
    low, high = min(position, start + analysis.min_size), max(position, end - analysis.min_size)
    profile: dict[int, float] = {}
    # Look closely near the change and coarsely far from it, then zoom in on both ends of the span.
    slow = getattr(analysis.likelihood, "expensive", False)
    reach = np.unique(np.geomspace(1, high - low + 1, 5 if slow else 24).astype(int))
    points = {
        position,
        *getattr(analysis.likelihood, "landmarks", ()),
        *(position - reach),
        *(position + reach),
        *spread(low, high, EXPENSIVE_POINTS if slow else POINTS),
    }
    while new := sorted(int(point) for point in points if low <= point <= high and point not in profile):
        misfit = _code(analysis, start, new, k) + _code(analysis, new, end, k + 1)
        profile.update(zip(new, np.where(np.isnan(misfit), np.inf, misfit), strict=True))
        limit = min(profile.values()) + THRESHOLD
        inside = [position, *(point for point, value in profile.items() if value <= limit)]
        lower, upper = min(inside), max(inside)
        # The profile is rough, so it may dip under the limit anywhere near a point that comes close.
        close = limit + (1.0 if slow else 3.0)
        gaps = [
            (a, b)
            for a, b in pairwise(sorted(profile))
            if (a < lower or b > upper) and min(profile[a], profile[b]) <= close
        ]
        points = {point for gap in gaps for point in spread(*gap, 3 if slow else ZOOM_POINTS)}
    return lower, end - 1 if is_provisional(analysis, k) else upper


def is_provisional(analysis: Analysis, k: int) -> bool:
    """Whether the last segment is as short as allowed, so that its change may really be later."""
    position, end = analysis.indices[k], analysis.likelihood.n_steps
    if k + 1 < len(analysis.indices):
        return False
    return bool(
        end - position <= analysis.min_size
        or np.isinf(analysis.nll(position + 1, end, analysis.candidates[-1])[0])
    )


def evidence(analysis: Analysis, k: int) -> float:
    """How much the criterion rises, in nats, if change `k` alone is dropped."""
    objective, count, starts, ends = analysis.pricing, len(analysis.indices), analysis.starts, analysis.ends
    kept = objective.cost(starts[k : k + 2], ends[k : k + 2]).sum() + objective.count_price(count)
    if len(odd := np.arange(ends[k], starts[k + 1])):
        kept += (nll_alone(analysis, odd, k) / analysis.code.dispersion + segment_charge(analysis, k)).sum()
    return float(
        objective.cost(starts[k : k + 1], ends[k + 1 : k + 2])[0] + objective.count_price(count - 1) - kept
    )
