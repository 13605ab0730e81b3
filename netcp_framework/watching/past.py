"""The measures of a watch's history, and the steps at which they are judged."""

from collections.abc import Iterator
from typing import Self

import attrs
import numpy as np

from .sequential.queues import POSITION

# A measure up to one step: its entries by column and new step, the places that share its rate, and its turnover.
Reading = tuple[np.ndarray, float, float]
WIDE = 500  # columns; fewer would not show the tails of their departures in so few looks
# A shift's start is still held at two looks, and those never both fall on a weekend.
STRIDE = 5


@attrs.frozen(eq=False)
class Past:
    """By track, the `entries` by step and column; and by step, the rest of each reading that it has."""

    entries: dict[str, np.ndarray]
    terms: list[dict[str, tuple[float, float]]]

    @classmethod
    def of(cls, steps: list[dict[str, Reading]]) -> Self:
        """It empties the `steps`, to spare their memory."""
        terms = [{key: reading[1:] for key, reading in each.items()} for each in steps]
        sizes, entries = {key: len(reading[0]) for each in steps for key, reading in each.items()}, {}
        for key, size in sizes.items():
            entries[key] = own = np.full((len(steps), size, 4), np.nan)
            own[..., POSITION] = np.arange(len(steps))[:, None]
            for row, readings in zip(own, steps, strict=True):
                if reading := readings.pop(key, None):
                    row[: len(reading[0])] = reading[0][:, 0]
        return cls(entries, terms)

    def latest(self, length: int) -> Iterator[tuple[int, dict[str, Reading]]]:
        """The last steps with their readings. A wide measure comes in strides, but for the very last steps.

        Its filter still learns from every step. Judging costs more, and in the history it has no hurry.
        """
        waiting: dict[str, list[int]] = {key: [] for key in self.entries}
        left = {key: sum(key in each for each in self.terms[-length:]) for key in self.entries}
        for now, terms in list(enumerate(self.terms))[-length:]:
            readings = {}
            for key, rest in terms.items():
                waiting[key].append(now)
                left[key] -= 1
                if self.entries[key].shape[1] < WIDE or left[key] < STRIDE or not left[key] % STRIDE:
                    readings[key] = (self.entries[key][waiting[key]].swapaxes(0, 1).copy(), *rest)
                    waiting[key] = []
            yield now, readings
