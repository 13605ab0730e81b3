"""A rhythm that moves, such as a nightly peak. Left in the residuals, it would be two spikes in every cycle."""

import attrs
import numpy as np
import pandas as pd
from scipy.special import kl_div

from ..data import Calendar
from ..events.effects import NORMAL_95, Effect
from ..events.event import Sighting
from ..events.measures import part
from ..numerics import mean_of
from ..protocols import Measure
from ..thresholds import BRIEF, CLIP, NOTABLE
from . import calibration
from .residuals import Residuals


def rhythm_changes(
    residuals: Residuals, measure: Measure, calendar: Calendar, n_columns: int
) -> tuple[Residuals, list[Sighting]]:
    """The residuals with a profile on each side of a change, and a sighting for each column that has one.

    Some phase must move by three times its noise in nearly every cycle after the change, beside the other phases.
    """
    phase, length = calendar.phase, int(calendar.phase.max()) + 1
    turn = np.r_[0, np.cumsum(np.diff(phase) <= 0)]
    if not measure.main or length < 4 or turn[-1] < 2 * (BRIEF + 1):
        return residuals, []
    folded = np.full((turn[-1] + 1, length, len(residuals.unit)), np.nan)
    folded[turn, phase] = np.where(residuals.live, residuals.values, np.nan)
    weights = np.zeros(folded.shape)
    weights[turn, phase] = residuals.precision * residuals.live
    level = np.nansum(folded * weights, axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True).clip(
        1e-300
    )
    folded = np.nan_to_num(folded - level)
    sums, counts = np.cumsum(folded * weights, axis=0), np.cumsum(weights, axis=0)
    before, after = sums / counts.clip(1e-300), (sums[-1] - sums) / (counts[-1] - counts).clip(1e-300)
    explained = (after - before) ** 2 * counts * (counts[-1] - counts) / counts[-1].clip(1e-300)
    split = BRIEF + explained[BRIEF : -BRIEF - 1].sum(axis=1).argmax(axis=0)
    explained = np.take_along_axis(explained, split[None, None], axis=0)[0]
    scatter = (folded**2 * weights).sum(axis=0) - sums[-1] ** 2 / counts[-1].clip(1e-300)
    n_turns, values, found = (weights > 0).sum(axis=0), residuals.values.copy(), []
    noise = np.maximum((scatter - explained) / (n_turns - 2).clip(1), 1e-6)
    depth = (np.take_along_axis(after - before, split[None, None], axis=0)[0]) * np.sqrt(
        counts[-1] / n_turns.clip(1) / noise
    )
    for k in np.flatnonzero(np.abs(depth).max(axis=0) > CLIP).tolist():
        start, moved = int(np.searchsorted(turn, split[k] + 1)), int(np.abs(depth[:, k]).argmax())
        gain = calibration.as_normal(explained[moved, k] / noise[moved, k] / 2, max(n_turns[moved, k] - 2, 1))
        if residuals.law:
            sides = [
                measure.values[(phase == moved) & side, k] / residuals.law.grain[k]
                for side in (turn <= split[k], turn > split[k])
            ]
            pooled = mean_of(np.concatenate(sides))
            gain = min(gain, sum(kl_div(mean_of(side), pooled) * len(side) for side in sides))
        evidence = gain - np.log(len(phase))
        if evidence > np.log(n_columns) + CLIP and _is_its_own(measure.values[:, k], phase, start, moved):
            values[:, k] -= np.where(turn > split[k], after[split[k], phase, k], before[split[k], phase, k])
            found += _sighting(part(measure, [k]), calendar, start, depth[:, k], evidence, n_columns)
    return (attrs.evolve(residuals, values=values).rescaled() if found else residuals), found


def _is_its_own(values: np.ndarray, phase: np.ndarray, start: int, moved: int) -> bool:
    """Whether a phase moved otherwise than most did, both by adding and in ratios."""
    means = pd.Series(values).groupby([np.arange(len(values)) >= start, phase]).mean()
    before, after = means.unstack().reindex(columns=range(phase.max() + 1)).to_numpy()
    seen = ~np.isnan(before + after)
    if not seen[moved]:
        return False
    ratios = (after - before) / (np.abs(before) + np.abs(after)).clip(1e-300)
    return all(
        abs(moves[moved] - np.median(moves[seen])) > NOTABLE * abs(moves[moved])
        for moves in (after - before, ratios)
    )


def _sighting(
    measure: Measure, calendar: Calendar, start: int, depth: np.ndarray, evidence: float, n_columns: int
) -> list[Sighting]:
    """Of the phase that rose most or, if none did, of that which fell most."""
    up, down = int(depth.argmax()), int(depth.argmin())
    lead = up if depth[up] > CLIP else down
    start += int(
        (
            calendar.phase[start:] == min(up, down)
            if min(depth[up], -depth[down]) > CLIP
            else calendar.phase[start:] == lead
        ).argmax()
    )
    values = np.where(calendar.phase == lead, measure.values[:, 0], np.nan)
    sides = values[:start], values[start:]
    margin = NORMAL_95 * np.sqrt(sum(np.nanvar(side) / (~np.isnan(side)).sum() for side in sides))
    predicted = np.where(np.arange(len(values)) >= start, mean_of(sides[0]), np.nan)
    effect = Effect(
        position=start,
        before_position=0,
        after_position=len(values),
        observed=values,
        predicted=predicted,
        margins=(margin, margin),
    )
    if not effect.shows(depth[lead]):
        return []
    other = (
        f"The peak used to be {calendar.phase_words(down)}."
        if lead == up and -depth[down] > depth[up] / 2
        else ""
    )
    return [
        Sighting(
            kind="shift",
            type="rhythm",
            start=start,
            end=None,
            lower=max(0, start - len(depth)),
            upper=start,
            rose=lead == up,
            evidence=evidence,
            measure=attrs.evolve(
                measure,
                name=f"{measure.name} {calendar.phase_words(lead)}",
                values=values[:, None],
                main=False,
            ),
            effect=effect,
            places=n_columns,
            depth=abs(effect.after - effect.before) / max(abs(effect.after), abs(effect.before)),
            share=1 / n_columns / len(depth) if measure.scope != "network" else 1 / len(depth),
            remark=other,
        )
    ]
