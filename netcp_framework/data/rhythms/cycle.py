"""Cycles: where each step lies in one, and the profiles of columns along it."""

from collections.abc import Callable, Iterable
from typing import ClassVar

import attrs
import numpy as np
from scipy import fft

from .harmonics import Harmonics, without_odd_steps
from .phases import log_variances, offsets
from .pooling import pooled, shows

STRONG_CORRELATION = 0.4
LONGEST_CYCLE = 400


@attrs.frozen(eq=False)
class Cycle:
    """A rhythm. `phase` numbers each step's place in it, from 0 to `length − 1`."""

    name: str
    phase: np.ndarray

    _smooth: ClassVar = False

    @property
    def length(self) -> int:
        return int(self.phase.max()) + 1

    @property
    def assumption(self) -> str:
        return f"Each of the {self.length} phases of {self.name} has its own offset (period)."

    def effects(self, values: np.ndarray) -> np.ndarray:
        """For each step, how its phase departs from the local level. Changes and odd steps barely move this."""
        profile = Profile.of(self, lambda: [np.asarray(values, dtype=float)[None]], tested=False)
        return profile.at(slice(None), slice(None))[:, 0] if profile else np.zeros(len(values))

    def waves(self, count: int, whole: bool = False) -> np.ndarray:
        """By step, the sines and cosines of the first `count` harmonics, as regressors.

        With `whole`, a cycle whose phases have their own offsets gets as many as it takes for that.
        """
        count = self.length // 2 if whole and not self._smooth else min(count, self.length // 2)
        angles = np.outer(2 * np.pi * self._place / self.length, np.arange(1, count + 1))
        return np.c_[np.cos(angles), np.sin(angles)][:, : self.length - 1]

    @property
    def _place(self) -> np.ndarray:
        return self.phase

    def shows_in(self, values: np.ndarray) -> bool:
        """Whether the cycle's harmonics stand out from the frequencies beside them."""
        rows = np.asarray(values, dtype=float)[None]
        return self.length > 1 and shows(*Harmonics.of([self._folded(rows)]), self._smooth)

    def _folded(self, rows: np.ndarray) -> np.ndarray:
        """From (column, time) to (column, turn, phase), with NaN where there is no step."""
        return self._placed(rows, self.phase)

    def _placed(self, rows: np.ndarray, phase: np.ndarray) -> np.ndarray:
        turn = np.r_[0, np.cumsum(np.diff(phase) <= 0)]
        folded = np.full((len(rows), (turn[-1] + 1) * self.length), np.nan)
        folded[:, turn * self.length + phase] = rows
        return folded.reshape(len(rows), -1, self.length)

    def _table(self, harmonics: np.ndarray) -> np.ndarray:
        """What `_at` needs, with a column for each column."""
        return np.ascontiguousarray(fft.irfft(np.pad(harmonics, [(0, 0), (1, 0)]), self.length).T)

    def _at(self, table: np.ndarray, steps: slice) -> np.ndarray:
        return table[self.phase[steps]]


@attrs.frozen(eq=False)
class Dates(Cycle):
    """The days of the month or of the quarter, counted from the nearer end. A short turn lacks the middle phases."""


@attrs.frozen(eq=False)
class Year(Cycle):
    """A smooth cycle. It is measured on the means of its phases, and `place` is each step's exact phase."""

    place: np.ndarray
    steps_in_a_year: int

    _smooth: ClassVar = True

    @property
    def assumption(self) -> str:
        return "A smooth season repeats each year (period)."

    @property
    def _place(self) -> np.ndarray:
        return self.place

    def _folded(self, rows: np.ndarray) -> np.ndarray:
        rows = without_odd_steps(rows) if self.steps_in_a_year > self.length else rows
        starts, known = np.flatnonzero(np.diff(self.phase, prepend=-1)), ~np.isnan(rows)
        total, count = (
            np.add.reduceat(each, starts, axis=1) for each in (np.where(known, rows, 0), known * 1)
        )
        return self._placed(total / np.where(count > 0, count, np.nan), self.phase[starts])

    def _table(self, harmonics: np.ndarray) -> np.ndarray:
        first = harmonics.T
        order = np.arange(1, len(first) + 1)[:, None]
        first = first * np.where(2 * order == self.length, 1, 2) / self.length
        return np.concatenate([first.real, -first.imag])

    def _at(self, table: np.ndarray, steps: slice) -> np.ndarray:
        angle = np.outer(self.place[steps], np.arange(1, len(table) // 2 + 1)) * (2 * np.pi / self.length)
        return np.hstack([np.cos(angle), np.sin(angle)]) @ table


@attrs.frozen(eq=False)
class Profile:
    """The effects of one cycle on all columns, and the parameters that each column spends on them."""

    cycle: Cycle
    table: np.ndarray
    params: np.ndarray

    @classmethod
    def of(cls, cycle: Cycle, blocks: Callable[[], Iterable[np.ndarray]], tested: bool) -> "Profile | None":
        """From (column, time) blocks. It is None if the cycle is `tested` and does not show.

        The moves give a draft that shifts cannot touch. Their errors add up along the cycle, so the levels have
        the last word: whatever repeats in the draft's residuals joins the profile.
        """
        if cycle.length < 2:
            return None
        columns, mean = Harmonics.of(map(cycle._folded, blocks()))
        if tested and not shows(columns, mean, cycle._smooth):
            return None
        of_moves, params = pooled(columns, mean, cycle._smooth)
        differencing = 1 - np.exp(-2j * np.pi * np.arange(1, cycle.length // 2 + 1) / cycle.length)
        return cls(cycle, cycle._table(of_moves / differencing), params)._finished(blocks())

    @classmethod
    def of_noise(cls, cycle: Cycle, squares: Iterable[np.ndarray]) -> "Profile":
        """The profile of ln variance, from (column, time) blocks of squared noise."""
        logs = log_variances(map(cycle._folded, squares))
        return cls(cycle, cycle._table(fft.rfft(logs)[:, 1:]), np.zeros(len(logs)))

    def _finished(self, blocks: Iterable[np.ndarray]) -> "Profile":
        cycle, parts, first = self.cycle, [], 0
        for rows in blocks:
            draft = self.at(slice(None), slice(first, first + len(rows)))
            parts.append(offsets(cycle._folded(rows - draft.T)))
            first += len(rows)
        rest, params = map(np.concatenate, zip(*parts, strict=True))
        table = self.table + cycle._table(fft.rfft(rest)[:, 1:])
        return Profile(cycle, table, np.minimum(self.params + params, cycle.length - 1))

    def at(self, steps: slice, columns: slice) -> np.ndarray:
        return self.cycle._at(self.table[:, columns], steps)


def strong_cycle(values: np.ndarray) -> int | None:
    """The length of a cycle that dominates the moves of one column. Their autocorrelation proposes it."""
    moves = np.nan_to_num(np.diff(values))
    lags = np.arange(2, min(LONGEST_CYCLE, len(moves) // 3) + 1)
    if not len(lags) or not np.ptp(moves := np.clip(moves, *np.quantile(moves, [0.02, 0.98]))):
        return None
    moves, size = (moves - moves.mean()) / moves.std(), fft.next_fast_len(len(moves) + lags[-1], real=True)
    correlation = fft.irfft(np.abs(fft.rfft(moves, size)) ** 2, size)[lags] / len(moves)
    length = int(lags[np.argmax(correlation >= 0.85 * correlation.max())])
    strong = correlation.max() >= STRONG_CORRELATION
    return length if strong and Cycle("", np.arange(len(values)) % length).shows_in(values) else None
