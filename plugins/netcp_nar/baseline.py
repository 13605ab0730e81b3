"""What is taken out of the values before the regression: their level and unit, and a rhythm."""

import attrs
import numpy as np

from netcp_framework.data import Rhythm


@attrs.frozen(eq=False)
class Baseline:
    """A value becomes `((value − centre − level − rhythm) / noise) / scale`, or NaN in an excluded step.

    `level` and `noise` are by node. Without this, a level of 10⁹ would destroy every residual sum.
    `geometric_noise` is the mean of `noise` over the values, for the Jacobian. Estimates are made under
    `for_estimates`, if there is one.
    """

    excluded: np.ndarray
    centre: float
    scale: float
    level: np.ndarray
    noise: np.ndarray
    geometric_noise: float
    rhythm: Rhythm
    for_estimates: "Baseline | None" = None

    @property
    def unit(self) -> float:
        """What makes a density of standardised values one of the data, so that baselines compare."""
        return self.scale * self.geometric_noise

    @property
    def n_params(self) -> int:
        by_node = int(self.level.any()) + int((self.noise != 1).any())
        return self.rhythm.n_params + by_node * (len(self.level) - 1)

    @property
    def assumptions(self) -> list[str]:
        own = "level and noise (scale)" if (self.noise != 1).any() else "level (node_effects)"
        return [*([f"Each node has its own {own}."] if self.level.any() else []), *self.rhythm.assumptions]

    def standardise(self, values: np.ndarray, start: int) -> np.ndarray:
        steps, values = slice(start, start + len(values)), values - self.centre
        values -= self.level
        if self.rhythm:
            values -= self.rhythm.at(steps)
        values /= self.noise * self.scale
        values[self.excluded[steps]] = np.nan
        return values
