"""The rhythm of many columns: their cycles' profiles, each fitted to what the shorter cycles leave."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from .cycle import Cycle, Dates, Profile, Year
from .pauses import Pauses

CELLS_READ = 8_000_000  # at once, from values that may be lazy
CELLS_IN_CACHE = 30_000
SHORTEST_PAUSE = 28
ALL = slice(None)

Blocks = Iterator[tuple[slice, np.ndarray]]


@attrs.frozen(eq=False, slots=False)
class Rhythm:
    """What repeats in (time, column) values. It is false if nothing does. Get one from `Calendar.rhythm`."""

    _values: Any = attrs.field(repr=False)
    _excluded: np.ndarray = attrs.field(repr=False)
    _n_columns: int
    _pauses: Pauses = Pauses(np.zeros((0, 3), dtype=int))
    _profiles: tuple[Profile, ...] = ()

    def __bool__(self) -> bool:
        return bool(self._profiles)

    @property
    def cycles(self) -> list[Cycle]:
        """The cycles in use, shortest first."""
        return [profile.cycle for profile in self._profiles]

    @property
    def period(self) -> int:
        """The steps in the shortest cycle; 1 if there is none."""
        return _span(self.cycles[:1])

    @property
    def span(self) -> int:
        """The steps in the longest cycle with an offset for each phase, or else `period`."""
        return _span(self.cycles)

    @property
    def words(self) -> str:
        """Such as "the week and the year"."""
        names = [cycle.name for cycle in self.cycles]
        return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))

    @property
    def assumptions(self) -> list[str]:
        """Sentences for the summary."""
        return [cycle.assumption for cycle in self.cycles]

    @property
    def column_params(self) -> np.ndarray:
        """The degrees of freedom that each column loses: of n residuals' variance, (n − this) / n is left."""
        spent = sum((profile.params for profile in self._profiles), np.zeros(self._n_columns))
        # The week's offsets include the day's, so those cannot count twice.
        years = sum(profile.params for profile in self._profiles if isinstance(profile.cycle, Year | Dates))
        return np.minimum(spent, self.span - 1 + years)

    @property
    def n_params(self) -> int:
        """The effective number of parameters, of all columns together."""
        return round(self.column_params.sum())

    def at(self, steps: slice, columns: slice = ALL) -> np.ndarray:
        """A part of `effects`, without building the whole."""
        if not self:
            return np.zeros((len(self._excluded[steps]), len(range(self._n_columns)[columns])))
        total = self._profiles[0].at(steps, columns)
        for profile in self._profiles[1:]:
            total += profile.at(steps, columns)
        self._pauses.fill(total, steps.start or 0, columns.start or 0, 0.0)
        return total

    @cached_property
    def effects(self) -> np.ndarray:
        """By (time, column), what to subtract from the values. They average 0 over a cycle, and are 0 in a pause."""
        return self.at(ALL)

    @cached_property
    def noise(self) -> np.ndarray:
        """By (time, column), the relative variance, with mean 1. It comes from the rhythm of the residuals' sizes."""
        logs = attrs.evolve(self, profiles=())
        for cycle in self.cycles:
            profile = Profile.of_noise(cycle, self._squares(logs))
            if profile.table.any():
                logs = attrs.evolve(logs, profiles=(*logs._profiles, profile))
        noise = logs.at(ALL)
        np.exp(noise, out=noise)
        noise /= noise.mean(axis=0)
        return noise

    def without_values(self) -> "Rhythm":
        """A copy that is cheap to send to a worker. It has all but `noise`."""
        return attrs.evolve(self, values=None)

    def refitted(self, values: np.ndarray) -> "Rhythm":
        """The same cycles in other values."""
        return fitted(values, self._excluded, self.cycles, self.cycles)

    def _with(self, cycles: Iterable[Cycle], given: Collection[Cycle]) -> "Rhythm":
        rhythm = self
        for cycle in cycles:
            if profile := Profile.of(cycle, rhythm._residuals, tested=cycle not in given):
                rhythm = attrs.evolve(rhythm, profiles=(*rhythm._profiles, profile))
        return rhythm

    def _residuals(self) -> Iterator[np.ndarray]:
        for columns, rows in self._blocks():
            yield rows - self.at(ALL, columns).T if self else rows

    def _blocks(self) -> Blocks:
        """The values as (column, time) blocks, with NaN in the excluded steps and the pauses."""
        n_steps, n_columns = self._values.shape
        read, size = (max(1, cells // n_steps) for cells in (CELLS_READ, CELLS_IN_CACHE))
        for first in range(0, n_columns, read):
            values = np.asarray(self._values[:, first : first + read])
            for at in range(0, values.shape[1], size):
                rows = np.array(values[:, at : at + size].T, dtype=float, order="C")
                rows[np.isinf(rows) | self._excluded] = np.nan
                self._pauses.fill(rows.T, 0, first + at, np.nan)
                yield slice(first + at, first + at + len(rows)), rows

    def _squares(self, logs: "Rhythm") -> Iterator[np.ndarray]:
        """The squared noise, over the variance that `logs` explains.

        A step's noise is the smaller of its two moves, so that neither a shift nor a loud neighbour counts.
        """
        for columns, rows in self._blocks():
            moves = np.diff(rows - self.at(ALL, columns).T, prepend=np.nan, append=np.nan) ** 2
            squares = np.fmin(moves[:, 1:], moves[:, :-1])
            yield squares / np.exp(logs.at(ALL, columns).T) if logs else squares


def fitted(values: Any, excluded: np.ndarray, cycles: Sequence[Cycle], given: Collection[Cycle]) -> Rhythm:
    """The rhythm with the `given` cycles, and those of the other `cycles` that show."""
    none = Rhythm(values, excluded, values.shape[1])
    if not cycles or not values.shape[1]:
        return none
    none = attrs.evolve(none, pauses=Pauses.of(none._blocks(), max(SHORTEST_PAUSE, 2 * _span(cycles))))
    return none._with(cycles, given)


def _span(cycles: Sequence[Cycle]) -> int:
    lengths = [cycle.length for cycle in cycles if not isinstance(cycle, Year | Dates)]
    return max(lengths or [cycle.steps_in_a_year for cycle in cycles if isinstance(cycle, Year)], default=1)


def nested(rhythm: Rhythm, given: Collection[Cycle]) -> list[Rhythm]:
    """The rhythm, and what is left as its longest cycles are dropped in turn, down to the `given` ones."""
    profiles = rhythm._profiles
    if not profiles or profiles[-1].cycle in given:
        return [rhythm]
    return [rhythm, *nested(attrs.evolve(rhythm, profiles=profiles[:-1]), given)]
