"""How far apart scores lie and how fast they move, chosen by how well a filter predicts each next contest."""

from typing import Self

import attrs
import numpy as np

from netcp_framework.numerics import kernel

from ..contests import Contests, expand_one, largest, new_effects

MEAN, VARIANCE, TIME = range(3)  # what the filter knows of an item; a variance of 0 marks a new one
SPREADS = 0.05, 5.0
DRIFTS = 0.02, 50.0  # the standard deviation of a score's move over the whole span, were it never drawn back
DOUBT = 1.0  # nats: a pace that predicts so little worse may be the true one


@attrs.frozen
class Pace:
    """Scores are normal with the standard deviation `spread`, and move by `speed` in a unit of time.

    They are drawn back just enough to keep their spread: an Ornstein–Uhlenbeck process.
    """

    spread: float
    speed: float

    def memory(self, gaps: np.ndarray) -> np.ndarray:
        return np.exp(-gaps * self._pull)

    def variance(self, gaps: np.ndarray) -> np.ndarray:
        return -(self.spread**2) * np.expm1(-2 * gaps * self._pull)

    @property
    def _pull(self) -> float:
        return self.speed**2 / (2 * self.spread**2)

    @classmethod
    def of(cls, contests: Contests, times: np.ndarray, n_items: int) -> tuple[Self, Self]:
        """The best pace, and the fastest that predicts nearly as well. `times` are by step."""
        from scipy.optimize import minimize  # slow to import, and every survey imports this module

        root, when = np.sqrt(np.ptp(times) or 1.0), times[contests.step]

        def loss(logs: np.ndarray) -> float:
            pace = cls(np.exp(logs[0]), np.exp(logs[1]) / root)
            # With few matches, a weak prior keeps the spread near 1.
            return (
                pace.run(contests, when, np.zeros((n_items, 3)), new_effects(contests))[0] + logs[0] ** 2 / 2
            )

        options = {"initial_simplex": [[0, 0], [-0.5, 0], [0, -1]], "xatol": 0.1, "fatol": 0.2}
        best = minimize(loss, [0, 0], method="Nelder-Mead", bounds=np.log([SPREADS, DRIFTS]), options=options)
        spread, drift = np.exp(best.x)
        faster = drift
        while faster < DRIFTS[1] and loss(np.log([spread, 1.05 * faster + 0.01])) < best.fun + DOUBT:
            faster = 1.05 * faster + 0.01
        return cls(spread, drift / root), cls(spread, faster / root)

    def run(
        self, contests: Contests, when: np.ndarray, items: np.ndarray, effects: np.ndarray
    ) -> tuple[float, np.ndarray]:
        """Move `items` and `effects` through the contests. Returns the NLL of its predictions, and their strengths."""
        strength, arrays = np.empty(len(when)), (contests.bounds, contests.ahead, contests.won, contests.item)
        features = np.ascontiguousarray(contests.features)  # or numba would compile for each layout
        nll = _filter(*arrays, features, when, self.spread**2, self._pull, items, effects, strength)
        return nll, strength


@kernel
def _filter(
    bounds: np.ndarray,
    ahead: np.ndarray,
    won: np.ndarray,
    item: np.ndarray,
    features: np.ndarray,
    when: np.ndarray,
    spread: float,
    pull: float,
    items: np.ndarray,
    effects: np.ndarray,
    strength: np.ndarray,
) -> float:
    """Each score stays normal, and apart from the others. Doubt about the scores flattens a contest's odds."""
    work, flat, nll = np.empty((4, largest(bounds))), np.empty(len(item)), 0.0
    for c in range(len(bounds) - 1):
        low, high, doubt = bounds[c], bounds[c + 1], 0.0
        for k in range(low, high):
            i = item[k]
            memory = np.exp(-pull * (when[k] - items[i, TIME])) if items[i, VARIANCE] else 0.0
            items[i, MEAN] *= memory
            items[i, VARIANCE], items[i, TIME] = (
                spread + memory * memory * (items[i, VARIANCE] - spread),
                when[k],
            )
            doubt += 2 * items[i, VARIANCE] / (high - low)
            strength[k] = items[i, MEAN]
            for f in range(len(effects)):
                strength[k] += effects[f, MEAN] * features[k, f]
        slope = 1 / np.sqrt(1 + np.pi / 8 * doubt)
        for k in range(low, high):
            flat[k] = slope * strength[k]
        nll += expand_one(ahead, won, flat, low, high, work)
        for f in range(len(effects)):
            centre = gradient = information = 0.0
            for k in range(low, high):
                centre += features[k, f] / (high - low)
            for k in range(low, high):
                share = work[0, k - low] * work[1, k - low]
                gradient += (share - won[k]) * features[k, f]
                information += (
                    2 * (share - work[0, k - low] ** 2 * work[2, k - low]) * (features[k, f] - centre) ** 2
                )
            effects[f, VARIANCE] /= 1 + effects[f, VARIANCE] * slope * slope * information
            effects[f, MEAN] -= effects[f, VARIANCE] * slope * gradient
        for k in range(low, high):
            i, share = item[k], work[0, k - low] * work[1, k - low]
            learnt = items[i, VARIANCE] * slope * slope * (share - work[0, k - low] ** 2 * work[2, k - low])
            # Matching moments, as long as that is stable; one heavy contest takes a step of Newton's instead.
            items[i, MEAN] -= items[i, VARIANCE] * slope * (share - won[k]) / max(1.0, 0.75 + learnt)
            items[i, VARIANCE] *= 1 - learnt / max(1.0, 0.75 + learnt)
    return nll
