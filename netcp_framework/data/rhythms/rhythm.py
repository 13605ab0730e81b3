"""The rhythm of many columns: their cycles' profiles, each fitted to what the shorter cycles leave."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from scipy.ndimage import uniform_filter1d

from .cycle import Cycle, Profile, Year
from .harmonics import OUTLYING, TINY, typical_size
from .pauses import Pauses

CELLS_READ = 8_000_000  # at once, from values that may be lazy
CELLS_IN_CACHE = 30_000
LOCAL_STEPS = 7
SHORTEST_PAUSE = 28
QUIETEST = 0.3  # of the mean size of the noise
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
        return sum((profile.params for profile in self._profiles), np.zeros(self._n_columns))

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
        sizes = attrs.evolve(self, profiles=())._with(self.cycles, (), self._sizes)
        noise = sizes.at(ALL)
        noise += 1
        if sizes:
            np.square(np.maximum(noise, QUIETEST, out=noise), out=noise)
            noise /= noise.mean(axis=0)
        return noise

    def without_values(self) -> "Rhythm":
        """A copy that is cheap to send to a worker. It has all but `noise`."""
        return attrs.evolve(self, values=None)

    def refitted(self, values: np.ndarray) -> "Rhythm":
        """The same cycles in other values."""
        return fitted(values, self._excluded, self.cycles, self.cycles)

    def _with(
        self, cycles: Iterable[Cycle], given: Collection[Cycle], source: Callable[[], Blocks]
    ) -> "Rhythm":
        rhythm = self
        for cycle in cycles:
            rests = (rows for _, rows in rhythm._subtracted_from(source()))
            if profile := Profile.of(cycle, rests, tested=cycle not in given):
                rhythm = attrs.evolve(rhythm, profiles=(*rhythm._profiles, profile))
        return rhythm

    def _subtracted_from(self, blocks: Blocks) -> Blocks:
        for columns, rows in blocks:
            yield columns, rows - self.at(ALL, columns).T if self else rows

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

    def _sizes(self) -> Blocks:
        """How far each residual is from the mean of those around it, relative to the column's mean distance."""
        for columns, rows in self._subtracted_from(self._blocks()):
            known = ~np.isnan(rows)
            rows[~known] = 0.0
            total, count = (uniform_filter1d(each, LOCAL_STEPS) for each in (rows, known * 1.0))
            sizes = np.abs(rows - total / np.maximum(count, 0.5 / LOCAL_STEPS)) * known
            sizes = np.minimum(sizes, 2 * OUTLYING * typical_size(sizes)[:, None])
            sizes /= np.maximum(sizes.sum(axis=1) / np.maximum(known.sum(axis=1), 1), TINY)[:, None]
            sizes[~known] = np.nan
            yield columns, sizes


def fitted(values: Any, excluded: np.ndarray, cycles: Sequence[Cycle], given: Collection[Cycle]) -> Rhythm:
    """The rhythm with the `given` cycles, and those of the other `cycles` that show."""
    none = Rhythm(values, excluded, values.shape[1])
    if not cycles or not values.shape[1]:
        return none
    none = attrs.evolve(none, pauses=Pauses.of(none._blocks(), max(SHORTEST_PAUSE, 2 * _span(cycles))))
    return none._with(cycles, given, none._blocks)


def _span(cycles: Sequence[Cycle]) -> int:
    lengths = [cycle.length for cycle in cycles if not isinstance(cycle, Year)]
    return max(lengths or [cycle.steps_in_a_year for cycle in cycles if isinstance(cycle, Year)], default=1)


def nested(rhythm: Rhythm, given: Collection[Cycle]) -> list[Rhythm]:
    """The rhythm, and what is left as its longest cycles are dropped in turn, down to the `given` ones."""
    profiles = rhythm._profiles
    if not profiles or profiles[-1].cycle in given:
        return [rhythm]
    return [rhythm, *nested(attrs.evolve(rhythm, profiles=profiles[:-1]), given)]
