"""Gradual rises and falls: the large swings of what a column's abrupt moves leave."""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np
from scipy.ndimage import uniform_filter1d

from ..background.posterior import summed
from ..background.shapes import TRENDS, drifts
from ..events.event import Sighting
from ..thresholds import BRIEF, COMPANION, MOST, NEAR, NOTABLE, SPANS, SURCHARGE, SWING
from .column import Column
from .regression import Regression
from .search import PACE, PRECISION, VALUE


def drifts_of(column: Column, fit: Regression, found: Sequence[Sighting]) -> Iterator[Sighting]:
    """If it goes farther than any wander that comes back. Of the lasting boxes, only those `found` are taken out."""
    peers, steps, is_slow = column.peers, column.steps, drifts(column.peers.shapes)
    told = np.array(
        [
            at // peers.width
            for each in found
            if max(each.evidence, each.lenient) > COMPANION
            for at in (each.start, each.end or 0)
        ]
    )
    fit = column.fit(
        [box for box in fit.boxes if box[1] < len(steps) or (np.abs(told - box[0]) <= NEAR).any()]
    )
    codes = fit.codes - peers.prior
    if (evidence := float(summed(codes[~is_slow]) - summed(codes[is_slow])) - SURCHARGE) <= 0:
        return
    span, weights = (
        peers.cycle * max(1, len(steps) // (SPANS * peers.cycle)),
        steps[:, PRECISION] / steps[:, PACE] + 1e-9,
    )
    left = steps[:, VALUE] - fit.fitted(range(len(fit.boxes)))
    smooth = uniform_filter1d(left * weights, span) / uniform_filter1d(weights, span)
    if peers.shapes[fit.best, TRENDS]:
        smooth = fit.slope * np.arange(len(steps))
    legs, window = (
        sorted(swings(smooth), key=lambda leg: -abs(smooth[leg[1]] - smooth[leg[0]])),
        span * peers.width,
    )
    # No shuffle of its spans can support more.
    supported = min(evidence, SPANS * np.log(2) + np.log(peers.n_columns))
    for first, last in legs[: BRIEF if column.measure.scope == "network" else 1]:
        size, start = smooth[last] - smooth[first], max(first * peers.width + window // 2, window)
        end = min(last * peers.width + window // 2 + 1, len(column.fine.values))
        is_broken = any(
            each.kind == "shift"
            and start < each.start < end
            and each.rose != (size > 0)
            and each.evidence > evidence
            for each in found
        )
        # The means at its two ends must not be those of an episode.
        is_broken |= any(
            each.kind == "episode" and each.depth > MOST and each.start < at < (each.end or 0) + window
            for each in found
            for at in (start, end)
        )
        is_clear = peers.shapes[fit.best, TRENDS] or abs(size) * np.sqrt(span) > SWING
        if end - start >= max(2 * window, NEAR) and is_clear and not is_broken:
            plain = attrs.evolve(fit, shapes=peers.shapes[:1], prior=peers.prior[:1])
            timing = {"kind": "drift", "start": start, "end": end, "lower": start, "upper": start}
            if sighting := column.measured(plain, [(start - window, start, end)], size, supported, **timing):
                whole = sighting.effect.at_its_end()
                inside = [each.effect for each in found if each.kind == "shift" and start < each.start < end]
                jumps, move = sum(each.after - each.before for each in inside), whole.after - whole.before
                if jumps * move <= MOST * move**2:  # or else the shifts have told it
                    yield sighting


def swings(values: np.ndarray) -> list[tuple[int, int]]:
    """The rises and falls of a smooth curve that cover half of its range. Small reversals do not end one."""
    least, turns, high, low = NOTABLE * np.ptp(values), list[int](), 0, 0
    for t, value in enumerate(values.tolist()):
        high, low = t if value > values[high] else high, t if value < values[low] else low
        if values[high] - values[low] > least and min(high, low) > (turns[-1] if turns else -1):
            turns.append(min(high, low))
        if turns and turns[-1] == min(high, low) and abs(value - values[max(high, low)]) > least:
            turns.append(max(high, low))
            high, low = (turns[-1], t) if value < values[turns[-1]] else (t, turns[-1])
    legs = zip(turns, [*turns[1:], max(high, low)], strict=False)
    return [
        (first, last) for first, last in legs if abs(values[last] - values[first]) >= MOST * np.ptp(values)
    ]
