"""One event shows in many slices, such as a slow service and all who call it. Each is kept once."""

from collections.abc import Callable, Iterable, Iterator

import attrs
import numpy as np

from netcp_framework import Finding
from netcp_framework.thresholds import COMPANION, MANY, MOST, NEAR

from .changes import Change
from .narrowing import FEW_UNITS, Contrast, by_category, narrowed, redated, wider
from .slices import SlicedLog

MOST_CHANGES = 300  # of one column, the clearest


def distinct(
    changes: Iterable[Change], log: SlicedLog, tell: Callable[[Contrast], Finding | None]
) -> Iterator[Finding]:
    """Each of one column's in the slice that accounts for it, if it still shows without the clearer ones."""
    # A measure's typical value comes before its tail, since it tells slices apart better.
    changes = sorted(
        changes, key=lambda each: (each.question.scores.are_shares, each.p_value, -each.clearness)
    )
    known: list[Change] = []
    for change in changes[:MOST_CHANGES]:
        if any(each.where <= change.where and _is_near(change.found, each.found) for each in known):
            continue
        seen = Contrast.of(change, log)
        near = [each for each in changes if _is_near(change.found, each.found)]
        if _left_of(seen, known, log) is None or _is_of_more(seen, near, log):
            continue
        for _ in range(FEW_UNITS):
            if (left := _left_of(seen, known, log)) is None:
                break
            left = by_category(narrow := narrowed(left, log))
            if left is not narrow and _is_of_more(left, near, log):
                break
            where = left.change.where
            views = [
                change,
                *(each for each in near if each.where == where and not each.is_by_wandering_tail),
            ]
            finding = tell(_as_sure(left if where == change.where else redated(left, log), views))
            if finding is None:
                break
            known.append(left.change)
            yield finding


def _is_of_more(contrast: Contrast, near: list[Change], log: SlicedLog) -> bool:
    """What a tie's node shows too is that node's affair; and the whole's, if that is seen to change then."""
    return any(parent or not all(each.where for each in near) for parent in wider(contrast, log))


def _as_sure(contrast: Contrast, views: list[Change]) -> Contrast:
    """With the p-value of the clearest of these views of it."""
    change, best = contrast.change, min(views, key=lambda each: each.p_value)
    found = attrs.evolve(change.found, p_value=best.found.p_value)
    return attrs.evolve(contrast, change=attrs.evolve(change, found=found, weight=best.weight))


def _left_of(whole: Contrast, known: list[Change], log: SlicedLog) -> Contrast | None:
    """Without what the `known` changes account for; `None` if little is left."""
    change, found = whole.change, whole.change.found
    (before, after), gone, first, last = change.windows, [], found.before_position, found.after_position
    for each in known:
        edges = [at for at in (each.found.position, each.found.end) if at and before.start < at < after.stop]
        if _is_near(found, each.found) or (edges and not each.where <= change.where):
            gone.append(whole.inside(each.where))
        elif not found.gradual_until:  # another change of the same rows ends a window
            first = max([first, *(at for at in edges if at < found.position)])
            last = min(
                [last, *(at for at in edges if at > found.position and not found.end and not each.found.end)]
            )
    step = log.rows.step[whole.rows]
    left = whole.where((first <= step) & (step < last) & ~np.any(gone, axis=0))
    change = attrs.evolve(change, found=attrs.evolve(found, before_position=first, after_position=last))
    return attrs.evolve(left, change=change) if left.gain >= max(MANY * whole.gain, COMPANION) else None


def _is_near(new: Finding, old: Finding) -> bool:
    """Whether the new one begins as the old one begins or ends, and is not much longer."""
    lengths = [(each.end or each.after_position) - each.position for each in (new, old)]
    if new.gradual_until or old.gradual_until:
        overlaps = max(new.position, old.position) < min(new.after_position, old.after_position)
        return overlaps and not (old.end and lengths[1] < MOST * lengths[0]) and not new.is_spike
    slack = min(NEAR, *(each - 1 for each in lengths))
    spans = [(old.lower, old.upper), *([(old.end, old.end)] if old.end else [])]
    is_near = any(new.lower <= upper + slack and lower - slack <= new.upper for lower, upper in spans)
    return is_near and not (old.is_spike and not new.is_spike)
