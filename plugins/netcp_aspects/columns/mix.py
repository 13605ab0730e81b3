"""How much of a change is one of the mix: of the ties, and of the categories, that its rows belong to."""

import numpy as np
import pandas as pd

from netcp_framework.thresholds import COVERED

from .cells import TINY
from .narrowing import Contrast
from .slices import SlicedLog


def among_like_rows(contrast: Contrast, log: SlicedLog) -> float:
    """The part of its move, from 0 to 1, that is left within strata (Mantel and Haenszel 1959).

    These are the ties, or their ends if ties do not last. For a measure, they are also split by each layer in turn.
    """
    size = contrast.sides(contrast.tally())[0]
    information, left = size.prod() / size.sum(), 1.0
    layers = [] if contrast.change.question.scores.n_categories else log.layers.values()
    for facet in [log.ties] if log.lasts(log.ties) else filter(log.lasts, log.ends):
        own = contrast.parts(facet)[1][0]
        split = (pd.factorize(own * each.size + each.units[0][contrast.rows])[0] for each in layers)
        for strata in (own, *split):
            size, mean = contrast.sides(contrast.tally([strata], int(strata.max()) + 1))
            weights = size.prod(axis=0) / size.sum(axis=0).clip(TINY)
            if weights.sum() >= COVERED * information:
                left = min(left, np.average(mean[1] - mean[0], weights=weights) / contrast.move)
            elif facet is log.ties and strata is own:
                return 0.0
    return float(max(left, 0.0))
