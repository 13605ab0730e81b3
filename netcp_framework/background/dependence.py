"""How much the background adds to the variance of a segment's estimates."""

from collections.abc import Mapping, Sequence
from typing import Self

import attrs
import numpy as np

from .posterior import Posterior, Reading
from .shapes import MEMORY, NOISE, WANDER


@attrs.frozen(eq=False)
class Dependence:
    """`directions` take named parameters to columns, as in `Columns`. `shapes` are those of the reading's states."""

    reading: Reading
    shapes: np.ndarray
    directions: Mapping[str, np.ndarray]

    @classmethod
    def of(cls, posterior: Posterior, directions: Mapping[str, np.ndarray], changes: Sequence[int]) -> Self:
        """Under the background that these changes leave."""
        return cls(posterior.reading(posterior.in_sample(changes)), posterior.shapes, directions)

    def _variances(self, n_steps: int) -> tuple[np.ndarray, np.ndarray]:
        """By column, that of the mean of so many steps: in truth, and as the model has it.

        A trend is part of the parameter, and no error. The states are averaged in logarithms.
        """
        reading, columns = self.reading, self.reading.background.columns
        noise, wander, memory = np.tile(self.shapes[:, [NOISE, WANDER, MEMORY]], (2, 1)).T
        edges = 2 * memory * (1 - memory**n_steps) / (n_steps * (1 - memory) ** 2)
        kept = ((1 + memory) / (1 - memory) - edges) / n_steps  # of the wander's variance
        true, from_spread = (
            np.exp((reading.chances * np.log(reading.scales * each + 1e-300)).sum(axis=1))
            for each in (noise / n_steps + wander * kept, (noise + wander * (1 - kept)) / n_steps)
        )
        stated = np.where(columns.known, columns.sampling / n_steps, from_spread)
        return true * columns.unit**2, stated * columns.unit**2

    def __call__(self, n_steps: int) -> tuple[dict[str, float], float]:
        """The factors on the variances of the named parameters, and on those of all others.

        The others take the geometric mean of the columns', apart from those whose memory the model's lags allow for.
        """
        if self.reading.as_modelled:
            return {}, 1.0
        true, stated = self._variances(n_steps)
        lagged = self.reading.background.columns.lagged
        others = float(np.exp(np.log(true / stated)[~lagged | lagged.all()].clip(0).mean()))
        if not self.directions:
            return {}, others
        weights = np.linalg.pinv(np.array([*self.directions.values()]).T) ** 2
        factors = weights @ true / (weights @ stated).clip(1e-300)
        return dict(zip(self.directions, factors.tolist(), strict=True)), others
