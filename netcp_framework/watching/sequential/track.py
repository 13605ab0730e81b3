"""All that a watch knows of one measure's columns."""

from typing import Any, Self

import attrs
import numpy as np

from ...background import shapes as fields
from ...background.filter import advance
from ...background.shapes import LIVE_SHAPES, PRICE
from ...data import Calendar
from ...events.measures import SCALES
from ...numerics.kernels import in_threads
from ...protocols import Measure
from ...surveying.residuals import law_of, rhythm_and_usual
from ...thresholds import (
    CALM_MEMORY,
    CALM_SLOPE,
    CLIP,
    FLAPPING,
    GRADUAL_WANDER,
    HELD,
    KEPT,
    SHORTEST,
    STEADY,
)
from ..clock import Clock
from . import limits, queues
from .departures import Departures, at_level
from .lasting import DEPTH, LEVEL, NOISE, STATE_VARIANCE
from .learning import (
    CODE,
    FACTOR,
    LL,
    SCALE,
    SHARE,
    STATE_LEVEL,
    STATE_SLOPE,
    STATE_WANDER,
    VALUE,
    VARIANCE,
    WEIGHT,
    state_of,
)
from .limits import SHIFT, SLOW, SPIKE
from .lookback import CORNERS, N_SUMS, TOTAL, look_back
from .queues import BASELINE, HOLDING, LEARNT, POSITION, REHEARSED, RETURNED, SAMPLING, SEEN, SIDE, TIME, UNIT
from .units import units_of

MANY_COLUMNS, FEW_SHAPES = 5000, 3
PEERS = 1000  # the columns that speak for all
LEAST_SUPPORT = 0.2  # of a shape, in columns
FIRST_DISPERSION = 0.1
PEERS_WEIGHT, REHEARSED_WEIGHT = 2.0, 15.0  # in steps, what a scale that a column starts with counts for
WORK = 3000  # of one column in a step, in multiplications
GRADUAL = ("spread", "correlation")  # the types of which one step says next to nothing
FILTERED = ("queues", "facts", "banks", "rhythms")
BY_COLUMN = (*FILTERED, "sums", "hulls")
TRAITS = ("name", "scope", "attribute", "scale", "main", "fades", "type", "link", "averaged")
OF_A_COLUMN = {"variable": "", "layer": "", "side": "", "logged": None}  # further traits, with their defaults
IS_CALM = (LIVE_SHAPES[:, fields.MEMORY] <= CALM_MEMORY) & (LIVE_SHAPES[:, fields.SLOPE] <= CALM_SLOPE)


def _with_defaults(traits: dict[str, Any]) -> dict[str, Any]:
    return OF_A_COLUMN | traits


def entries_of(measure: Measure, position: int) -> np.ndarray:
    """A row for each column. A count with no baseline to be a share of is missing."""
    values, adds = np.ravel(measure.values), measure.scale == "values"
    entries = np.empty((len(values), 4))
    entries[:, POSITION], entries[:, SEEN] = position, values if adds else values.clip(0)
    entries[:, BASELINE] = (0.0 if adds else 1.0) if measure.baseline is None else np.ravel(measure.baseline)
    entries[:, SAMPLING] = 0.0 if measure.variance is None else measure.variance
    entries[~np.isfinite(entries.sum(axis=1)) | ((entries[:, BASELINE] <= 0) & (not adds)), SEEN] = np.nan
    return entries


def look_back_arrays(size: int, looks_back: bool) -> dict[str, np.ndarray]:
    """A track that does not look back has no room for it."""
    return {
        "sums": np.zeros((size, N_SUMS * looks_back)),
        "hulls": np.zeros((size, 2, CORNERS * looks_back, TOTAL + 1)),
    }


@attrs.define(eq=False, kw_only=True)
class Track:
    """`traits` are those of the measure, with its `aspect` and whether it `is_share`.

    It has a rhythm for the clock's `cycles` of these numbers. A `table` is the clock's, up to the present step.
    """

    traits: dict[str, Any] = attrs.field(converter=_with_defaults)
    cycles: list[int]
    queues: np.ndarray
    facts: np.ndarray
    banks: np.ndarray
    rhythms: np.ndarray
    sums: np.ndarray
    hulls: np.ndarray
    prices: np.ndarray
    departures: Departures
    tails: np.ndarray = attrs.field(factory=limits.new_tails)
    pairs: np.ndarray = attrs.field(factory=lambda: np.zeros((0, 2), dtype=int))  # for ties, their two ends

    @classmethod
    def of(cls, aspect: str, measure: Measure, clock: Clock) -> Self:
        """With no columns yet."""
        is_small = np.size(measure.values) < MANY_COLUMNS
        n_shapes = (
            1
            if measure.type in GRADUAL and measure.per is None
            else len(LIVE_SHAPES)
            if is_small
            else FEW_SHAPES
        )
        banks = np.zeros((0, n_shapes, CODE + 1))
        traits, cycles = (
            {name: getattr(measure, name) for name in (*TRAITS, *OF_A_COLUMN)},
            clock.cycles_for([]),
        )
        return cls(
            traits=traits | {"aspect": aspect, "is_share": measure.per is not None},
            cycles=cycles,
            queues=np.zeros((0, KEPT, 4)),
            facts=np.zeros((0, SIDE + 1)),
            banks=banks,
            rhythms=np.zeros((0, sum(clock.phases[k] for k in cycles), 2)),
            prices=np.zeros(banks.shape[1]),
            departures=Departures.none(banks),
            **look_back_arrays(
                0, is_small and (measure.main or measure.type in GRADUAL or bool(measure.key))
            ),
        )

    @property
    def in_ratios(self) -> bool:
        return self.traits["scale"] != "values"

    @property
    def is_gradual(self) -> bool:
        return self.traits["type"] in GRADUAL and not self.traits["is_share"]

    @property
    def column(self) -> str:
        """The file's variable or measure that it is of, or else the category; "" for a log's traffic."""
        return self.traits["variable"] or self.traits["layer"]

    @property
    def is_mean(self) -> bool:
        """Whether several columns are averaged, and not added."""
        return not self.in_ratios or self.traits["averaged"]

    def grow(self, size: int) -> None:
        if (known := len(self.facts)) < size:
            for name in BY_COLUMN:
                array = getattr(self, name)
                setattr(self, name, np.concatenate([array, np.zeros((size - known, *array.shape[1:]))]))
            self.forget(np.arange(known, size))

    def forget(self, columns: np.ndarray) -> None:
        """Make these columns new. Amounts start with the unit and the dispersion of their peers."""
        columns = columns[columns < len(self.facts)]
        units = self.facts[:PEERS, UNIT][self.facts[:PEERS, LEARNT] > 0]
        for name in BY_COLUMN:
            getattr(self, name)[columns] = np.nan if name == "queues" else 0
        self.departures = self.departures[~np.isin(self.departures.column, columns)]
        if self.in_ratios:
            self.banks[columns, :, SCALE], self.banks[columns, :, WEIGHT] = self._usual_scale(), PEERS_WEIGHT
            self.facts[columns, UNIT] = np.median(units) if len(units) else 0.0

    def follow_pairs(self, pairs: np.ndarray) -> None:
        """A column of ties that now has other ends is new."""
        old, new = self.pairs[: len(pairs)], pairs[: len(self.pairs)]
        if len(changed := np.flatnonzero((old != new).any(axis=1) & (new >= 0).all(axis=1))):
            self.forget(changed)
        self.pairs = pairs

    def _usual_scale(self) -> Any:
        peers = self.banks[:PEERS][self.facts[:PEERS, LEARNT] > KEPT, :, SCALE]
        return np.median(peers, axis=0) if len(peers) else FIRST_DISPERSION

    def learn_history(self, entries: np.ndarray, calendar: Calendar, clock: Clock, table: np.ndarray) -> None:
        """Start from the survey's law of noise and rhythm of the history, whose `entries` are by step and column."""
        self.grow(entries.shape[1])
        self.facts[:, REHEARSED] = (~np.isnan(entries[..., SEEN])).sum(axis=0)
        if not len(seen := np.flatnonzero(self.facts[:, REHEARSED])):
            return
        values, baseline = entries[:, seen, SEEN], entries[:, seen, BASELINE]
        if self.in_ratios:
            units = units_of(values, calendar.cycle)
            self.facts[:, UNIT] = np.median(units)
            self.facts[seen, UNIT] = units
        measure = Measure(name="", values=values, baseline=baseline, scale=self.traits["scale"])
        if not (
            calendar.has_cycles
            and (rhythm := rhythm_and_usual(measure, calendar, law_of(measure, calendar))[0])
        ):
            return
        self.cycles = clock.cycles_for([cycle.name for cycle in rhythm.cycles])
        self.rhythms = np.zeros((len(self.facts), sum(clock.phases[k] for k in self.cycles), 2))
        left = np.stack([rhythm.effects, np.log(rhythm.noise)], axis=-1)
        cycles = list(clock.slots(table, self.cycles)[:, 2:].T.astype(int))
        for slots in cycles[:-1] + cycles:  # twice, since months and weeks overlap unevenly
            for slot in np.unique(slots):
                means = left[slots == slot].mean(axis=0)
                self.rhythms[seen, slot] += means
                left[slots == slot] -= means

    def begin_again(self) -> None:
        """After a rehearsal on the history: keep the scales and the rhythms, and forget the rest."""
        scale, weight = self.banks[..., SCALE].copy(), self.banks[..., WEIGHT].copy()
        if self.in_ratios and len(scale) > 3:
            scale = (weight * scale + PEERS_WEIGHT * self._usual_scale()) / (weight + PEERS_WEIGHT)
        self.queues[:], self.banks[:], self.tails[:], self.sums[:] = np.nan, 0, 0, 0
        self.banks[..., SCALE], self.banks[..., WEIGHT] = scale, np.minimum(weight, REHEARSED_WEIGHT)
        self.facts[:, [LEARNT, HOLDING, RETURNED, SIDE]] = 0
        self.departures = Departures.none(self.banks)

    def _priced_shapes(self) -> np.ndarray:
        """Columns tend to be alike, so a shape costs less the more of them it fits. This is one step of EM."""
        codes = self.banks[:PEERS, :, CODE][self.facts[:PEERS, LEARNT] > 0] + self.prices
        if len(codes) > 1:
            odds = np.exp(codes.min(axis=1, keepdims=True) - codes)
            self.prices = -np.log((odds / odds.sum(axis=1, keepdims=True)).sum(axis=0) + LEAST_SUPPORT)
        return self._shapes

    @property
    def _shapes(self) -> np.ndarray:
        shapes = LIVE_SHAPES[: len(self.prices)].copy()
        shapes[:, PRICE] = self.prices
        if self.is_gradual:
            shapes[:, [fields.WANDER, fields.SLOPE]] *= GRADUAL_WANDER
        return shapes

    def move_on(
        self, entries: np.ndarray, clock: Clock, table: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, tuple]:
        """Take the `entries` of a few steps, by column and step, up to the present one.

        Returns its verdicts by column and test, what was expected, and the kernels' rules.
        """
        self.grow(len(entries))
        size, table = len(self.facts), clock.slots(table, self.cycles)
        numbers, expected = np.zeros((size, SLOW + 1, LEVEL + 1)), np.zeros((size, SHIFT + 1, HELD))
        periods = np.array(clock.lengths)[self.cycles]
        rules = table, periods, self._priced_shapes(), SCALES.index(self.traits["scale"])

        def advance(part: slice) -> None:
            arrays = (getattr(self, name)[part] for name in FILTERED)
            queues.move_on(entries[part], *arrays, *rules, numbers[part], expected[part], *queues.scratch())

        in_threads(advance, len(entries), WORK)
        if self.sums.size:
            self._look_back(table, numbers, expected[:, SPIKE, -entries.shape[1] :], entries[0, 0, POSITION])
        return numbers, expected, rules

    def _look_back(self, table: np.ndarray, numbers: np.ndarray, expected: np.ndarray, first: float) -> None:
        """Take the steps from the position `first`. Spikes are clipped to the forecast, which follows any shift."""
        steps = expected.shape[1]
        cells, spike = self.cells(slice(None), table, steps), numbers[:, SPIKE, :, None]
        positions = self.queues[:, -steps:, POSITION].copy()
        variance = spike[:, STATE_VARIANCE] + spike[:, NOISE]
        reach = CLIP * np.sqrt(expected * (1 + expected * variance) if self.in_ratios else variance)
        is_judged = (positions[:, -1:] == table[-1, 0]) & (
            self.facts[:, HOLDING, None] > np.arange(steps)[::-1]
        )
        clipped = cells[..., VALUE].clip(expected - reach, expected + reach)
        cells[..., VALUE] = np.where(is_judged & (positions >= first), clipped, np.nan)
        verdicts, dispersions = np.zeros((len(cells), LEVEL + 1)), self.banks[:, 0, SCALE].copy()
        look_back(cells, positions, dispersions, self.in_ratios, self.sums, self.hulls, verdicts)
        found = np.flatnonzero(verdicts[:, DEPTH])
        verdicts[found, DEPTH] *= IS_CALM[self._best_shapes(self.banks[found])]
        numbers[:, SLOW] = verdicts

    def _best_shapes(self, banks: np.ndarray) -> np.ndarray:
        return (banks[..., CODE] + self.prices).argmin(axis=1)

    def cells(self, columns: Any, table: np.ndarray, last: int = KEPT) -> np.ndarray:
        """The `last` steps of these columns as the filter takes them. The `table` has this track's slots."""
        entries, numbers = self.queues[columns, -last:], np.arange(len(self.facts))[columns]
        rows = np.fmax(entries[..., POSITION] - table[0, 0], 0).astype(int)
        rhythm = self.rhythms[numbers[:, None, None], table[rows, 2:].astype(int)].sum(axis=2)
        cells = np.empty((*rows.shape, SHARE + 1))
        cells[..., VARIANCE], cells[..., SHARE] = entries[..., SAMPLING], np.exp(rhythm[..., 1])
        if self.in_ratios:
            cells[..., VALUE] = entries[..., SEEN] / self.facts[numbers, UNIT, None].clip(1e-300)
            cells[..., FACTOR] = entries[..., BASELINE] * np.exp(rhythm[..., 0])
        else:
            cells[..., VALUE], cells[..., FACTOR] = (
                entries[..., SEEN],
                entries[..., BASELINE] + rhythm[..., 0],
            )
        return cells

    def expected_at(self, columns: np.ndarray, levels: np.ndarray, table: np.ndarray) -> np.ndarray:
        """What the kept steps of these columns would be at these levels, in the user's units."""
        expected = at_level(self.cells(columns, table), levels, self.in_ratios)
        return expected * self.facts[columns, UNIT, None] if self.in_ratios else expected

    def departures_from(
        self, columns: np.ndarray, banks: np.ndarray, sizes: np.ndarray, starts: np.ndarray, now: int
    ) -> Departures:
        """`banks` are the filter's before these shifts. Its forecast a few steps on is the level to remember."""
        best = self._best_shapes(banks)
        rows, shapes = banks[np.arange(len(banks)), best], self._shapes[best].T
        state = state_of(rows.T)
        for _ in range(SHORTEST):
            state = advance(state, shapes, 1.0, 1.0)
        level, _, wander, of_level, _, shared, _, _, of_wander = state
        facts = self.facts[columns]
        flaps = (facts[:, SIDE] * sizes > 0) & (starts - facts[:, RETURNED] <= FLAPPING)
        return Departures(
            column=columns,
            start=starts,
            raised=np.full(len(columns), now),
            level=level + wander,
            size=sizes,
            doubt=rows[:, SCALE] * (of_level + 2 * shared + of_wander).clip(0),
            noise=rows[:, SCALE] * shapes[fields.NOISE],
            patience=np.where(flaps, STEADY, SHORTEST),
            is_silent=np.zeros(len(columns), dtype=bool),
            is_away=np.ones(len(columns), dtype=bool),
            bank=banks,
        )

    def take_returns(self, table: np.ndarray) -> tuple[Departures, np.ndarray]:
        """The departures that end with this step, and since when. Their filters go on from before them."""
        departures, positions = self.departures, self.queues[self.departures.column, :, POSITION]
        found = departures.returns(self.cells(departures.column, table), positions, self.in_ratios)
        is_back = found.is_back & (positions[:, -1] == table[-1, 0])
        for k in np.flatnonzero(is_back)[::-1]:  # of one column's, the oldest has the last word
            column, bank = departures.column[k], departures.bank[k].copy()
            bank[:, STATE_LEVEL] += found.offset[k]
            bank[:, LL] += found.offset[k] ** 2 / bank[:, SCALE]
            facts, self.banks[column], self.sums[column] = self.facts[column], bank, 0
            facts[RETURNED], facts[SIDE] = found.since[k], np.sign(departures.size[k])
            facts[HOLDING] = held = min(int(facts[HOLDING]), (positions[k] >= found.since[k]).sum())
            facts[TIME] = table[max(int(positions[k, -held - 1] - table[0, 0]), 0), 1]
        if is_back.any():
            self.departures = departures[~is_back]
        return departures[is_back], found.since[is_back].astype(int)


def moved_to(banks: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """A copy of (column, shape) banks, at rest at these levels."""
    banks = banks.copy()
    banks[..., STATE_LEVEL], banks[..., STATE_SLOPE], banks[..., STATE_WANDER] = levels[:, None], 0, 0
    return banks
