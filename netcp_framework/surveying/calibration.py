"""One rate of false alarms for a survey, and the check of each move against the data's own cycles and peers."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betaln, ndtri, stdtr, stdtrit

from ..protocols import Measure
from ..thresholds import DISTINCT, FEWEST_PEERS, MEASURE_SHARE, WHOLE_SHARE, WINDOW

FREEDOMS = np.geomspace(100, 2, 25)
COMMON, RARE = 0.9, 0.995  # the quantiles whose ratio gives the weight of a tail


def share_of_rate(measure: Measure) -> float:
    return WHOLE_SHARE if measure.scope == "network" and measure.main else MEASURE_SHARE


def places(n_columns: int, share: np.ndarray | float) -> np.ndarray:
    """Half of a measure's rate goes evenly to its columns, and half by their size (Genovese et al. 2006)."""
    return 2 / (1 / n_columns + np.minimum(share, 1.0))


def p_value(evidence: float, n_places: float) -> float:
    """The chance that so many columns with no change give as much."""
    return float(-np.expm1(-DISTINCT * n_places * np.exp(min(-evidence, 50))))


def evidence_for(chance: float, n_places: np.ndarray | float) -> np.ndarray:
    """The inverse of `p_value`."""
    return np.log(DISTINCT * n_places / -np.log1p(-chance))


def tails_of(residuals: np.ndarray) -> float:
    """The degrees of freedom of the t distribution with the tails of these (step, column) residuals."""
    if residuals.shape[1] < FEWEST_PEERS:
        return np.inf
    sizes = np.abs(residuals[~np.isnan(residuals)])
    common, rare = np.quantile(sizes, [COMMON, RARE]) if len(sizes) else (0, 0)
    ratios = stdtrit(FREEDOMS, (1 + RARE) / 2) / stdtrit(FREEDOMS, (1 + COMMON) / 2)
    return float(np.interp(rare / common, ratios, FREEDOMS, left=np.inf)) if common else np.inf


def as_normal(gain: float, freedom: float) -> float:
    """Half the square of the normal deviate that is as rare as one of Student's t with this `gain`."""
    if freedom > 1e6 or gain <= 0:
        return gain
    chance = stdtr(freedom, -np.sqrt(2 * gain))
    return (
        float(ndtri(chance) ** 2 / 2)
        if chance > 1e-300
        else freedom / 2 * float(np.log1p(2 * gain / freedom))
    )


def cycle_means(
    values: np.ndarray, precision: np.ndarray, cycle: int, start: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Weighted means of whole cycles, one of which begins at `start`, and their weights."""
    firsts = np.unique(np.r_[0, np.arange(start % cycle, len(values), cycle)])
    sums, weights = (np.add.reduceat(each, firsts) for each in (np.nan_to_num(values) * precision, precision))
    return sums / np.where(weights > 0, weights, np.nan), weights


def odd_cycles(values: np.ndarray, precision: np.ndarray, cycle: int) -> np.ndarray:
    """For each of these columns, how far its oddest cycle lies from the median of the five around it."""
    means = pd.DataFrame(cycle_means(values, precision, cycle)[0][: len(values) // cycle])
    return (means - means.rolling(5, center=True, min_periods=1).median()).abs().max().fillna(0).to_numpy()


def gain_among_cycles(values: np.ndarray, precision: np.ndarray, start: int, end: int, cycle: int) -> float:
    """Minus the log of the chance that a box would stand out as far, were the column's own cycles shuffled.

    People take weeks off and write in bursts, so a few odd cycles in a row are far likelier than their days suggest.
    """
    steps = np.arange(len(values))
    (means, weights), (inside, _) = (
        cycle_means(each, precision, cycle, start) for each in (values, (start <= steps) & (steps < end))
    )
    means, inside = means[weights > 0].round(9), inside[weights > 0] > 0.5
    if inside.all() or not inside.any():
        return 0.0
    at, gains = np.arange(len(inside)), []
    distance = np.min([np.abs(at - edge - 0.5) for edge in np.flatnonzero(np.diff(inside))], axis=0)
    for near in (distance < WINDOW / 2, distance >= 0):  # amid wander, the nearest say most
        own, is_inside = means[near], inside[near]
        size, count = len(own), is_inside.sum()
        centres = own[is_inside].mean(), own[~is_inside].mean()
        is_beyond = (own - np.mean(centres)) * np.subtract(*centres) > 0
        # Fisher's exact test sees a few cycles that stand apart, and Wilcoxon's many that lean one way.
        hits = np.arange((is_beyond & is_inside).sum(), min(count, is_beyond.sum()) + 1)
        ways = _log_choose(count, hits) + _log_choose(size - count, is_beyond.sum() - hits)
        ordered = np.sort(own)
        ranks = (np.searchsorted(ordered, own, "left") + np.searchsorted(ordered, own, "right") - size) / 2
        lean = ranks[is_inside].sum() ** 2 / (
            2 * count * (size - count) / (size - 1) * max(ranks.var(), 1e-9)
        )
        gains += [_log_choose(size, is_beyond.sum()) - np.logaddexp.reduce(ways) - 1, lean]
    return float(max(gains))


def _log_choose(count: Any, chosen: Any) -> Any:
    return -np.log1p(count) - betaln(count - chosen + 1, chosen + 1)
