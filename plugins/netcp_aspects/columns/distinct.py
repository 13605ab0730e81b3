"""One event shows in many slices, such as a slow service and all who call it. Each is kept once."""

from collections.abc import Callable, Iterable, Iterator

import attrs
import numpy as np

from netcp_framework import Finding
from netcp_framework.thresholds import COMPANION, MANY, MOST, NEAR

from .changes import Change
from .narrowing import FEW_UNITS, Contrast, narrowed, redated, wider
from .slices import SlicedLog

MOST_CHANGES = 300  # of one aspect, the clearest


def distinct(
    changes: Iterable[Change], log: SlicedLog, tell: Callable[[Contrast], Finding | None]
) -> Iterator[Finding]:
    """Each in the slice that accounts for it, the clearest first, if it still shows without those before."""
    told: dict[str, list[Change]] = {}
    # A measure's typical value comes before its tail, since it tells slices apart better.
    changes = sorted(
        changes, key=lambda each: (each.question.scores.are_shares, each.p_value, -each.clearness)
    )
    for change in changes[:MOST_CHANGES]:
        column = change.question.scores.column
        known, seen = told.setdefault(column, []), Contrast.of(change, log)
        if _left_of(seen, known, log) is None:
            continue
        # What its node shows too is that node's affair. The whole may move for reasons of its own.
        is_of_all = any(
            _is_near(change.found, each.found)
            for each in changes
            if not each.where and each.question.scores.column == column
        )
        if any(parent or is_of_all for parent in wider(seen, log)):
            continue
        for _ in range(FEW_UNITS):
            if (left := _left_of(seen, known, log)) is None:
                break
            left = narrowed(left, log)
            if (finding := tell(left if left.change.where == change.where else redated(left, log))) is None:
                break
            # Once all values have moved, the share beyond the old tail swings widely with the median.
            is_by_tail = finding.type == "volume" and change.question.scores.are_shares
            if is_by_tail and any(each.where <= left.change.where for each in known):
                break
            known.append(left.change)
            yield finding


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
