"""What a sighting amounts to in its measure, and whether it is worth telling."""

import attrs
import numpy as np

from ..data.calendar import whole_cycles
from ..protocols import Measure
from .columns import Prepared
from .measures import shown
from .sightings import Sighting

NEAR_STEPS = 28
DEEP = 6.0  # times a column's usual spread: half the greatest depth
SLIGHT = 0.08  # of depth: a drift, or a move of a side measure, that is not worth telling
BRIEF = 10  # steps
UNTRIED = 4.0  # nats that a shift in the first or last steps pays, since a run of odd steps looks the same
FEW = 10
OWN_MOVE = 0.3  # of a part's move against the rest


def weighed(sighting: Sighting, measure: Measure, prepared: Prepared, k: int) -> Sighting:
    """With its depth, and with what it adds to the measure or takes from it in a step."""
    standard, size = prepared.standard, sighting.size
    brief, length = min(BRIEF, standard.n_steps / 10), (sighting.end or standard.n_steps) - sighting.start
    if sighting.kind in ("shift", "episode") and length < brief and _is_aside(measure):
        sighting = attrs.evolve(sighting, kind="spike", end=sighting.start + length)
    elif sighting.kind == "shift" and min(length, sighting.start) < brief:
        sighting = attrs.evolve(sighting, strength=sighting.strength - UNTRIED)
    if not prepared.in_ratios:
        lag, values = min(NEAR_STEPS, standard.n_steps // 4), standard.with_odd[k]
        moves = np.abs(values[lag:] - values[:-lag])
        spread = standard.unit[k] * np.ma.filled(np.ma.median(np.ma.masked_invalid(moves)), 1.0).clip(1.0)
        depth = size**2 / (size**2 + (DEEP * spread) ** 2)
        return attrs.evolve(sighting, depth=float(depth), excess=size / standard.unit[k])
    start, values = sighting.start, np.nan_to_num(measure.values[:, k])
    factor, end = (
        np.nan_to_num(prepared.factor[:, k]),
        min(sighting.end or standard.n_steps, start + NEAR_STEPS),
    )
    if sighting.kind == "drift":
        start, end = (
            (sighting.end or 0) - min(NEAR_STEPS, ((sighting.end or 0) - start) // 2),
            sighting.end or 0,
        )
    before = slice(max(0, sighting.start - NEAR_STEPS), sighting.start) if sighting.start else slice(end // 4)
    rate = values[before].sum() / max(factor[before].sum(), 1e-300)
    # In logarithms, a step in which nearly all had stopped is closer to normal than to a silence.
    had_stopped = start > 1 and values[start - 1] + FEW < rate * factor[start - 1] / FEW
    if had_stopped and size < 0 and sighting.kind != "drift" and measure.scale == "counts":
        sighting = attrs.evolve(sighting, start=start - 1, lower=min(start - 1, sighting.lower))
    excess = (values[start:end] - rate * factor[start:end]).mean()
    depth = -np.expm1(-abs(size))
    if measure.per is not None:  # a share of next to nothing matters little
        per = measure.per[:, k]
        depth *= min(1.0, np.nanmean(per[start:end]) / np.nanmean(per))
    return attrs.evolve(sighting, depth=float(depth), excess=float(excess))


def _is_aside(measure: Measure) -> bool:
    """Whether it is a share of the whole, which a few mails to everyone in a row can move."""
    return measure.scope == "network" and measure.per is not None


def matters(sighting: Sighting, measure: Measure, period: int) -> bool:
    if sighting.kind == "drift" and sighting.depth < SLIGHT:
        return False
    if sighting.depth < SLIGHT and not measure.main and measure.scale != "values":
        return False
    if sighting.kind != "spike" and abs(sighting.excess) < measure.turnover:
        return False
    return measure.scope == "network" or sighting.kind == "drift" or _moves_itself(sighting, period)


def _moves_itself(sighting: Sighting, period: int) -> bool:
    """Whether a part moved, and not only the rest that it is held against."""
    values, start = shown(sighting.measure), sighting.start
    steps = np.arange(start, min(sighting.end or len(values), start + NEAR_STEPS, len(values)))
    steps = steps[: whole_cycles(len(steps), period)]
    # The same phases of the last few cycles.
    earlier = (start + (steps - start) % period)[:, None] - period * np.arange(1, max(4, 8 // period))
    before, after = (each[~np.isnan(each)] for each in (values[earlier[earlier >= 0]], values[steps]))
    if not len(before) or not len(after):
        return True
    move, claim = after.mean() - before.mean(), sighting.size
    if sighting.measure.scale != "values":
        move, claim = 2 * move / max(after.mean() + before.mean(), 1e-300), 2 * np.tanh(claim / 2)
    return bool(move / claim > OWN_MOVE) if claim else False
