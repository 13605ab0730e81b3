"""The best segmentation of each count, and the range of `penalty_scale` in which it wins."""

import numpy as np
import pandas as pd

from ..criteria.totals import totals
from .analysis import Analysis


def path_table(analysis: Analysis) -> pd.DataFrame:
    """The row for the searcher's count is its answer, even where it saw a cheaper one that its rule passed over."""
    answer = tuple(analysis.found.indices)
    seen = {(), *(tuple(sorted(map(int, indices))) for indices in analysis.found.path)}
    ordered = [answer, *sorted(indices for indices in seen if len(indices) != len(answer))]
    best: dict[int, tuple[float, list[int]]] = {}
    for indices, score in zip(ordered, totals(analysis.objective, ordered), strict=True):
        if score < best.get(len(indices), (np.inf,))[0]:
            best[len(indices)] = (score, list(indices))
    counts = sorted(best)
    scores, segmentations = (
        np.array([best[count][0] for count in counts]),
        [best[count][1] for count in counts],
    )
    least, most = _winning_scales(analysis, segmentations, scores)
    return pd.DataFrame(
        {
            "n_changes": counts,
            "score": scores,
            "indices": segmentations,
            "scale_from": least,
            "scale_to": most,
        }
    )


def _winning_scales(analysis: Analysis, path: list[list[int]], scores: np.ndarray) -> np.ndarray:
    """Each count's criterion is a line in the scale. NaN for a count that is never lowest."""
    objective, pricing, scales = analysis.objective, analysis.pricing, np.full((2, len(path)), np.nan)
    if analysis.is_test or pricing.misfit is None:
        return scales
    prices = [objective.count_price(len(indices)) for indices in path]
    misfit = totals(objective, path, cost=pricing.misfit) - prices
    charge = (scores - misfit) / pricing.penalty_scale
    for k in range(len(path)):
        dearer, gain = charge - charge[k], misfit[k] - misfit
        least = max([0.0, *(gain[dearer > 0] / dearer[dearer > 0])])
        most = min([np.inf, *(gain[dearer < 0] / dearer[dearer < 0])])
        scales[:, k] = (least, most) if least < most else np.nan
    return scales
