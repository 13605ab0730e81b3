"""From the boxes that fit a column to its course in words: shifts, episodes and spikes."""

from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from ..thresholds import MOST, MOST_PHASES, NEAR, SHORTEST
from .regression import Regression


class Course(NamedTuple):
    """It is made of the regression's `boxes`. `size` is its greatest depth. If it `remains`, that is what is left."""

    start: int
    end: int | None
    size: float
    boxes: list[int]
    remains: bool = False


def tidied(fit: Regression, brief: int) -> Regression:
    """The same with shifts first: a long box becomes one at each edge, since it may be one event with others.

    Two opposite shifts that are too close for a regime become a spike and a shift.
    """
    n_steps = len(fit.steps)
    kept = sorted({(start, end) for start, end in fit.boxes if end - start <= brief and end < n_steps})
    edges = sorted({edge for box in fit.boxes if box not in kept for edge in box} - {n_steps})
    fit = attrs.evolve(fit, boxes=[*((edge, n_steps) for edge in edges), *kept])
    for k in np.flatnonzero(np.diff(edges) < SHORTEST).tolist():
        if fit.sizes[k] * fit.sizes[k + 1] < 0:
            return tidied(
                attrs.evolve(fit, boxes=[*fit.boxes[:k], *fit.boxes[k + 1 :], (edges[k], edges[k + 1])]),
                brief,
            )
    return fit


def _brief_courses(fit: Regression) -> Iterator[Course]:
    """Brief boxes that overlap, or that touch and go one way, are one."""
    run: list[int] = []
    for k, (start, end) in [*enumerate(fit.boxes), (0, (len(fit.steps) + 1, 0))]:
        if end == len(fit.steps):
            continue
        if run and start >= (last := max(fit.boxes[j][1] for j in run)) + (
            fit.sizes[k] * fit.sizes[run[-1]] > 0
        ):
            first = fit.boxes[run[0]][0]
            yield Course(first, last, fit.fitted(run)[first:last].mean(), run)
            run = []
        run.append(k)


def courses(fit: Regression, brief: int) -> list[Course]:
    """Of a `tidied` fit. A move that is undone is an episode, the shortest first. A staircase is told step by step."""
    n_steps, sizes, starts = len(fit.steps), fit.sizes, [start for start, _ in fit.boxes]
    found = list(_brief_courses(fit))
    moves: list[list[int]] = []
    for k in range(sum(end == n_steps for _, end in fit.boxes)):
        goes_on = k and starts[k] - starts[k - 1] <= NEAR and sizes[k] * sizes[k - 1] > 0
        moves[-1].append(k) if goes_on else moves.append([k])
    while returns := list(_returns([(starts[own[0]], sizes[own].sum()) for own in moves], brief, n_steps)):
        _, first, last, deepest = min(returns)
        taken = [k for move in moves[first : last + 1] for k in move]
        start, levels = starts[taken[0]], np.cumsum(sizes[taken])
        # It ends with the first step of its way back that brings it near.
        end = next(
            starts[k]
            for k, level in zip(taken, levels, strict=True)
            if k in moves[last] and level / deepest < MOST
        )
        found += [Course(start, end, deepest, taken), Course(end, None, levels[-1], taken, True)]
        del moves[first : last + 1]
    return found + [Course(starts[own[0]], None, sizes[own].sum(), own) for own in moves]


def _returns(
    moves: list[tuple[int, float]], brief: int, n_steps: int
) -> Iterator[tuple[int, int, int, float]]:
    """The runs of (time, size) moves that come back: their length, their first and last move, and their depth.

    A long one must be shorter than the calm on each side of it, or else the calm is as much the event.
    """
    for first, (start, deepest) in enumerate(moves):
        level = deepest
        for last, (end, size) in enumerate(moves[first + 1 : first + MOST_PHASES + 1], first + 1):
            level += size
            if level / deepest < MOST:
                others = [
                    at for at, size in moves[:first] + moves[last + 1 :] if abs(size) > MOST * abs(deepest)
                ]
                calm = min([n_steps / 2, *(max(start - at, at - end) for at in others)])
                if level / deepest > -MOST and end - start <= max(brief, calm * 2 / 3):
                    yield end - start, first, last, deepest
                break
            deepest = max(deepest, level, key=abs)
