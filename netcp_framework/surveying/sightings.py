"""What one column shows: shifts, episodes, spikes and drift."""

from itertools import pairwise
from typing import Any, NamedTuple

import attrs
import numpy as np

from ..background.choice import Background, Choice, fixed_price
from ..background.shapes import SHAPES, drifts
from ..background.standard import Standard
from .edges import RETURNS, level_after, level_before, ramp, return_to

SHORTEST = 3  # steps of a regime
SOON = 30  # steps within which a column that comes back by itself has had an episode
LONGEST_TRANSIT = 12
PLAIN = 10.0  # times the noise
CLOSE = 5  # steps
MOST_PHASES = 4  # changes within one episode
THRESHOLD = 3.68  # nats: the 95% point of the limit law of the likelihood ratio


@attrs.frozen(eq=False)
class Sighting:
    """`end` is the first normal step, or None. `size` is in the column's units before scaling, with its sign.

    `strength` is in nats. `depth` runs from 0 to 1, and `excess` is the amount gained or lost in a step;
    for values, it is `size` over the column's noise.
    """

    kind: str
    start: int
    end: int | None
    lower: int
    upper: int
    strength: float
    size: float
    aspect: str = ""
    family: int = 0  # the same for all columns of one measure
    measure: Any = None  # the single column
    depth: float = 0.0
    share: float = 1.0  # of the network that the column stands for
    excess: float = 0.0
    p_value: float = 1.0

    @property
    def is_whole(self) -> bool:
        """Whether it is in the size or the level of the whole network."""
        return self.measure.scope == "network" and self.measure.main


class Move(NamedTuple):
    """A column leaves the level `old` at `start`, and has reached `new` at `end`."""

    changes: list[int]
    start: int
    end: int
    interval: tuple[int, int]
    old: float
    new: float


def changes_in(column: Standard, price: float, shapes: np.ndarray) -> list[Sighting]:
    """The shifts and episodes of one column that gain more than `price`. A long column is searched in stretches."""
    whole = Choice.of(column, SHORTEST, shapes)
    each = fixed_price(column.n_steps, 1) + 1.0
    choice = whole
    if whole.cuts:
        shapes = whole.background(whole.changes(each)).shapes
        choice = Choice(column, column, (), shapes, SHORTEST)
    changes = choice.changes(each)
    if not changes or choice.path[0][0] - choice.code(changes) < price:
        return []
    if len(shapes) < len(SHAPES) and not whole.cuts:
        # A lone trend is no staircase, even if its peers have none.
        free = attrs.evolve(choice, shapes=SHAPES)
        if free.code([]) - free.code(changes) < THRESHOLD + (len(changes) - 1) * each:
            return []
    changes, intervals = _placed(choice.background(changes), changes)
    code, moves, found = choice.code(changes), _moves(column, changes, intervals), []
    while moves:
        taken, end, size = _course(column, moves)
        first, own = moves[0], [at for move in moves[:taken] for at in move.changes]
        rest = [at for at in changes if at not in own]
        strength = choice.code(rest) - code - (len(own) - 1) * each
        if strength > price and (end or _lasts(column, first)):
            kind, size = "episode" if end else "shift", float(np.nan_to_num(size) * column.unit[0])
            found.append(Sighting(kind, first.start, end, *first.interval, strength, size))
        moves = moves[taken:]
    return found


def _placed(background: Background, changes: list[int]) -> tuple[list[int], list[tuple[int, int]]]:
    """Each change at its best place between its neighbours, the first among equals; and their intervals."""
    bounds, intervals = [0, *changes, background.columns.n_steps], []
    for k in range(1, len(bounds) - 1):
        cuts = np.arange(bounds[k - 1] + SHORTEST, bounds[k + 1] - SHORTEST + 1)
        starts, ends = np.r_[0 * cuts + bounds[k - 1], cuts], np.r_[cuts, 0 * cuts + bounds[k + 1]]
        profile = background.codes(starts, ends).reshape(2, -1).sum(axis=0)
        bounds[k] = int(cuts[np.argmax(profile < profile.min() + 1e-6)])
        inside = cuts[profile <= profile.min() + THRESHOLD]
        intervals.append((int(inside.min()), int(inside.max())))
    return bounds[1:-1], intervals


def _moves(column: Standard, changes: list[int], intervals: list[tuple[int, int]]) -> list[Move]:
    """Changes close behind each other and in one direction are one move. Its edges are those of a ramp."""
    values, bounds, moves = column.values[0], [0, *changes, column.n_steps], []
    old = [level_before(values[low:at]) for low, at in pairwise(bounds[:-1])]
    new = [level_after(values[at:high]) for at, high in pairwise(bounds[1:])]
    joins = (np.diff(changes) <= CLOSE) & (np.diff(np.sign(np.subtract(new, old))) == 0)
    for run in np.split(np.arange(len(changes)), 1 + np.flatnonzero(~joins)) if changes else ():
        first, last = run[0], run[-1]
        low, high = changes[first], changes[last]
        if abs(new[last] - old[first]) > PLAIN:  # the step beside it may have gone part of the way
            low, high = low - 1, high + 1
        while low > max(bounds[first] + 1, changes[first] - LONGEST_TRANSIT) and np.isnan(values[low - 1]):
            low -= 1
        while high < min(bounds[last + 2] - 1, changes[last] + LONGEST_TRANSIT) and np.isnan(values[high]):
            high += 1
        variance = column.noise[0, low:high] + (new[last] - old[first]) ** 2 / 40
        start, end = (low + at for at in ramp(column.with_odd[0, low:high], variance, old[first], new[last]))
        start, (lower, upper) = min(max(start, 1), column.n_steps - 1), intervals[first]
        # Steps that were set aside widen the interval only because the search did not see them.
        interval = max(1, start - max(0, low - lower)), min(column.n_steps - 1, start + max(0, upper - high))
        moves.append(Move(changes[first : last + 1], start, end, interval, old[first], new[last]))
    return moves


def _lasts(column: Standard, move: Move) -> bool:
    """Whether the weeks after a move differ from those before. A jump back from a brief departure does not."""
    before, after = column.values[0, : move.start], column.values[0, move.end :]
    before, after = before[~np.isnan(before)][-SOON:], after[~np.isnan(after)][:SOON]
    if not len(before) or not len(after) or move.new == move.old:
        return False
    return bool((np.median(after) - np.median(before)) / (move.new - move.old) > RETURNS)


def _course(column: Standard, moves: list[Move]) -> tuple[int, int | None, float]:
    """The event that the first move starts: how many of the moves it takes, its end, and its size."""
    first, later = moves[0], moves[1:]
    size = first.new - first.old
    sign, deepest = np.sign(size), abs(size)
    if back := return_to(first.old, column.values[0, first.end : first.end + SOON], sign):
        end = first.end + back
        if not any(move.start - SHORTEST <= end <= move.end + SHORTEST for move in later):
            return 1 + sum(move.start < end for move in later), end, size
    longest = min(max(2 * SOON, column.n_steps / 3), SHORTEST * first.start)  # a few first steps are no norm
    for k, move in enumerate(later[:MOST_PHASES]):
        length = move.start - first.start
        if sign * (move.old - first.old) < RETURNS * deepest or length > longest:
            break  # it has faded or become the norm, and this move is another matter
        deepest = max(deepest, sign * (move.old - first.old))
        undoes = k == 0 and length < 2 * SOON and 0.5 < (move.old - move.new) / (size or np.nan) < 2
        if abs(move.new - first.old) < RETURNS * deepest or undoes:
            return k + 2, max(move.end, first.start + 1), sign * deepest
    return 1, None, size


def spikes_in(column: Standard, surprise: np.ndarray, limits: np.ndarray) -> list[Sighting]:
    """Runs of odd steps whose `surprise` reaches below the first limit or above the second."""
    oddness, found = column.oddness[0], []
    for sign, limit in zip((-1, 1), limits, strict=True):
        odd = column.odd[0] & (sign * oddness > 0)
        for start, end in np.flatnonzero(np.diff(odd, prepend=False, append=False)).reshape(-1, 2).tolist():
            peak = start + int(np.argmax(np.abs(surprise[start:end])))
            if abs(surprise[peak]) > limit:
                noise = column.unit[0] * np.sqrt(column.noise[0, peak] * column.loudness[0, peak])
                # A slight neighbour is no part of it.
                steps = start + np.flatnonzero(np.abs(oddness[start:end]) > abs(oddness[peak]) / 4)
                start, end = int(steps[0]), int(steps[-1]) + 1
                kind, size = "spike" if end - start < SHORTEST else "episode", float(oddness[peak] * noise)
                found.append(Sighting(kind, start, end, start, start, float(surprise[peak] ** 2 / 2), size))
    return found


def drift_in(column: Standard, changes: list[int], price: float) -> list[Sighting]:
    """The steadiest rise or fall, if a trend or a curve fits clearly better than any wander that comes back."""
    codes = Choice(column, column, (), SHAPES, SHORTEST).codes(changes)[0]
    returns = np.array([not drifts(shape) for shape in SHAPES])
    strength, bounds, found = codes[returns].min() - codes[~returns].min(), [0, *changes, column.n_steps], []
    for start, end in zip(bounds, bounds[1:] if strength > price else (), strict=False):
        values = column.values[0, start:end]
        steps = np.flatnonzero(~np.isnan(values))
        if len(steps) >= 4 * SHORTEST and 4 * (end - start) >= column.n_steps:
            quarters = np.array([each.mean() for each in np.array_split(values[steps], 4)])
            rise = quarters[-1] - quarters[0]
            if abs(rise) > 0.7 * np.abs(np.diff(quarters)).sum():  # a swing there and back is no drift
                size = float(rise * column.unit[0])
                found.append(Sighting("drift", start, end, start, start, strength, size))
    return sorted(found, key=lambda each: -abs(each.size))[:1]
