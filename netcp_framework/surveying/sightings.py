"""What one column shows, with its evidence and its dates."""

from collections.abc import Sequence

import attrs
import numpy as np

from ..background.posterior import summed
from ..background.shapes import drifts
from ..events.effects import NORMAL_95, windows
from ..events.event import REGIMES, Sighting
from ..thresholds import (
    BRIEF,
    COMPANION,
    LARGE,
    MANY,
    MOST,
    NEAR,
    NOTABLE,
    SHORTEST,
    SLIGHT,
    SURCHARGE,
    UNEXPOSED,
    WEIGHTY,
    WINDOW,
)
from . import calibration
from .column import Column
from .courses import Course, courses, tidied
from .drifts import drifts_of
from .regression import Regression
from .search import LIVE, PRECISION, VALUE, penalty


def sightings(column: Column, boxes: np.ndarray, codes: np.ndarray, least: float) -> list[Sighting]:
    """From the `boxes` that the search took under each shape, and its `codes`. Each has the evidence `least`."""
    is_slow = drifts(column.peers.shapes)
    may_drift = column.measure.scope == "network" or summed(codes[~is_slow]) - summed(codes[is_slow]) > least
    codes = codes + column.peers.prior
    taken = [(start, end) for start, end in boxes[codes.argmin()].tolist() if end]
    fit = tidied(column.fit(taken), BRIEF * column.peers.cycle)
    found, candidates, every = [], [], courses(fit, BRIEF * column.peers.cycle)
    for course in every:
        # A background that does without it is a rival, with all the other boxes that it would take.
        reach = np.clip(
            ((course.end or len(column.steps)) - course.start) // 4, NEAR, max(NEAR, len(column.steps) // 50)
        )
        lacks = ~((np.abs(boxes - course.start) <= reach) & (boxes > 0)).any(axis=(1, 2)) | course.remains
        evidence = _evidence(column, fit, course)
        if lacks.any() and not course.remains:
            evidence = min(evidence, codes[lacks].min() - codes.min() + SURCHARGE)
        is_large = column.measure.main and _share_of(column, course) > LARGE
        if evidence > (0 if is_large else least):
            candidates.append((evidence, course, is_large))
    # Real events make the peers' tails, so the check would never pass a column's own most extreme ones.
    brief = [each for each in candidates if (each[1].end or np.inf) - each[1].start <= column.peers.brief]
    extreme = sorted(
        (each for each in brief if column.measure.main and each[0] > least + 2 * COMPANION),
        key=lambda each: -each[0],
    )[:2]
    for each in candidates:
        evidence, course, is_large = each
        if sighting := _sighting(
            column, fit, course, evidence, every, -np.inf if is_large or each in extreme else least
        ):
            own = min(evidence, column.in_grains(sighting.effect)) if each in extreme else -np.inf
            if is_large or max(sighting.evidence, own) > least:
                found.append(attrs.evolve(sighting, extreme=own))
    return [*found, *(drifts_of(column, fit, found) if column.measure.drifts and may_drift else ())]


def with_silence(
    column: Column, known: list[Sighting], start: int, end: int, evidence: float, least: float
) -> list[Sighting]:
    """It takes the place of what is `known` of its two edges, unless that tells it well enough.

    One that reaches an end of the data is a shift.
    """
    n_steps = len(column.steps)
    box, sign = ((end, n_steps), 1.0) if start == 0 else ((start, end), -1.0)
    fit = column.fit([box])
    course = Course(box[0], box[1] if box[1] < n_steps else None, sign * abs(fit.sizes[0]), [0])
    if (end - start) // column.peers.cycle > BRIEF:
        evidence = min(evidence, _checked(column, fit, course, [])[0])
    edges = [at for at in box if at < n_steps]
    same = [
        each for each in known if each.kind in REGIMES and min(abs(each.start - at) for at in edges) <= NEAR
    ]
    if evidence <= least or any(
        each.evidence > least + COMPANION
        and (each.end is None) == (course.end is None)
        and each.rose == (sign > 0)
        for each in same
    ):
        return known
    timing = {"kind": "episode" if course.end else "shift", "start": box[0], "end": course.end}
    tried = list(windows(box[0], course.end, (0, n_steps), n_steps, column.peers.period))
    found = column.measured(fit, tried, course.size, evidence, lower=box[0], upper=box[0], **timing)
    same += [
        each for each in known if each.kind == "drift" and each.start - WINDOW < box[0] < (each.end or 0)
    ]
    return [*(each for each in known if each not in same), found] if found else known


def _evidence(column: Column, fit: Regression, course: Course) -> float:
    n_steps, n_boxes = len(column.steps), 1 if course.remains else len(course.boxes)
    is_box = fit.boxes[course.boxes[0]][1] < n_steps
    extra = n_boxes - 1 - (course.end is not None and not is_box)
    # The noise is itself an estimate.
    gain = calibration.as_normal(
        fit.gain(course.boxes, course.remains), max(column.steps[:, LIVE].sum(), NEAR)
    )
    gain -= SURCHARGE * ((course.end or 0) - course.start >= SHORTEST)  # wander mimics an episode best
    return gain - penalty(course.start, course.end or n_steps, n_steps) - extra * np.log(n_steps)


def _checked(
    column: Column, fit: Regression, course: Course, others: Sequence[Course]
) -> tuple[float, bool | None]:
    """The most evidence that the data's own tails support, and whether it shows in whole cycles."""
    n_steps, peers, end = len(column.steps), column.peers, course.end or len(column.steps)
    shifts = [
        each.start
        for each in others
        if each.end is None
        and not each.remains
        and each.boxes != course.boxes
        and abs(each.size) > MOST * abs(course.size)
    ]
    low, high = (
        max([0, *(at for at in shifts if at < course.start)]),
        min([n_steps, *(at for at in shifts if at >= end)]),
    )
    high = high if course.end else min([n_steps, *(at for at in shifts if at > course.start)])
    values, precision = (
        column.steps[:, VALUE],
        column.steps[:, PRECISION] * ((low <= np.arange(n_steps)) & (np.arange(n_steps) < high)),
    )
    if course.remains:
        precision = precision * ~np.isin(
            np.arange(n_steps), np.arange(*(fit.boxes[course.boxes[k]][0] for k in (0, -1)))
        )
    gain = calibration.gain_among_cycles(values, precision, course.start, end, peers.cycle)
    holds = bool(gain > NORMAL_95**2 / 2) if end - course.start >= peers.cycle > 1 else None
    if min(end - course.start, n_steps - end + course.start) > BRIEF * peers.cycle:
        # Only the columns that have such odd cycles on their own could have had them in a row.
        exposed = ((peers.odd_cycles > MOST * abs(course.size)).sum() + UNEXPOSED) / max(
            len(peers.odd_cycles), 1
        )
        return gain - np.log(exposed * n_steps / peers.cycle), holds
    count = max(
        1.0, min(end - course.start, course.start + n_steps - end, precision[course.start : end].sum())
    )
    gain = count * calibration.as_normal(fit.gain(course.boxes, course.remains) / count, peers.tails)
    return gain - penalty(course.start, end, n_steps), holds


def _sighting(
    column: Column, fit: Regression, course: Course, evidence: float, others: Sequence[Course], least: float
) -> Sighting | None:
    supported, holds = _checked(column, fit, course, others)
    if supported <= least or (
        course.end is None and np.count_nonzero(column.steps[: course.start, PRECISION]) < SHORTEST
    ):
        return None
    n_steps, width = len(column.fine.values), column.peers.width
    edges = [0, len(column.steps), *(at for box in fit.boxes if box[1] == len(column.steps) for at in box)]
    first = course.boxes[0] if fit.boxes[course.boxes[0]][0] == course.start else course.boxes[-1]
    low = max(at for at in edges if at < course.start) + 1
    high = min(at for at in (*edges, fit.boxes[first][1]) if at > course.start)
    start, lower, upper = fit.start_of(first, low, high)
    start, lower, upper = (
        (course.start, min(lower, course.start), max(upper, course.start))
        if course.remains
        else (start, lower, upper)
    )
    end = course.end or (len(column.steps) if len(column.steps) - start < SHORTEST else None)
    if width > 1:
        start, end = _in_fine_steps(column, start, end, course.size)
        lower, upper = min(start, lower * width), min(max(start, upper * width), n_steps - 1)
    lasting = [each for each in others if not each.remains and (each.end or n_steps) - each.start >= SHORTEST]
    stops = [
        at * width for each in lasting if each.boxes != course.boxes for at in (each.start, each.end) if at
    ]
    room = (
        max([0, *(at for at in stops if at < start)]),
        min([n_steps, *(at for at in stops if at > start)]),
    )
    kind = "shift" if end is None else "spike" if end - start < SHORTEST else "episode"
    timing = {"kind": kind, "start": start, "end": end, "lower": lower, "upper": upper}
    tried = list(windows(start, end, room, n_steps, column.peers.period))
    if course.remains:  # it is held against the time before the episode
        before = fit.boxes[course.boxes[0]][0] * width
        tried = [(max([0, *(at for at in stops if at < before)]), start, tried[3][2])]
    found = column.measured(
        fit,
        tried,
        course.size,
        min(evidence, supported),
        holds_coarser=holds,
        remains=course.remains,
        **timing,
    )
    if not found or (course.remains and found.depth < SLIGHT):
        return None
    # What moves much of the whole matters even if such things do happen there, so one of the two tests will do.
    if column.measure.main and found.depth * found.share > (
        MOST if column.measure.scope == "network" else LARGE
    ):
        lenient = max(evidence, supported if found.depth * found.share > MANY else -np.inf)
        steps = (
            end or n_steps
        ) - start  # and a brief one that counts in the sum of all time needs no seeking
        lenient += COMPANION * (
            found.share < 1
            and WEIGHTY * n_steps / (found.depth * found.share) < steps <= BRIEF * column.peers.cycle
        )
        return attrs.evolve(found, lenient=min(lenient, column.in_grains(found.effect)))
    return found


def _in_fine_steps(column: Column, start: int, end: int | None, size: float) -> tuple[int, int | None]:
    """Smoothed values ramp, so it lasts from the first fine step that has left to the first that is back."""
    width, values = (
        column.peers.width,
        column.fine.values[:, column.k] * column.fine.unit[column.k] / (size * column.unit),
    )
    moves, low = np.nan_to_num(np.diff(values, prepend=np.nan)), max(1, (start - 1) * width)
    start = steepest = low + int(moves[low : (start + 1) * width].argmax())
    while start > max(1, steepest - 2 * width) and moves[start - 1] > NOTABLE * moves[steepest]:
        start -= 1
    first = start - 1
    if end is None:
        return start, None
    back = np.flatnonzero(values[end * width - 1 : (end + 1) * width] - values[first] < NOTABLE)
    return start, max(start + 1, end * width - 1 + (int(back[0]) if len(back) else width))


def _share_of(column: Column, course: Course) -> float:
    start, end = course.start * column.peers.width, (course.end or course.start + WINDOW) * column.peers.width
    return column.share(max(0, start - WINDOW), start, end, course.size)
