"""The Bayesian information criterion."""

import attrs
import numpy as np

from ... import options
from ...protocols import Likelihood, Scores
from .penalised import Penalised


@attrs.frozen
class Bic(Penalised):
    """Bayesian information criterion: Σ [nll/d + structure + ½ (n_params + 2) ln T].

    With `sample="observations"` a segment costs ½ n_params ln N, for N observations in the whole
    series. That is half of equation 15 of Kei et al. (2023), and misses weak changes.
    """

    sample: str = options.choice("steps", "observations")

    def segment_price(self, likelihood: Likelihood) -> float:
        return super().segment_price(likelihood) if self.sample == "steps" else 0.0

    def param_cost(self, scores: Scores, whole: Scores, likelihood: Likelihood) -> np.ndarray:
        size = likelihood.n_steps if self.sample == "steps" else max(1, whole.n_obs.max())
        return 0.5 * scores.n_params * np.log(size)

    def count_price(self, n_changes: int) -> float:
        return 0.0
