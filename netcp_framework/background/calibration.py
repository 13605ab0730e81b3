"""How strong the strongest change looks in data drawn from the fitted background."""

from collections.abc import Iterator, Sequence
from typing import Self

import attrs
import numpy as np

from .choice import Choice
from .shapes import MEMORY, NOISE, SLOPE, SLOPE_MEMORY, TRENDS, WANDER
from .standard import Standard

BATCH = 50
MAX_DRAWS = 300
TAIL = 0.25  # the share of the draws from which the tail is fitted
USUAL_DECAY = 1.2  # nats in which the tail falls by a factor of e
PRIOR_DRAWS = 15
CALM = 0.14
SHARPNESS = 2.0  # at 1, the many shapes that are nearly white would outweigh white itself
CLEAR = 3.0  # standard errors


@attrs.frozen(eq=False)
class Null:
    """The strengths of draws with no change. Their upper tail is taken as exponential, as that of a maximum is.

    The data have `copies` times as many places for a change as one draw.
    """

    strengths: np.ndarray
    copies: float = 1.0

    @property
    def _tail(self) -> tuple[float, float]:
        """Where the tail begins, and its mean."""
        begin = float(np.quantile(self.strengths, 1 - TAIL))
        excess = self.strengths[self.strengths > begin] - begin
        return begin, float((excess.sum() + PRIOR_DRAWS * USUAL_DECAY) / (len(excess) + PRIOR_DRAWS))

    def p_values(self, strengths: np.ndarray) -> np.ndarray:
        begin, decay = self._tail
        share = (self.strengths >= np.asarray(strengths)[..., None]).mean(axis=-1)
        single = np.where(strengths > begin, TAIL * np.exp(-np.maximum(strengths - begin, 0) / decay), share)
        return -np.expm1(self.copies * np.log1p(-np.minimum(single, 1 - 1e-12)))

    def price(self, false_alarms: float) -> float:
        begin, decay = self._tail
        single = -np.expm1(np.log1p(-false_alarms) / self.copies)
        if single >= TAIL:
            return float(np.quantile(self.strengths, 1 - single))
        return begin + decay * float(np.log(TAIL / single))

    def price_error(self, false_alarms: float) -> float:
        depth = max(0.0, np.log(TAIL * self.copies / false_alarms))
        return float(self._tail[1] * np.hypot(1, depth) / np.sqrt(TAIL * len(self.strengths)))

    @classmethod
    def of(cls, choice: Choice, false_alarms: float, rng: np.random.Generator) -> Self:
        """Draw until more draws could no longer change the answer."""
        copies, strengths = choice.columns.n_steps / choice.sample.n_steps, []
        while True:
            strengths += [each.strength for each in draws(choice, BATCH, rng)]
            null = cls(np.nan_to_num(strengths, neginf=0.0), copies)
            price, margin = null.price(false_alarms), CLEAR * null.price_error(false_alarms)
            if len(strengths) >= MAX_DRAWS or choice.changes(price - margin) == choice.changes(
                price + margin
            ):
                return null


def draws(choice: Choice, count: int, rng: np.random.Generator) -> Iterator[Choice]:
    """The same choice on columns with no change, which have the gaps and the noise by step of the real ones.

    After a false change the best background is too calm. So most are drawn without the weakest change.
    """
    sample, changes = choice.sample, choice.changes(choice.price)
    fewer = np.delete(changes, choice.gains(changes).argmin()).tolist() if changes else changes
    n_calm = round(CALM * count)
    chosen = np.concatenate(
        [_likely(choice, changes, n_calm, rng), _likely(choice, fewer, count - n_calm, rng)]
    )
    noise = np.tile(sample.noise, (count, 1))
    values = simulated(
        choice.shapes[chosen.ravel()], noise, sample.gaps, np.tile(sample.steepness, count), rng
    )
    values[np.tile(np.isnan(sample.values), (count, 1))] = np.nan
    drawn, size = (
        Standard.of(values.T, 0.0, noise.T, sample.gaps, np.tile(sample.settled, count)),
        len(sample.values),
    )
    for at in range(0, count * size, size):
        own = drawn.select(slice(at, at + size))
        yield attrs.evolve(choice, columns=own, sample=own)


def _likely(choice: Choice, changes: Sequence[int], count: int, rng: np.random.Generator) -> np.ndarray:
    """Shapes by draw and column, the likelier the more often."""
    codes = SHARPNESS * choice.codes(changes)
    return (codes - rng.gumbel(size=(count, *codes.shape))).argmin(axis=2)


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
