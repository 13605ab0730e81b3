"""Chooses the background together with the changes, by total code length.

Fitted under "no change" a background swallows the change, and fitted after a plain search it is always white.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

from .filter import COUNT, LOG_VARIANCE, SQUARES, add_changes
from .fitted import Background
from .shapes import PRICE, SHAPES, WHITE, prices_for
from .standard import Standard

PATIENCE = 2  # a regime that returns pays off only with its second change
MAX_CHANGES = 60
MOVING = 3.0  # nats
LONG = 1000  # steps, beyond which even one or two changes may be misplaced under slow wander
WINDOW = 50  # steps
MAX_STEPS = 8000
STRETCHES = 4


def fixed_price(n_steps: int, n_columns: int) -> float:
    """The price of a change in nats: for its place, and for a new level in each column."""
    return float(np.log(n_steps) + 0.2 + 0.9 * max(n_columns, 2))


@attrs.frozen(eq=False, slots=False)
class Choice:
    """Segmentations of some columns, each with the code of its own best background.

    A long series is judged by a few stretches, which begin at the positions `cuts` of `sample`.
    """

    columns: Standard
    sample: Standard
    cuts: tuple[int, ...]
    shapes: np.ndarray
    min_size: int

    @classmethod
    def of(cls, columns: Standard, min_size: int, shapes: np.ndarray = SHAPES) -> Self:
        if columns.n_steps <= MAX_STEPS:
            return cls(columns, columns, (), shapes, min_size)
        size = MAX_STEPS // STRETCHES
        starts = np.linspace(0, columns.n_steps - size, STRETCHES).astype(int)
        sample = columns.select(steps=(starts[:, None] + np.arange(size)).ravel())
        return cls(columns, sample, tuple(range(size, MAX_STEPS, size)), shapes, min_size)

    @property
    def price(self) -> float:
        """The search runs at a low price, so that it sees the answer at any higher one."""
        return fixed_price(self.sample.n_steps, len(self.sample.values)) - 1.0

    @cached_property
    def _prices(self) -> np.ndarray:
        return prices_for(self.shapes, self.sample.settled)

    @cached_property
    def _least_scale(self) -> np.ndarray:
        return self.sample.least_scale

    @cached_property
    def path(self) -> dict[int, tuple[float, list[int]]]:
        """For each count of changes that was seen, the shortest code and its changes."""
        path = self._grown([])
        # Many changes look like wander until most are placed, so they are also sought under white noise.
        is_long = self.sample.n_steps > LONG
        white = self._cheapest(self._grown(self._local_changes() if is_long else [], white=True), self.price)
        lowest = min(code + count * self.price for count, (code, _) in path.items())
        fewest = 1 if is_long else PATIENCE + 1
        if len(white) >= fewest and self.code(white) + (len(white) - 2) * self.price < lowest:
            for count, entry in self._grown(self._thinned(white)).items():
                path[count] = min(entry, path.get(count, entry))
        return path

    def _local_changes(self) -> list[int]:
        """Those that show within short windows. One cut of a long stretch would not find a burst in it."""
        windows = {*range(WINDOW, self.sample.n_steps, WINDOW)} - {*self.cuts}
        return sorted({*self._cheapest(self._grown(sorted(windows), white=True), self.price)} - windows)

    def of_moving(self, also: np.ndarray) -> Self:
        """Without the columns that are white and never shift, which would only dilute a change. `also` stay.

        A long series keeps all, since they may shift outside its sample.
        """
        if self.cuts:
            return self
        moving = also | self._needs_wander([])
        if len(also) > 1 and not moving.all():
            strengths = np.array(
                [np.inf if moving[k] else self._of_columns([k]).strength for k in range(len(also))]
            )
            return self._of_columns(np.flatnonzero(strengths >= min(MOVING, strengths.max())))
        return self

    def _of_columns(self, columns: Any) -> Self:
        return self.of(self.columns.select(columns), self.min_size, self.shapes)

    def changes(self, price: float) -> list[int]:
        return self._cheapest(self.path, price)

    @property
    def strength(self) -> float:
        """The least price at which no change is chosen."""
        gains = [(self.path[0][0] - code) / count for count, (code, _) in self.path.items() if count]
        return max(gains, default=-np.inf)

    def code(self, changes: Sequence[int]) -> float:
        return float(self.codes(changes).min(axis=-1).sum())

    def codes(self, changes: Sequence[int]) -> np.ndarray:
        """The code by column and shape."""
        return self._priced(self._sums(changes).sum(axis=0))[0]

    def codes_alone(self) -> np.ndarray:
        """The same with no change, and with each column paying the whole price of its shape."""
        return self._alone(self.codes([]))

    def _alone(self, codes: np.ndarray) -> np.ndarray:
        return codes + self.shapes[:, PRICE] * (1 - 1 / len(self.sample.values))

    def background(self, changes: Sequence[int], chosen: np.ndarray | None = None) -> Background:
        """The best background given these changes, or the `chosen` shapes at their best scales."""
        codes, scales = self._priced(self._sums(changes).sum(axis=0))
        chosen = codes.argmin(axis=1) if chosen is None else chosen
        return Background(self.columns, self.shapes[chosen], scales[np.arange(len(chosen)), chosen])

    def is_white(self, changes: Sequence[int]) -> bool:
        """Whether no column, judged on its own, needs more than white noise."""
        return not self._needs_wander(changes).any()

    def _needs_wander(self, changes: Sequence[int]) -> np.ndarray:
        (codes, scales), n_columns = self._priced(self._sums(changes).sum(axis=0)), len(self.sample.values)
        # Each pays the whole price of its shape, and for being one among several.
        alone = self._alone(codes) + np.log(n_columns)
        return (alone.min(axis=1) < codes[:, 0]) & (scales[:, 0] > self._least_scale)

    def gains(self, changes: Sequence[int]) -> np.ndarray:
        """How much longer the code is without each change, if the background may be chosen anew."""
        bounds, sums = np.array(self._bounds(changes)), self._sums(changes)
        at, total = np.searchsorted(bounds, changes), sums.sum(axis=0)
        merged = self.sample.sums(self.shapes, bounds[at - 1], bounds[at + 1])
        without = self._priced(total + merged - sums[at - 1] - sums[at])[0].min(axis=-1).sum(axis=-1)
        return without - self._priced(total)[0].min(axis=-1).sum()

    def _bounds(self, changes: Sequence[int]) -> list[int]:
        return sorted([0, *self.cuts, *changes, self.sample.n_steps])

    def _sums(self, changes: Sequence[int]) -> np.ndarray:
        bounds = self._bounds(changes)
        return self.sample.sums(self.shapes, bounds[:-1], bounds[1:])

    def _priced(self, sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        count, squares = sums[..., COUNT], sums[..., SQUARES]
        scales = np.maximum(squares / np.maximum(count, 1), self._least_scale[:, None])
        codes = (sums[..., LOG_VARIANCE] + count * np.log(scales) + squares / scales) / 2
        return codes + self._prices, scales

    def _grown(self, changes: list[int], white: bool = False) -> dict[int, tuple[float, list[int]]]:
        sample, starts = self.sample, np.zeros(self.sample.n_steps, dtype=bool)
        starts[[*self.cuts, *changes]] = True
        scales = np.ones((len(sample.values), 2))
        if not white:
            scales[:, 0], scales[:, 1] = self._least_scale, np.inf
        added, codes = add_changes(
            sample.table,
            WHITE if white else self.shapes,
            np.zeros((len(scales), 1)) if white else self._prices,
            sample.steepness,
            scales,
            starts,
            self.min_size,
            self.price,
            PATIENCE,
            sample.n_steps // 8 if white else MAX_CHANGES,
        )
        positions = added.tolist()
        return {
            len(changes) + k: (code, sorted(changes + positions[:k])) for k, code in enumerate(codes.tolist())
        }

    @staticmethod
    def _cheapest(path: dict[int, tuple[float, list[int]]], price: float) -> list[int]:
        return path[min(path, key=lambda count: (path[count][0] + count * price, count))][1]

    def _thinned(self, changes: list[int]) -> list[int]:
        """Without the changes that do not pay. Of two neighbours, only the weaker goes at a time."""
        while changes:
            gains = np.pad(self.gains(changes), 1, constant_values=np.inf)
            weak = (gains[1:-1] < self.price) & (gains[1:-1] < gains[:-2]) & (gains[1:-1] <= gains[2:])
            if not weak.any():
                break
            changes = np.array(changes)[~weak].tolist()
        return changes
