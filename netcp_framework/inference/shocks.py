"""One odd step fits neither side, and a search spends two changes on it. Make it one."""

import attrs
import numpy as np

from .analysis import Analysis


def merge_shocks(analysis: Analysis) -> Analysis:
    """Replace two close changes by one wherever scoring a step on its own fits better than they did."""
    if not getattr(analysis.likelihood, "shock_steps", 0) or analysis.is_test:
        return analysis
    k = 0
    while k + 1 < len(analysis.indices):
        if shock := _shock_between(analysis, k):
            indices = [*analysis.indices[:k], shock[0], *analysis.indices[k + 2 :]]
            analysis = attrs.evolve(analysis, indices=indices, shocks={**analysis.shocks, shock[0]: shock[1]})
        k += 1
    return analysis


def nll_alone(analysis: Analysis, steps: np.ndarray, k: int) -> np.ndarray:
    """The NLL of single steps after segment `k`. One too small to fit gets that segment's NLL for a step."""
    start, end, candidate = analysis.starts[k], analysis.ends[k], analysis.candidates[k]
    own = analysis.nll(steps, steps + 1, candidate)
    return np.where(np.isfinite(own), own, analysis.nll(start, end, candidate) / (end - start))


def segment_charge(analysis: Analysis, k: int) -> float:
    """What the criterion charges for segment `k`, beyond its misfit."""
    bounds = analysis.starts[k : k + 1], analysis.ends[k : k + 1]
    return float(analysis.code.cost(*bounds)[0] - analysis.code.misfit(*bounds)[0])


def _shock_between(analysis: Analysis, k: int) -> tuple[int, int] | None:
    """The position and length of the shock that best replaces changes `k` and `k + 1`."""
    left, right = analysis.indices[k : k + 2]
    if right - left >= 2 * analysis.min_size:
        return None
    start, end = analysis.starts[k], analysis.ends[k + 2]
    before, between, after = analysis.candidates[k : k + 3]
    best = analysis.nll([start, left, right], [left, right, end], [before, between, after]).sum()
    positions, shock = np.arange(left, right + 1), None
    misfit = analysis.nll(start, positions, before)
    # Each odd step after the first has parameters that the two changes did not have, and pays for them.
    charge = analysis.code.dispersion * segment_charge(analysis, k + 1)
    for length in range(1, getattr(analysis.likelihood, "shock_steps", 0) + 1):
        room = positions + length < end
        positions, misfit = positions[room], misfit[room]
        if not len(positions):
            break
        misfit = misfit + nll_alone(analysis, positions + length - 1, k)
        totals = misfit + analysis.nll(positions + length, end, after) + (length - 1) * charge
        if totals.min() < best:
            best, shock = totals.min(), (int(positions[totals.argmin()]), length)
    return shock
