"""Odd steps, priced as part of the segment that they open.

One odd step fits neither side, and a plain search spends two changes on it. Here a segment may begin with a few
steps that each pay for parameters of their own. Costs still add up over segments, so every searcher applies.
"""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

CONTEXT = 5  # the least number of steps that a step is compared with


@attrs.frozen(eq=False)
class OddSteps:
    """Only a `suspect` step can open an odd stretch, of up to `most` steps. `alone` is each step's misfit on
    its own, and `charge` what it pays for that."""

    most: int
    suspect: np.ndarray
    alone: np.ndarray
    charge: np.ndarray

    @classmethod
    def of(cls, code: Any, most: int) -> "OddSteps":
        """A step is suspect if it costs less alone than with the steps before it."""
        first, n_steps = code.likelihood.first, code.likelihood.n_steps
        suspect, (alone, charge) = np.zeros(n_steps + 1, dtype=bool), np.zeros((2, n_steps + most))
        steps = np.arange(first + 1, n_steps)
        if not most or not len(steps):
            return cls(most, suspect, alone, charge)
        starts = np.maximum(first, steps - max(CONTEXT, code.likelihood.min_size))
        before, charge[steps] = code.regime_parts(starts, steps)
        own = code.regime_parts(steps, steps + 1)[0]
        # A step that is too small to fit gets the misfit that is usual before it.
        alone[steps] = np.where(np.isfinite(own), own, before / (steps - starts))
        apart = before + alone[steps] + 2 * charge[steps]
        suspect[steps] = apart < code.regime_cost(starts, steps + 1)
        return cls(most, suspect, alone, charge)

    def cheapest(
        self,
        regime_cost: Callable[[np.ndarray, np.ndarray], np.ndarray],
        starts: np.ndarray,
        ends: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray]:
        """The least cost of each segment, and the number of odd steps with which it has it."""
        costs, lengths = regime_cost(starts, ends), np.zeros(len(starts), dtype=np.int64)
        if not self.most or not len(rows := np.flatnonzero(self.suspect[starts])):
            return costs, lengths
        leads = starts[rows, None] + np.arange(self.most)
        options = np.cumsum(self.alone[leads] + self.charge[leads], axis=1)
        room = leads + 1 < ends[rows, None]
        options[room] += regime_cost(leads[room] + 1, ends[rows].repeat(room.sum(axis=1)))
        options = np.column_stack([costs[rows], np.where(room, options, np.inf)])
        costs[rows], lengths[rows] = options.min(axis=1), options.argmin(axis=1)
        return costs, lengths

    def misfit(self, starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """The misfit of the odd steps that open each segment."""
        ahead = np.arange(self.most)
        return np.where(ahead < lengths[:, None], self.alone[starts[:, None] + ahead], 0.0).sum(axis=1)
