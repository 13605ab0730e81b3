"""How strong the odds for a change look in data drawn from the fitted background."""

from collections.abc import Iterator
from typing import Self

import attrs
import numpy as np

from .posterior import Posterior
from .readings import Readings
from .shapes import MEMORY, NOISE, SLOPE, SLOPE_MEMORY, TRENDS, WANDER
from .standard import Standard

BATCH = 50
MAX_DRAWS = 300
TAIL = 0.25  # the share of the draws from which the tail is fitted
USUAL_DECAY = 1.2  # nats in which the tail falls by a factor of e
PRIOR_DRAWS = 15
CLEAR = 3.0  # standard errors


@attrs.frozen(eq=False)
class Null:
    """The log odds of draws with no change. Their upper tail is taken as exponential, as that of a maximum is.

    The data have `copies` times as many places for a change as one draw.
    """

    log_odds: np.ndarray
    copies: float = 1.0

    @property
    def _tail(self) -> tuple[float, float]:
        """Where the tail begins, and its mean."""
        begin = float(np.quantile(self.log_odds, 1 - TAIL))
        excess = self.log_odds[self.log_odds > begin] - begin
        return begin, float((excess.sum() + PRIOR_DRAWS * USUAL_DECAY) / (len(excess) + PRIOR_DRAWS))

    def p_values(self, log_odds: np.ndarray) -> np.ndarray:
        begin, decay = self._tail
        share = (self.log_odds >= np.asarray(log_odds)[..., None]).mean(axis=-1)
        single = np.where(log_odds > begin, TAIL * np.exp(-np.maximum(log_odds - begin, 0) / decay), share)
        return -np.expm1(self.copies * np.log1p(-np.minimum(single, 1 - 1e-12)))

    def least_odds(self, false_alarms: float) -> float:
        begin, decay = self._tail
        single = -np.expm1(np.log1p(-false_alarms) / self.copies)
        if single >= TAIL:
            return float(np.quantile(self.log_odds, 1 - single))
        return begin + decay * float(np.log(TAIL / single))

    def _error(self, false_alarms: float) -> float:
        """The standard error of `least_odds`."""
        depth = max(0.0, np.log(TAIL * self.copies / false_alarms))
        return float(self._tail[1] * np.hypot(1, depth) / np.sqrt(TAIL * len(self.log_odds)))

    @classmethod
    def of(cls, readings: Readings, false_alarms: float, rng: np.random.Generator) -> Self:
        """Draw until more draws could no longer change the answer."""
        posterior, log_odds = readings.posterior, []
        copies = posterior.columns.n_steps / posterior.sample.n_steps
        while True:
            log_odds += [Readings(each).log_odds for each in draws(readings, BATCH, rng)]
            null = cls(np.nan_to_num(log_odds, neginf=0.0), copies)
            distance = abs(readings.log_odds - null.least_odds(false_alarms))
            if len(log_odds) >= MAX_DRAWS or distance > CLEAR * null._error(false_alarms):
                return null


def draws(readings: Readings, count: int, rng: np.random.Generator) -> Iterator[Posterior]:
    """Columns with no change, which have the gaps and the noise by step of the real ones.

    After a false change the background is too calm, so they are drawn from the reading without the weakest change.
    """
    posterior, changes = readings.posterior, readings.best(0.0).changes
    fewer = np.delete(changes, posterior.gains(changes).argmin()).tolist() if changes else changes
    sample, reading, size = posterior.sample, posterior.reading(fewer), len(posterior.sample.unit)
    states = (reading.chances.cumsum(axis=1)[:, :-1] < rng.random((count, size, 1))).sum(axis=2)
    noise, shapes = (
        np.tile(sample.noise, (count, 1)),
        posterior.shapes[states.ravel() % len(posterior.shapes)],
    )
    values = simulated(shapes, noise, sample.gaps, np.tile(sample.steepness, count), rng)
    values *= np.sqrt(reading.scales[np.arange(size), states].reshape(-1, 1))
    values[np.tile(np.isnan(sample.values), (count, 1))] = np.nan
    sampling, settled, lagged = (
        np.tile(each, count) for each in (sample.known * sample.sampling, sample.settled, sample.lagged)
    )
    drawn = Standard.of(values.T, sampling * noise.T, noise.T, sample.gaps, settled, lagged=lagged)
    for at in range(0, count * size, size):
        own = drawn.select(slice(at, at + size))
        yield attrs.evolve(posterior, columns=own, sample=own)


def simulated(
    shapes: np.ndarray, noise: np.ndarray, gaps: np.ndarray, steepness: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """A column with no change for each of these shapes, as (column, step)."""
    wander, slope = rng.normal(size=(2, len(gaps), len(shapes)))
    for series, memory in (
        (wander, shapes[:, MEMORY] ** gaps[:, None]),
        (slope, np.tile(shapes[:, SLOPE_MEMORY], (len(gaps), 1))),
    ):
        series[1:] *= np.sqrt(1 - memory[1:] ** 2)
        for t in range(1, len(gaps)):
            series[t] += memory[t] * series[t - 1]
    level = np.cumsum(gaps[:, None] * slope, axis=0) * np.sqrt(
        shapes[:, SLOPE] + shapes[:, TRENDS] * steepness
    )
    white = rng.normal(size=noise.shape) * np.sqrt(shapes[:, NOISE, None] * noise)
    return (level + wander * np.sqrt(shapes[:, WANDER])).T + white
