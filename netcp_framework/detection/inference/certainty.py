"""How sure each change is: an interval for its time, and its evidence."""

from itertools import pairwise
from typing import Any

import numpy as np

from ...numerics.zoom import spread
from ..budget import budget_for
from .analysis import Analysis

THRESHOLD = -np.log(1 - np.sqrt(0.95))  # the 95% point of the limit law of the likelihood ratio


def _profile(analysis: Analysis, starts: Any, ends: Any, k: int) -> np.ndarray:
    """How badly these segments fit in the place of segment `k`."""
    starts, ends = (np.array(bounds, dtype=np.int64) for bounds in np.broadcast_arrays(starts, ends))
    if analysis.pricing.profile:
        return analysis.pricing.profile(starts, ends, analysis.candidates[k])
    return analysis.objective.cost(starts, ends)


def interval(analysis: Analysis, k: int) -> tuple[int, int]:
    """The span of the positions, between its neighbours, at which change `k` fits almost as well as at best."""
    position, start, end = analysis.indices[k], analysis.starts[k], analysis.ends[k + 1]
    if analysis.is_odd(k):
        return position, position
    low, high = min(position, start + analysis.min_size), max(position, end - analysis.min_size)
    profile: dict[int, float] = {}
    # Look closely near the change and coarsely far from it, then zoom in on both ends of the span.
    budget = budget_for(analysis.likelihood)
    reach = np.unique(np.geomspace(1, high - low + 1, budget.interval_reach).astype(int))
    points = {
        position,
        *analysis.traits.landmarks,
        *(position - reach),
        *(position + reach),
        *spread(low, high, budget.interval_points),
    }
    while new := sorted(int(point) for point in points if low <= point <= high and point not in profile):
        misfit = _profile(analysis, start, new, k) + _profile(analysis, new, end, k + 1)
        profile.update(zip(new, np.where(np.isnan(misfit), np.inf, misfit), strict=True))
        limit = min(profile.values()) + THRESHOLD
        inside = [position, *(point for point, value in profile.items() if value <= limit)]
        lower, upper = min(inside), max(inside)
        # The profile is rough, so it may dip under the limit anywhere near a point that comes close.
        close = limit + budget.interval_margin
        gaps = [
            (a, b)
            for a, b in pairwise(sorted(profile))
            if (a < lower or b > upper) and min(profile[a], profile[b]) <= close
        ]
        points = {point for gap in gaps for point in spread(*gap, budget.interval_zoom)}
    # Where min_size kept the change from going farther, it may be anywhere beyond.
    earliest = analysis.indices[k - 1] + 1 if k else 1
    is_cut_short = upper >= high or is_provisional(analysis, k)
    return earliest if lower <= low and analysis.min_size > 1 else lower, end - 1 if is_cut_short else upper


def is_provisional(analysis: Analysis, k: int) -> bool:
    """Whether the last segment is as short as allowed, so that its change may really be later."""
    position, end = analysis.indices[k], analysis.likelihood.n_steps
    if k + 1 < len(analysis.indices) or analysis.is_odd(k):
        return False
    return end - position <= analysis.min_size or not analysis.can_fit(position + 1, end, k + 1)


def evidence(analysis: Analysis, k: int) -> float:
    """How much the criterion rises, in nats, if change `k` alone is dropped."""
    objective, count = analysis.objective, len(analysis.indices)
    start, position, end = analysis.openings[k], analysis.indices[k], analysis.ends[k + 1]
    before, after, together = objective.cost(
        np.array([start, position, start]), np.array([position, end, end])
    )
    return float(together - before - after + objective.count_price(count - 1) - objective.count_price(count))
