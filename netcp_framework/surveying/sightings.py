"""What one column shows: shifts, episodes, spikes and drift."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import attrs
import numpy as np

from ..background.choice import Background, Choice, fixed_price
from ..background.shapes import MEMORY, SLOPE, TRENDS
from ..background.standard import Standard

SHORTEST = 3  # steps of a regime
NEAR = 10  # steps on each side that say where a column is
RETURNS = 0.35  # of its depth: an episode is over if no more than this remains
MOST_PHASES = 4  # changes within one episode
THRESHOLD = 3.68  # nats: the 95% point of the limit law of the likelihood ratio


@attrs.frozen(eq=False, kw_only=True)
class Sighting:
    """`end` is the first normal step, or None. `size` is in the column's units before scaling, with its sign.

    `strength` is in nats. `depth` runs from 0 to 1, and `excess` is the amount gained or lost in a step.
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


def changes_in(column: Standard, price: float) -> list[Sighting]:
    """The shifts and episodes of one column that gain more than `price`. A long column is searched in stretches."""
    whole = Choice.of(column, SHORTEST)
    each = fixed_price(column.n_steps, 1) + 1.0
    choice = whole
    if whole.cuts:
        shapes = whole.background(whole.changes(each)).shapes
        choice = Choice(column, column, (), shapes, SHORTEST)
    changes = choice.changes(each)
    if not changes or choice.path[0][0] - choice.code(changes) < price:
        return []
    background, code = choice.background(changes), choice.code(changes)
    changes, intervals = _placed(background, changes)
    code, found = choice.code(changes), []
    for first, last, size in _paired(column, changes):
        strength = choice.code(changes[:first] + changes[last + 1 :]) - code - (last - first) * each
        if strength > price:
            end = _first_normal(column, changes[last]) if last > first else None
            lower, upper = intervals[first]
            kind = "episode" if end else "shift"
            found.append(
                Sighting(
                    kind=kind,
                    start=changes[first],
                    end=end,
                    lower=lower,
                    upper=upper,
                    strength=strength,
                    size=size,
                )
            )
    return found


def _placed(background: Background, changes: list[int]) -> tuple[list[int], list[tuple[int, int]]]:
    """Each change at its best place between its neighbours, the first among equals; and their intervals."""
    bounds, intervals = [0, *changes, background.columns.n_steps], []
    for k in range(1, len(bounds) - 1):
        cuts = np.arange(bounds[k - 1] + SHORTEST, bounds[k + 1] - SHORTEST + 1)
        starts, ends = np.r_[0 * cuts + bounds[k - 1], cuts], np.r_[cuts, 0 * cuts + bounds[k + 1]]
        profile = background.codes(starts, ends).reshape(2, -1).sum(axis=0)
        bounds[k] = _first_moved(
            background.columns, int(cuts[np.argmax(profile < profile.min() + 1e-6)]), bounds[k + 1]
        )
        inside = cuts[profile <= profile.min() + THRESHOLD]
        intervals.append((int(inside.min()), int(inside.max())))
    return bounds[1:-1], intervals


def _first_moved(column: Standard, position: int, end: int) -> int:
    """Among steps that were set aside, the first that has left the old level."""
    values = column.with_odd[0]
    before = np.flatnonzero(~np.isnan(column.values[0, :position]))[-SHORTEST:]
    resumed = _first_normal(column, position)
    if not len(before) or resumed > end - SHORTEST:
        return position
    moved = (values[position : resumed + 1] - values[before].mean()) / (
        values[resumed] - values[before].mean() or 1
    )
    return position + int(np.argmax(moved > 0.1))


def _first_normal(column: Standard, position: int) -> int:
    """The first step from `position` on that is neither missing nor set aside."""
    return position + int(np.argmax(~np.isnan(column.values[0, position:])))


def _paired(column: Standard, changes: list[int]) -> Iterator[tuple[int, int, float]]:
    """The first and last change of each event, and its size. A column that comes back has had one episode."""
    bounds, values = [0, *changes, column.n_steps], column.values[0]
    segments = [
        values[start:end][~np.isnan(values[start:end])]
        for start, end in pairwise(bounds)
    ]
    segments = [each if len(each) else np.full(1, np.nan) for each in segments]
    first = 0
    while first < len(changes):
        before, last = np.median(segments[first][-NEAR:]), first
        away = [np.median(segments[first + 1][:NEAR]) - before]
        for k in range(first + 1, min(first + MOST_PHASES + 1, len(changes))):
            away.append(np.median(segments[k][-NEAR:]) - before)
            remains, deepest = np.median(segments[k + 1][:NEAR]) - before, max(away, key=abs)
            if abs(remains) < RETURNS * abs(deepest) < abs(away[-1]) * 2:
                last = k
                break
        size = max(away, key=abs) if last > first else away[0]
        yield first, last, float(np.nan_to_num(size) * column.unit[0])
        first = last + 1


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
                found.append(
                    Sighting(
                        kind="spike" if end - start < SHORTEST else "episode",
                        start=start,
                        end=end,
                        lower=start,
                        upper=start,
                        strength=float(surprise[peak] ** 2 / 2),
                        size=float(oddness[peak] * noise),
                    )
                )
    return found


def drift_in(column: Standard, changes: list[int], price: float) -> list[Sighting]:
    """The steadiest rise or fall, if a trend or a curve fits clearly better than any wander that comes back."""
    choice = Choice(column, column, (), Choice.of(column, SHORTEST).shapes, SHORTEST)
    codes, shapes = choice.codes(changes)[0], choice.shapes
    returns = (shapes[:, TRENDS] == 0) & (shapes[:, SLOPE] == 0) & (shapes[:, MEMORY] < 0.95)
    strength, bounds, found = codes[returns].min() - codes[~returns].min(), [0, *changes, column.n_steps], []
    for start, end in zip(bounds, bounds[1:] if strength > price else (), strict=False):
        values = column.values[0, start:end]
        steps = np.flatnonzero(~np.isnan(values))
        if len(steps) >= 4 * SHORTEST and 4 * (end - start) >= column.n_steps:
            quarters = np.array([each.mean() for each in np.array_split(values[steps], 4)])
            rise = quarters[-1] - quarters[0]
            if abs(rise) > 0.7 * np.abs(np.diff(quarters)).sum():  # a swing there and back is no drift
                size = float(rise * column.unit[0])
                found.append(
                    Sighting(
                        kind="drift",
                        start=start,
                        end=end,
                        lower=start,
                        upper=start,
                        strength=strength,
                        size=size,
                    )
                )
    return sorted(found, key=lambda each: -abs(each.size))[:1]
