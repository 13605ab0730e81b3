"""What one step showed of a measure's columns, and what the track makes of it."""

from typing import Self

import attrs
import numpy as np

from ...thresholds import ENOUGH_DEPTH, HELD, KEPT, NOTABLE, SHORTEST_LOOK
from ..clock import Clock
from . import limits, queues
from .lasting import DEPTH, EARLIEST, LATEST, LEVEL, SIZE, START
from .limits import SHIFT, SLOW, SPIKE
from .queues import HOLDING, POSITION, SEEN, UNIT
from .track import FILTERED, Track, moved_to


@attrs.frozen(eq=False)
class Verdicts:
    """`numbers` and `limit` are by column and test: for a spike, a shift, and a shift that took long to show."""

    track: Track
    numbers: np.ndarray
    expected: np.ndarray
    rules: tuple
    limit: np.ndarray

    @classmethod
    def of(cls, track: Track, entries: np.ndarray, clock: Clock, table: np.ndarray, chance: float) -> Self:
        """Move the track on by the `entries`' steps. A column gives a false alert of each kind with this `chance`."""
        numbers, expected, rules = track.move_on(entries, clock, table)
        depths = numbers[:, :, DEPTH]
        if len(depths) > 1:
            limits.add_to_tails(track.tails, depths[depths[:, SPIKE] != 0], chance)
        limit = np.full(depths.shape, np.inf)
        if np.abs(depths).max(initial=0) > limits.LEAST:
            limit = limits.limits(track.tails, chance)[[SPIKE, SHIFT, SLOW], (depths > 0).astype(int)]
        return cls(track, numbers, expected, rules, limit)

    @property
    def table(self) -> np.ndarray:
        """The clock's, with the track's slots."""
        return self.rules[0]

    @property
    def passed(self) -> np.ndarray:
        return np.abs(self.numbers[:, :, DEPTH]) > self.limit

    def marked(self, suspects: np.ndarray | bool = False) -> dict[int, np.ndarray]:
        """The columns that pass each test. `suspects` passed in another measure, and need less here."""
        passed = self.passed | ((np.abs(self.numbers[:, :, DEPTH]) > ENOUGH_DEPTH) & suspects)
        traits = self.track.traits
        if self.track.is_gradual and len(columns := np.flatnonzero(passed[:, SHIFT])):
            passed[columns, SHIFT] = self._is_steady(columns)
        passed[:, [SPIKE, SLOW]] &= ~passed[:, [SHIFT]]
        passed[:, SPIKE] &= not (
            self.track.is_gradual
            or (traits["is_share"] and traits["scope"] == "nodes" and not traits["layer"])
        )
        return {
            test: np.flatnonzero(passed[:, test]) for test in (SPIKE, SHIFT, SLOW) if passed[:, test].any()
        }

    def _is_steady(self, columns: np.ndarray) -> np.ndarray:
        """Whether a shift shows in many steps, and in most of them. An odd step of a level is two large moves."""
        window = self._window(columns, SHIFT)
        excess = np.where(
            window, self.track.queues[columns, :, SEEN] - self.predicted(columns, SHIFT), np.nan
        )
        median, mean = np.nanmedian(excess, axis=1), np.nanmean(excess, axis=1)
        return (window.sum(axis=1) >= SHORTEST_LOOK) & (median * mean > NOTABLE * mean**2)

    def starts(self, columns: np.ndarray, test: int) -> np.ndarray:
        """By column, the position of the first step, and those of the ends of its interval."""
        starts = self.numbers[columns, test][:, [START, EARLIEST, LATEST]].astype(int)
        if test == SLOW:
            return starts
        places, positions = self._first_held(columns) + starts, self.track.queues[columns, :, POSITION]
        if test == SHIFT:  # it may have come in steps that are missing
            places[:, 1] -= 1
        return np.take_along_axis(positions, places, axis=1).astype(int) + np.array([0, test == SHIFT, 0])

    def predicted(self, columns: np.ndarray, test: int) -> np.ndarray:
        """By column and kept step, in the user's units. It holds from the start on."""
        track = self.track
        if test == SLOW:
            return track.expected_at(columns, self.numbers[columns, SLOW, LEVEL], self.table)
        predicted = np.pad(self.expected[columns, test], [(0, 0), (KEPT - HELD, 0)])
        return predicted * track.facts[columns, UNIT, None] if track.in_ratios else predicted

    def _first_held(self, columns: np.ndarray) -> np.ndarray:
        return KEPT - self.track.facts[columns, HOLDING].astype(int)[:, None]

    def _window(self, columns: np.ndarray, test: int) -> np.ndarray:
        return self.track.queues[columns, :, POSITION] >= self.starts(columns, test)[:, :1]

    def news(self, columns: np.ndarray, test: int) -> np.ndarray:
        """Those of the columns whose move is no part of a departure that is open."""
        known = self.track.departures[np.isin(self.track.departures.column, columns)]
        if not len(known):
            return columns
        cells, window = self.track.cells(known.column, self.table), self._window(known.column, test)
        return np.setdiff1d(columns, known.column[known.account_for(cells, window, self.track.in_ratios)])

    def accept(self, columns: np.ndarray, test: int, news: np.ndarray) -> None:
        """Go on from the new levels of these columns, and remember the old ones of those that are `news`."""
        track, verdicts, starts = self.track, self.numbers[columns, test], self.starts(columns, test)[:, 0]
        window, before = self._window(columns, test), track.banks[columns]
        if test == SLOW:
            before = moved_to(before, verdicts[:, LEVEL])
            track.banks[columns] = moved_to(before, verdicts[:, LEVEL] + verdicts[:, SIZE])
        else:
            arrays = (getattr(track, name) for name in FILTERED)
            queues.restart(columns, *arrays, *self.rules, verdicts, before, queues.scratch()[0])
        track.sums[columns] = 0
        new = track.departures_from(columns, before, verdicts[:, SIZE].copy(), starts, int(self.table[-1, 0]))
        new.is_silent = new.are_silent(track.cells(columns, self.table), window, track.in_ratios)
        track.departures += new[np.isin(columns, news)]
