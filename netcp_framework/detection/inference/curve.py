"""The evidence for a change at each time."""

import numpy as np
import pandas as pd

from ...numerics.zoom import spread
from ..budget import budget_for
from .analysis import Analysis
from .certainty import evidence


def curve_table(
    time: pd.Index, positions: np.ndarray, statistic: np.ndarray, critical: float
) -> pd.DataFrame:
    columns = {"time": time[positions], "position": positions, "statistic": statistic}
    return pd.DataFrame(columns).assign(critical_value=float(critical))


def searched_curve(analysis: Analysis) -> pd.DataFrame | None:
    """The statistic of a test, or of a searcher that decides by its own threshold."""
    found, time = analysis.found, analysis.data.indexes["time"]
    if found.verdict:
        return curve_table(time, found.verdict.positions, found.verdict.curve, found.verdict.critical_value)
    return curve_table(time, *found.curve) if found.curve else None


def evidence_curve(analysis: Analysis) -> pd.DataFrame:
    """How much a change at each time lowers the criterion, given the changes elsewhere.

    At a change that is its evidence. A time has no row if it would leave a segment too short to fit.
    """
    objective, indices, room = analysis.objective, analysis.indices, analysis.min_size
    first, last = analysis.openings[0], analysis.ends[-1]
    positions = spread(first + room, last - room, budget_for(analysis.likelihood).curve_points)
    segment = np.searchsorted(indices, positions, side="right")
    has_room = np.minimum(positions - analysis.openings[segment], analysis.ends[segment] - positions) >= room
    positions, segment = positions[has_room], segment[has_room]
    gains = np.zeros(0)
    if len(positions):
        price = objective.count_price(len(indices) + 1) - objective.count_price(len(indices))
        whole = objective.cost(analysis.openings, analysis.ends)[segment]
        before = objective.cost(analysis.openings[segment], positions)
        gains = whole - before - objective.cost(positions, analysis.ends[segment]) - price
    positions = np.r_[positions, np.array(indices, dtype=np.int64)]
    gains = np.r_[gains, [evidence(analysis, k) for k in range(len(indices))]]
    order = np.argsort(positions)
    order = order[gains[order] > -np.inf]
    return curve_table(analysis.data.indexes["time"], positions[order], gains[order], 0.0)
