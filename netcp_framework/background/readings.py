"""The readings that are worth weighing, and the verdict among them.

Changes are proposed twice, since each way has its blind spot: added one by one under every background, which
takes many changes for wander; and all at once under white noise, which takes wander for many changes.
"""

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np

from ..numerics.kernels import bare_kernel, prefix_sums
from . import prior
from .filter import SHARE, VALUE, add_changes
from .posterior import Posterior, Reading
from .shapes import WANDER, drifts

PATIENCE = 2  # a regime that returns pays off only with its second change
MAX_ADDED = 60
LONGEST = 1000  # steps in a segment under white noise, which keeps that search linear
WEIGHED = 3  # segmentations whose changes are moved to their best places
CLOSE = np.log(20)  # log odds within which the data hardly choose


@attrs.frozen(eq=False, slots=False)
class Readings:
    posterior: Posterior

    @cached_property
    def none(self) -> Reading:
        return self.posterior.reading([])

    @cached_property
    def with_changes(self) -> list[tuple[Reading, np.ndarray]]:
        """The best few, the best first, each with the log of the number of good places for each change."""
        posterior = self.posterior
        proposed = {
            tuple(each) for each in (*_added(posterior), *_thinned(posterior, _in_white_noise(posterior)))
        }
        found = {}
        for changes in sorted(sorted(proposed), key=posterior.code)[:WEIGHED]:
            reading = posterior.reading(changes)
            placed, log_places = posterior.placed(reading)
            reading = reading if placed == reading.changes else posterior.reading(placed)
            found[tuple(placed)] = reading, log_places
        return sorted(found.values(), key=lambda each: each[0].code)

    @property
    def log_odds(self) -> float:
        """For the best changes, summed over their places, against none."""
        if not self.with_changes:
            return -np.inf
        best, log_places = self.with_changes[0]
        return self.none.code - best.code + float(log_places.sum())

    def log_odds_of(self, changes: Sequence[int]) -> np.ndarray:
        """For each of these changes as if it were the only one. None is surer than that there is any."""
        posterior, reading = self.posterior, self.posterior.reading(changes)
        first, last = (self._next_change_code(reading, count) for count in (0, len(changes) - 1))
        return np.minimum(
            posterior.gains(changes) + posterior.placed(reading)[1] + last - first, self.log_odds
        )

    def _next_change_code(self, reading: Reading, n_changes: float) -> float:
        return prior.next_change_codes(n_changes, self.posterior.columns.n_steps)[reading.world]

    def price(self, reading: Reading, least_odds: float, calibrated: bool) -> float:
        """That of one more change under this reading, at the rate that it has learnt.

        If the odds are `calibrated`, each change pays as the first does.
        """
        first = self._next_change_code(reading, 0) + least_odds
        if not reading.changes:
            return first
        if calibrated:
            return first - dict(self.with_changes)[reading].mean()
        copies = self.posterior.columns.n_steps / self.posterior.sample.n_steps
        return self._next_change_code(reading, len(reading.changes) * copies) + least_odds

    def best(self, least_odds: float) -> Reading:
        return self.with_changes[0][0] if self.log_odds > least_odds else self.none

    def rival(self, least_odds: float) -> Reading | None:
        """A reading that is nearly as good as the best, and trades changes for wander or wander for changes."""
        best = self.best(least_odds)
        codes = {each: each.code - log_places.sum() + least_odds for each, log_places in self.with_changes}
        codes[self.none] = self.none.code
        rivals = [each for each in codes if codes[each] < codes[best] + CLOSE and _trade(each, best)]
        return min(rivals, key=codes.__getitem__, default=None)


def _trade(*readings: Reading) -> bool:
    """Whether the one with fewer changes has a background that goes farther, or stays away for longer."""
    fewer, more = sorted(readings, key=lambda each: len(each.changes))
    shapes = [each.background.shapes for each in (fewer, more)]
    is_slower = (shapes[0][:, WANDER] > 2 * shapes[1][:, WANDER]) | (drifts(shapes[0]) & ~drifts(shapes[1]))
    return len(fewer.changes) < len(more.changes) and bool(is_slower.any())


def _added(posterior: Posterior) -> list[list[int]]:
    sample, n_columns = posterior.sample, len(posterior.restart_codes)
    starts = np.isin(np.arange(sample.n_steps), posterior.cuts)
    codes = posterior.state_codes - np.log(prior.WORLDS)[:, None, None] / n_columns
    added, _ = add_changes(
        sample.table,
        posterior.shapes,
        codes.reshape(len(codes), n_columns, 2, -1).min(axis=(0, 2)),
        sample.steepness,
        np.column_stack([sample.least_scale, np.full(n_columns, np.inf)]),
        starts,
        posterior.min_size,
        np.log(sample.n_steps) + posterior.restart_codes.max(),
        PATIENCE,
        MAX_ADDED,
    )
    return [sorted(added[:count].tolist()) for count in range(1, len(added) + 1)]


def _in_white_noise(posterior: Posterior) -> list[int]:
    """At a price that is low, since what does not pay is dropped afterwards."""
    sample = posterior.sample
    price = np.log(sample.n_steps) / 2 + 1.5 + 0.9 * len(sample.unit)
    parents, changes = _partition(sample.table, price, posterior.min_size), [sample.n_steps]
    while parents[changes[-1]]:
        changes.append(int(parents[changes[-1]]))
    return sorted({*changes[1:]} - {*posterior.cuts})


def _partition(table: np.ndarray, price: float, min_size: int) -> np.ndarray:
    """For each end, the start of the last segment in the best partition of the steps before it."""
    values, shares = table[..., VALUE].T, table[..., SHARE].T
    weights, sums = (prefix_sums(np.where(np.isnan(values), 0.0, each / shares)) for each in (1, values))
    best, parents = np.r_[0.0, np.full(len(values), np.inf)], np.zeros(len(sums), np.int64)
    _extend(weights, sums, price, min_size, best, parents)
    return parents


@bare_kernel
def _extend(
    weights: np.ndarray, sums: np.ndarray, price: float, min_size: int, best: np.ndarray, parents: np.ndarray
) -> None:
    for end in range(min_size, len(best)):
        for start in range(end - LONGEST if end > LONGEST else 0, end - min_size + 1):
            code = best[start] + price
            for c in range(sums.shape[1]):
                total = sums[end, c] - sums[start, c]
                code -= total * total / (2 * (weights[end, c] - weights[start, c]) + 1e-9)
            if code < best[end]:
                best[end], parents[end] = code, start


def _thinned(posterior: Posterior, changes: list[int]) -> list[list[int]]:
    """Each stage of dropping the changes that do not pay. Of two neighbours, only the weaker goes at a time."""
    stages = []
    while changes:
        stages.append(changes)
        gains = np.pad(posterior.gains(changes), 1, constant_values=np.inf)
        weak = (gains[1:-1] < 0) & (gains[1:-1] < gains[:-2]) & (gains[1:-1] <= gains[2:])
        changes = np.array(changes)[~weak].tolist() if weak.any() else []
    return stages
