"""Each column's queue of recent steps, and the kernels that move all columns on."""

import numpy as np

from ...numerics.kernels import bare_kernel
from ...thresholds import FIRST_JUDGED, HELD, KEPT
from .lasting import SIZE, SPARE, START, examine
from .learning import FACTOR, GAP, LL, SCALE, SHARE, STATE_LEVEL, VALUE, VARIANCE, learn, start

SLOWEST = 25.0  # the cycles that a rhythm is a mean of
SMALL_AMOUNT = 0.01  # of a column's first: its unit, if the history gave none
# The fields of a queue's entry.
POSITION, SEEN, BASELINE, SAMPLING = range(4)
# The facts of a column: the steps learnt and held, the time of the last one learnt, the steps behind its rhythm,
# its unit (for values, its smallest move), and the step and the direction of its last return.
LEARNT, HOLDING, TIME, REHEARSED, UNIT, RETURNED, SIDE = range(7)
COUNTS, AMOUNTS, VALUES = range(3)  # a measure's scale


def scratch() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The `cells`, `states` and `work` of one thread's kernels."""
    return np.empty((KEPT, GAP + 1)), np.empty((HELD, SCALE)), np.empty((SPARE + 1, HELD))


@bare_kernel
def _join(entries: np.ndarray, queue: np.ndarray, facts: np.ndarray, scale: int, new: np.ndarray) -> bool:
    """Add a column's entries to its queue. Returns whether any was not missing. `new` is scratch."""
    count = 0
    for step in range(len(entries)):
        entry = entries[step]
        if np.isnan(entry[SEEN]):
            continue
        if scale != VALUES and not facts[UNIT]:
            if scale == AMOUNTS and not entry[SEEN]:
                continue
            facts[UNIT] = SMALL_AMOUNT * entry[SEEN] if scale == AMOUNTS else 1.0
        for field in range(SAMPLING + 1):
            new[count, field] = entry[field]
        count += 1
    for k in range(KEPT if count else 0):
        entry = queue[k + count] if k + count < KEPT else new[k + count - KEPT]
        for field in range(SAMPLING + 1):
            queue[k, field] = entry[field]
    facts[HOLDING] += count
    return count > 0


@bare_kernel
def _unpack(
    queue: np.ndarray, facts: np.ndarray, rhythm: np.ndarray, clock: np.ndarray, scale: int, cells: np.ndarray
) -> None:
    """Write the held steps as cells. `clock` has a row for each recent step: its position, its time, its slots."""
    before, held = facts[TIME], int(facts[HOLDING])
    for k in range(held):
        entry = queue[KEPT - held + k]
        at = max(int(entry[POSITION] - clock[0, 0]), 0)
        effect = loudness = 0.0
        for cycle in range(2, clock.shape[1]):
            if clock[at, cycle] >= len(rhythm):
                break
            effect += rhythm[int(clock[at, cycle]), 0]
            loudness += rhythm[int(clock[at, cycle]), 1]
        if scale == VALUES:
            cells[k, VALUE], cells[k, FACTOR] = entry[SEEN], entry[BASELINE] + effect
        else:
            cells[k, VALUE] = entry[SEEN] / facts[UNIT]
            cells[k, FACTOR] = entry[BASELINE] * (np.exp(effect) if effect else 1.0)
        cells[k, VARIANCE], cells[k, SHARE] = entry[SAMPLING], np.exp(loudness) if loudness else 1.0
        cells[k, GAP] = min(max(clock[at, 1] - before, 0.01), 100.0)
        before = clock[at, 1]


@bare_kernel
def _learn_first(
    queue: np.ndarray,
    facts: np.ndarray,
    bank: np.ndarray,
    rhythm: np.ndarray,
    clock: np.ndarray,
    periods: np.ndarray,
    shapes: np.ndarray,
    scale: int,
    cell: np.ndarray,
) -> None:
    """Learn from the oldest step that is held, whose `cell` this is."""
    first = KEPT - int(facts[HOLDING])
    at = max(int(queue[first, POSITION] - clock[0, 0]), 0)
    if not facts[LEARNT]:
        start(bank, cell, shapes, scale != VALUES)
    else:
        least = 0.0
        if scale == VALUES and not cell[VARIANCE]:
            # A value that hardly ever moves is still no surer than its rounding.
            move = abs(queue[first, SEEN] - queue[first - 1, SEEN])
            facts[UNIT] = min(facts[UNIT], move) if facts[UNIT] and move else max(facts[UNIT], move)
            least = max(facts[UNIT] ** 2 / 4, (1e-7 * cell[VALUE]) ** 2, 1e-100)
        missed = learn(bank, cell, shapes, scale != VALUES, least)
        missed = missed if scale == VALUES else min(max(missed, -1.0), 1.0)
        for cycle in range(len(periods)):
            cycles = (facts[LEARNT] + facts[REHEARSED]) / periods[cycle]
            rhythm[int(clock[at, 2 + cycle]), 0] += missed / min(2 + cycles, SLOWEST) / len(periods)
    facts[LEARNT] += 1
    facts[HOLDING] -= 1
    facts[TIME] = clock[at, 1]


@bare_kernel
def move_on(
    entries: np.ndarray,
    queues: np.ndarray,
    facts: np.ndarray,
    banks: np.ndarray,
    rhythms: np.ndarray,
    clock: np.ndarray,
    periods: np.ndarray,
    shapes: np.ndarray,
    scale: int,
    verdicts: np.ndarray,
    expected: np.ndarray,
    cells: np.ndarray,
    states: np.ndarray,
    work: np.ndarray,
) -> None:
    """Add the `entries`, by column and step, and write the verdicts on a spike and on a shift in the last step."""
    for c in range(len(entries)):
        queue, own = queues[c], facts[c]
        if not _join(entries[c], queue, own, scale, cells):
            continue
        _unpack(queue, own, rhythms[c], clock, scale, cells)
        held = cells[: int(own[HOLDING])]
        # A new column learns at once, so that it can be judged soon.
        while len(held) > HELD or (len(held) and own[LEARNT] < FIRST_JUDGED):
            _learn_first(queue, own, banks[c], rhythms[c], clock, periods, shapes, scale, held[0])
            held = held[1:]
        if len(held) and not np.isnan(entries[c, -1, SEEN]):
            spike, shift = verdicts[c, 0], verdicts[c, 1]
            examine(banks[c], shapes, held, scale != VALUES, states, work, spike, shift, expected[c])


@bare_kernel
def restart(
    columns: np.ndarray,
    queues: np.ndarray,
    facts: np.ndarray,
    banks: np.ndarray,
    rhythms: np.ndarray,
    clock: np.ndarray,
    periods: np.ndarray,
    shapes: np.ndarray,
    scale: int,
    shifts: np.ndarray,
    before: np.ndarray,
    cells: np.ndarray,
) -> None:
    """Go on from the new levels: learn up to the shift, write the bank to `before`, move the level, and doubt it."""
    for at, c in enumerate(columns):
        shift, bank = shifts[at], banks[c]
        _unpack(queues[c], facts[c], rhythms[c], clock, scale, cells)
        for k in range(int(shift[START])):
            _learn_first(queues[c], facts[c], bank, rhythms[c], clock, periods, shapes, scale, cells[k])
        state_variance = shift[SIZE] ** 2 / 4 if scale == VALUES else min(shift[SIZE] ** 2 / 4, 1.0)
        for s, row in enumerate(bank):
            for field in range(len(row)):
                before[at, s, field] = row[field]
            row[STATE_LEVEL] += shift[SIZE]
            row[LL] += state_variance / row[SCALE]
