"""Gradual movement within regimes, which is told but is no change."""

from ...data.times import time_labels
from .analysis import Analysis
from .parameters import moves
from .wording import move_words

NOTABLE_Z = 4.0
MAX_DRIFTS = 3
SHORTEST = 5  # steps at each end of a regime


def drift_words(analysis: Analysis, transform: str | None) -> list[str]:
    """The parameter that moved most from the first to the last quarter of each regime, for the clearest few."""
    if not analysis.backdrop.drifts:
        return []
    labels, found = time_labels(analysis.data.indexes["time"]), []
    for k, (start, end) in enumerate(zip(analysis.starts.tolist(), analysis.ends.tolist(), strict=True)):
        size = max((end - start) // 4, analysis.likelihood.min_size, SHORTEST)
        quarters = (start, start + size), (end - size, end)
        if 3 * size <= end - start and all(analysis.can_fit(*quarter, k) for quarter in quarters):
            first, last = (analysis.fit(*quarter, k) for quarter in quarters)
            clear = [
                move for move in moves(first, last, analysis.pricing.dispersion) if abs(move.z) >= NOTABLE_Z
            ]
            found += [(start, end, move) for move in clear[:1]]
    clearest = sorted(sorted(found, key=lambda each: -abs(each[2].z))[:MAX_DRIFTS])
    return [
        f"Drift from {labels[start]} to {labels[end - 1]}, which does not count as a change. "
        + move_words(move._replace(z=float("nan")), analysis.traits.meanings, transform)
        for start, end, move in clearest
    ]
