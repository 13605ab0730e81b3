"""All that a watch knows of one measure's columns."""

from typing import Any, Self

import attrs
import numpy as np

from ..background.shapes import LIVE_SHAPES, PRICE
from ..data import Calendar
from ..events.measures import SCALES
from ..numerics.kernels import in_threads
from ..protocols import Measure
from ..surveying.residuals import law_of, rhythm_and_usual
from . import limits, queues
from .clock import Clock
from .lasting import DEPTH, LATEST, SIZE
from .learning import CODE, SCALE, WEIGHT
from .queues import BASELINE, HELD, HOLDING, KEPT, LEARNT, OPEN, OPENED, POSITION, REHEARSED, SAMPLING, SEEN

MANY_COLUMNS, FEW_SHAPES = 5000, 3
PEERS = 1000  # the columns that speak for all
LEAST_SUPPORT = 0.2  # of a shape, in columns
FIRST_DISPERSION = 0.1
PEERS_WEIGHT, REHEARSED_WEIGHT = 2.0, 15.0  # in steps, what a scale that a column starts with counts for
WORK = 3000  # of one column in a step, in multiplications
LONGEST_EPISODE = 400  # steps
SILENT = -3.0  # the log of a fall to next to nothing
BY_COLUMN = ("queues", "facts", "banks", "rhythms")
TRAITS = ("name", "scope", "attribute", "scale", "main", "fades", "type", "link")


def entries_of(measure: Measure, position: int) -> np.ndarray:
    """A row for each column. A count with no baseline to be a share of is missing."""
    values, adds = np.atleast_1d(measure.values), measure.scale == "values"
    entries = np.empty((len(values), 4))
    entries[:, POSITION], entries[:, SEEN] = position, values
    entries[:, BASELINE] = (0.0 if adds else 1.0) if measure.baseline is None else measure.baseline
    entries[:, SAMPLING] = 0.0 if measure.variance is None else measure.variance
    entries[~np.isfinite(entries.sum(axis=1)) | ((entries[:, BASELINE] <= 0) & (not adds)), SEEN] = np.nan
    return entries


@attrs.define(eq=False, kw_only=True)
class Track:
    """`traits` are those of the measure, with its `aspect` and whether it `is_share`."""

    traits: dict[str, Any]
    queues: np.ndarray
    facts: np.ndarray
    banks: np.ndarray
    rhythms: np.ndarray
    prices: np.ndarray
    tails: np.ndarray = attrs.field(factory=limits.new_tails)

    @classmethod
    def of(cls, aspect: str, measure: Measure, clock: Clock) -> Self:
        """With no columns yet."""
        n_shapes = len(LIVE_SHAPES) if np.size(measure.values) < MANY_COLUMNS else FEW_SHAPES
        traits = {name: getattr(measure, name) for name in TRAITS}
        return cls(
            prices=np.zeros(n_shapes),
            traits=traits | {"aspect": aspect, "is_share": measure.per is not None},
            queues=np.zeros((0, KEPT, 4)),
            facts=np.zeros((0, OPENED + 1)),
            banks=np.zeros((0, n_shapes, CODE + 1)),
            rhythms=np.zeros((0, sum(clock.phases), 2)),
        )

    @property
    def in_ratios(self) -> bool:
        return self.traits["scale"] != "values"

    def grow(self, size: int) -> None:
        if (known := len(self.facts)) < size:
            for name in BY_COLUMN:
                array = getattr(self, name)
                setattr(self, name, np.concatenate([array, np.zeros((size - known, *array.shape[1:]))]))
            self.forget(np.arange(known, size))

    def forget(self, columns: np.ndarray) -> None:
        """Make these columns new. Counts start with the dispersion of their peers."""
        columns = columns[columns < len(self.facts)]
        self.queues[columns], self.facts[columns], self.banks[columns], self.rhythms[columns] = (
            np.nan,
            0,
            0,
            0,
        )
        if self.in_ratios:
            self.banks[columns, :, SCALE], self.banks[columns, :, WEIGHT] = self._usual_scale(), PEERS_WEIGHT

    def _periods(self, clock: Clock) -> np.ndarray:
        """Of the cycles that it has a rhythm for."""
        return np.array(clock.periods)[np.cumsum(clock.phases) <= self.rhythms.shape[1]]

    def _usual_scale(self) -> Any:
        peers = self.banks[:PEERS][self.facts[:PEERS, LEARNT] > KEPT, :, SCALE]
        return np.median(peers, axis=0) if len(peers) else FIRST_DISPERSION

    def learn_rhythm(self, entries: np.ndarray, calendar: Calendar, clock: Clock, table: np.ndarray) -> None:
        """Start from the survey's rhythm of the history, whose `entries` are by step and column."""
        self.grow(entries.shape[1])
        self.facts[:, REHEARSED] = (~np.isnan(entries[..., SEEN])).sum(axis=0)
        seen = np.flatnonzero(self.facts[:, REHEARSED])
        values, baseline = entries[:, seen, SEEN], entries[:, seen, BASELINE]
        measure, rhythm = Measure(name="", values=values, baseline=baseline, scale=self.traits["scale"]), None
        if calendar.has_cycles and len(seen):
            rhythm = rhythm_and_usual(measure, calendar, law_of(measure, calendar))[0]
        if clock.has_year and not (rhythm and "year" in rhythm.words):
            self.rhythms = self.rhythms[:, : sum(clock.phases[:-1])].copy()  # it would be most of the state
        if not rhythm:
            return
        left = np.stack([rhythm.effects, np.log(rhythm.noise)], axis=-1)
        for slots in table[:, 2 : 2 + len(self._periods(clock))].T.astype(int):
            for slot in np.unique(slots):
                self.rhythms[seen, slot] = left[slots == slot].mean(axis=0)
                left[slots == slot] -= self.rhythms[seen, slot]

    def begin_again(self) -> None:
        """After a rehearsal on the history: keep the scales and the rhythms, and forget the rest."""
        scale, weight = self.banks[..., SCALE].copy(), self.banks[..., WEIGHT].copy()
        if self.in_ratios and len(scale) > 3:
            scale = (weight * scale + PEERS_WEIGHT * self._usual_scale()) / (weight + PEERS_WEIGHT)
        self.queues[:], self.banks[:], self.tails[:] = np.nan, 0, 0
        self.banks[..., SCALE], self.banks[..., WEIGHT] = scale, np.minimum(weight, REHEARSED_WEIGHT)
        self.facts[:, [LEARNT, HOLDING, OPEN]] = 0

    def _priced_shapes(self) -> np.ndarray:
        """Columns tend to be alike, so a shape costs less the more of them it fits. This is one step of EM."""
        codes = self.banks[:PEERS, :, CODE][self.facts[:PEERS, LEARNT] > 0] + self.prices
        if len(codes) > 1:
            odds = np.exp(codes.min(axis=1, keepdims=True) - codes)
            self.prices = -np.log((odds / odds.sum(axis=1, keepdims=True)).sum(axis=0) + LEAST_SUPPORT)
        shapes = LIVE_SHAPES[: len(self.prices)].copy()
        shapes[:, PRICE] = self.prices
        return shapes

    def move_on(self, entries: np.ndarray, clock: Clock, table: np.ndarray, chance: float) -> "Verdicts":
        """Take one step, the last of `table`. Each column gives a false alert of each kind with this `chance`."""
        self.grow(len(entries))
        size = len(self.facts)
        numbers, expected = np.zeros((size, 2, LATEST + 1)), np.zeros((size, 2, HELD))
        rules = table, self._periods(clock), self._priced_shapes(), SCALES.index(self.traits["scale"])

        def advance(part: slice) -> None:
            arrays = (getattr(self, name)[part] for name in BY_COLUMN)
            queues.move_on(entries[part], *arrays, *rules, numbers[part], expected[part])

        in_threads(advance, len(entries), WORK)
        depths = numbers[:, :, DEPTH]
        if size > 1:
            limits.add_to_tails(self.tails, depths[depths[:, 0] != 0])
        limit = np.full(depths.shape, np.inf)
        if np.abs(depths).max(initial=0) > limits.LEAST:
            limit = limits.limits(self.tails, chance)[[0, 1], (depths > 0).astype(int)]
        return Verdicts(self, numbers, expected, limit, rules)


@attrs.frozen(eq=False)
class Verdicts:
    """What one step showed, by column, for a spike and for a shift."""

    track: Track
    numbers: np.ndarray
    expected: np.ndarray
    limit: np.ndarray
    rules: tuple

    @property
    def passed(self) -> np.ndarray:
        return np.abs(self.numbers[:, :, DEPTH]) > self.limit

    def settle(self, suspects: np.ndarray | bool = False) -> dict[str, np.ndarray]:
        """The columns of each kind of alert. `suspects` passed in another measure, and need less here."""
        depths, facts = self.numbers[:, :, DEPTH], self.track.facts
        facts[self.track.queues[:, -1, POSITION] > facts[:, OPENED] + LONGEST_EPISODE, OPEN] = 0
        open_size = facts[:, OPEN]
        returns = depths * open_size[:, None] < 0
        undone = np.abs(self.numbers[:, 1, SIZE]) / np.abs(open_size).clip(1e-300)
        # After a silence, the level is too low to say how far the way back is.
        was_silent = self.track.in_ratios & (open_size < SILENT)
        is_back = returns[:, 1] & (undone > 0.5) & ((undone < 2) | was_silent)
        clear = np.abs(depths) > limits.COMPANION
        passed = self.passed | (clear & suspects)
        ended = is_back & (passed[:, 1] | clear[:, 1])
        # On the way back from an episode, an odd step is no news of its own.
        odd = passed[:, 0] & ~passed[:, 1] & ~returns[:, 0]
        marks = {"spike": odd, "shift": passed[:, 1] & ~ended, "ended": ended}
        return {kind: np.flatnonzero(marked) for kind, marked in marks.items() if marked.any()}

    def accept(self, columns: dict[str, np.ndarray]) -> None:
        """Take the new levels of those that shifted as normal."""
        for kind in columns.keys() - {"spike"}:
            arrays = (getattr(self.track, name) for name in BY_COLUMN)
            queues.restart(columns[kind], *arrays, *self.rules, self.numbers)
            # A further shift adds to an open episode.
            size = self.track.facts[columns[kind], OPEN]
            stays_open = (size != 0) & (kind == "shift")
            self.track.facts[columns[kind], OPEN] = (size + self.numbers[columns[kind], 1, SIZE]) * stays_open
