"""Findings on one item: its jumps, and its steepest rise or fall on the smooth path."""

from collections.abc import Iterator

import numpy as np

from netcp_framework import Finding

from .jumps import FREE, Jump
from .live import record_in_words
from .paths import FUTURE_INFORMATION, PAST_VARIANCE, Paths

WINDOW = 200  # the knots on each side of a jump that its record counts
STRETCH = 60  # the contests that a drift is measured over; its record counts about as many on each side
LEAST_DRIFT, SURE = 1.0, 3.0  # in log-odds, and in standard errors
MOST_DRIFTS = 10


def jump_finding(paths: Paths, jump: Jump, record: np.ndarray) -> Finding:
    knot, item, steps = jump.knot, int(paths.item[jump.knot]), np.arange(len(paths.times))
    own = paths.knots_of(item)
    cuts = np.r_[own.start, own.start + np.flatnonzero(paths.jumps[own]), own.stop]
    low, high = max(cuts[cuts < knot].max(), knot - WINDOW), min(cuts[cuts > knot].min(), knot + WINDOW)
    position, end = int(paths.step[knot]), int(paths.step[high - 1]) + 1
    before, after, sides = paths.scores[knot - 1], paths.scores[knot], paths.sides[:, knot]
    return Finding(
        nodes=[item],
        position=position,
        lower=int(paths.step[jump.lower - 1]) + 1,
        upper=int(paths.step[jump.upper]),
        before_position=int(paths.step[low]),
        after_position=end,
        before=before,
        after=after,
        error=np.sqrt(sides[PAST_VARIANCE] - FREE + 1 / sides[FUTURE_INFORMATION]),
        p_value=jump.p_value,
        observed=paths.curve(item, steps),
        remark=record_in_words(record[low:knot].sum(axis=0), record[knot:high].sum(axis=0)),
    )


def drift_findings(paths: Paths, record: np.ndarray) -> Iterator[Finding]:
    """Of items with no jump, the surest large moves."""
    played, scores = np.cumsum(paths.by_knot(paths.contests.played)), paths.scores
    last = np.searchsorted(played, played + STRETCH - 1e-6)
    is_own = np.append(paths.item, -1)[last] == paths.item
    first = np.flatnonzero(is_own & ~np.isin(paths.item, paths.item[paths.jumps > 0]))
    move = np.abs(scores[last[first]] - scores[first])
    error = np.sqrt(paths.variances[last[first]] + paths.variances[first])
    order = np.argsort(-move / error, kind="stable")
    order = order[(move[order] > LEAST_DRIFT) & (move[order] > SURE * error[order])]
    for k in order[np.sort(np.unique(paths.item[first[order]], return_index=True)[1])][:MOST_DRIFTS]:
        start, end, item = first[k], last[first[k]], int(paths.item[first[k]])
        own, position = paths.knots_of(item), int(paths.step[start + 1])
        low, high = max(own.start, 2 * start + 1 - end), min(own.stop, 2 * end - start)
        yield Finding(
            nodes=[item],
            position=position,
            lower=position,
            upper=position,
            gradual_until=int(paths.step[end]) + 1,
            before_position=int(paths.step[low]),
            after_position=int(paths.step[high - 1]) + 1,
            before=scores[start],
            after=scores[end],
            error=error[k],
            p_value=np.nan,
            observed=paths.curve(item, np.arange(len(paths.times))),
            remark=record_in_words(record[low : start + 1].sum(axis=0), record[end:high].sum(axis=0)),
        )
