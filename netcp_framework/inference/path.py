"""The best segmentation of each count, and the range of `penalty_scale` in which it wins."""

import numpy as np
import pandas as pd

from ..criteria.objective import totals
from .analysis import Analysis


def path_table(analysis: Analysis) -> pd.DataFrame:
    answer = tuple(analysis.found.indices)
    seen = {(), answer, *(tuple(sorted(map(int, indices))) for indices in analysis.found.path)}
    ordered = sorted(seen, key=lambda indices: (indices != answer, indices))
    best: dict[int, tuple[float, list[int]]] = {}
    for indices, score in zip(ordered, totals(analysis.pricing, ordered), strict=True):
        if score < best.get(len(indices), (np.inf,))[0]:
            best[len(indices)] = (score, list(indices))
    path = pd.DataFrame(
        [(count, *best[count]) for count in sorted(best)], columns=["n_changes", "score", "indices"]
    )
    least, most = _winning_scales(analysis, path)
    return path.assign(scale_from=least, scale_to=most)


def _winning_scales(analysis: Analysis, path: pd.DataFrame) -> np.ndarray:
    """Each count's criterion is a line in the scale. NaN for a count that is never lowest."""
    code, scales = analysis.code, np.full((2, len(path)), np.nan)
    if analysis.objective is not code:
        return scales
    misfit = totals(code, list(path["indices"]), cost=code.misfit) - [
        code.count_price(count) for count in path["n_changes"]
    ]
    charge = (path["score"].to_numpy() - misfit) / code.criterion.penalty_scale
    for k in range(len(path)):
        dearer, gain = charge - charge[k], misfit[k] - misfit
        least = max([0.0, *(gain[dearer > 0] / dearer[dearer > 0])])
        most = min([np.inf, *(gain[dearer < 0] / dearer[dearer < 0])])
        scales[:, k] = (least, most) if least < most else np.nan
    return scales
