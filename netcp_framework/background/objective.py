"""The objective in which a change must beat the background of a model's own columns."""

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np
from scipy.ndimage import maximum_filter1d

from ..detection.criteria.objective import CodeLength
from ..detection.criteria.odd_steps import OddSteps
from ..detection.criteria.scores import score_table
from ..numerics import prefix_sums
from ..protocols import Likelihood
from .fitted import Background
from .prior import length_code

EARLY = 1e-7  # among steps that are set aside, a change is put at the first that has left the old level
SIDE = 3  # steps that give the level on each side of a ramp
RAMP_PRICE = 3.0  # nats for its length, which a plain shift does not need


def _onset(values: np.ndarray, weights: np.ndarray) -> int:
    """The first step off the old level, in the ramp between two levels that fits best. A plain shift is such a ramp."""
    firsts, lasts = (each[:, None] + 1 for each in np.triu_indices(len(values) - 1))
    ramps = ((np.arange(len(values)) - firsts + 1) / (lasts - firsts + 1)).clip(0, 1)
    ramps -= (ramps @ weights / weights.sum())[:, None]
    gains = (ramps @ (weights * values)) ** 2 / (ramps**2 @ weights) / 2
    return int(firsts[(gains - RAMP_PRICE * (lasts > firsts)[:, 0]).argmax(), 0])


@attrs.frozen(eq=False, slots=False)
class Against:
    """An `Objective`: each segment's code under the background, plus `price` and the code of its length.

    Odd steps are set aside, but for the `shocks`, which only a change can get past. The model's `plain` code
    still says which structure a segment has.
    """

    plain: CodeLength
    background: Background
    shocks: Sequence[tuple[int, int]]
    price: float
    min_size: int
    changes: Sequence[int] = ()  # those with which the background was fitted

    pruning_bound = None

    @property
    def likelihood(self) -> Likelihood:
        return self.plain.likelihood

    @property
    def dispersion(self) -> float:
        return self.plain.dispersion

    @property
    def penalty_scale(self) -> float:
        return self.plain.penalty_scale

    @cached_property
    def _seen(self) -> np.ndarray:
        """Steps that are set aside add no length, so that they leave the place of a change to `_order`."""
        return prefix_sums(~np.isnan(self.background.columns.values).all(axis=0))

    @cached_property
    def _place(self) -> np.ndarray:
        """The first and the last position that `min_size` allows stand for a change that lies beyond them."""
        n_steps, place = self.likelihood.n_steps, np.arange(self.likelihood.n_steps + 1)
        low, high = self.likelihood.first + self.min_size, n_steps - self.min_size
        if low < high:
            place[low] = max([at for at in self.changes if self.likelihood.first < at <= low], default=low)
            place[high] = min([at for at in self.changes if at >= high], default=high)
        return place

    @cached_property
    def _shocked(self) -> Background:
        columns = self.background.columns
        values, oddness = columns.values.copy(), columns.oddness.copy()
        for start, end in self.shocks:
            values[:, start:end], oddness[:, start:end] = columns.with_odd[:, start:end], 0.0
        return attrs.evolve(self.background, columns=attrs.evolve(columns, values=values, oddness=oddness))

    @cached_property
    def _odd(self) -> OddSteps:
        n_steps, most = self.likelihood.n_steps, max((end - start for start, end in self.shocks), default=0)
        suspect = np.isin(np.arange(n_steps + 1), [start for start, _ in self.shocks])
        usual = (1 + np.log(self.background.scales)).sum() / 2
        charge = self.penalty_scale * np.log(n_steps)
        return OddSteps(most, suspect, np.full(n_steps + most, usual), np.full(n_steps + most, charge))

    @cached_property
    def _order(self) -> np.ndarray:
        """A small charge by position. A change within a ramp is put at its onset, and of two equals at the earlier."""
        columns = self.background.columns
        charges = EARLY * np.arange(columns.n_steps) + RAMP_PRICE * maximum_filter1d(
            columns.in_transit.any(axis=0), 2
        )
        for c in np.flatnonzero(columns.in_transit.any(axis=1)):
            steps = np.flatnonzero(~np.isnan(columns.with_odd[c]))
            marks = columns.in_transit[c, steps]
            for start, end in np.flatnonzero(np.diff(marks, prepend=False, append=False)).reshape(-1, 2):
                around = steps[max(start - SIDE, 0) : end + SIDE]
                onset = around[_onset(columns.with_odd[c, around], 1 / columns.noise[c, around])]
                # The steps are set aside, so noise in another column could put the change after the ramp is over.
                charges[steps[(start + end) // 2 + 1 : end + 1]] += RAMP_PRICE
                charges[np.clip(onset, steps[start], steps[end])] = 0
        return charges

    def profile(self, starts: np.ndarray, ends: np.ndarray, candidate: int = 0) -> np.ndarray:
        codes = self._shocked.codes(self._place[starts], self._place[ends]).sum(axis=1)
        n_steps = self.likelihood.n_steps
        # A shock in the newest steps may be the start of anything. The shortest last segment can hold it.
        newest = (starts == n_steps - self.min_size) & (ends == n_steps)
        if newest.any() and any(end == n_steps for _, end in self.shocks):
            codes[newest] = self.background.codes(starts[newest], ends[newest]).sum(axis=1) + np.log(n_steps)
        return codes

    def _regime_cost(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        lengths = np.maximum(self._seen[ends] - self._seen[starts], 1)
        charges = self.price + length_code(lengths, self.likelihood.n_steps)
        costs = self.profile(starts, ends) + self.penalty_scale * charges + self._order[starts]
        short = np.flatnonzero(ends - starts < self.likelihood.min_size)
        if len(short):
            fitted = np.isfinite(score_table(self.likelihood, starts[short], ends[short]).nll).any(axis=1)
            costs[short[~fitted]] = np.inf
        return costs

    def cost(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return self._odd.cheapest(self._regime_cost, np.asarray(starts), np.asarray(ends))[0]

    def count_price(self, n_changes: int) -> float:
        return 0.0

    def odd_steps(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return self._odd.cheapest(self._regime_cost, starts, ends)[1]

    def candidates(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return self.plain.candidates(starts, ends)

    def misfit(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        lengths = self.odd_steps(starts, ends)
        return self._odd.misfit(starts, lengths) + self.profile(starts + lengths, ends)

    def as_before(self, start: int, position: int, resumed: int, end: int) -> bool:
        """Whether the two sides would not pay for a change without the odd steps."""
        codes = self.background.codes(np.array([start, resumed, start]), np.array([position, end, end]))
        before, after, together = codes.sum(axis=1)
        return bool(together - before - after < self.price + np.log(self.likelihood.n_steps / self.min_size))
