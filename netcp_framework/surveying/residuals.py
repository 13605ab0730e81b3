"""From a measure to residuals: without baseline and rhythm, and in units of their own noise."""

from functools import partial
from typing import Self

import attrs
import numpy as np
from scipy.ndimage import uniform_filter1d

from ..data import Calendar
from ..data.rhythms import Rhythm
from ..numerics import NoiseLaw, mean_of
from ..protocols import Measure
from ..thresholds import CALM, CLIP, SHORTEST, WINDOW
from .search import GAP, LIVE, PACE, PRECISION, VALUE

ROOT_OF_SIZE = 0.822  # the mean of √|x| for a standard normal
PEERS_TURNS = 8  # what the noise of a phase in all columns counts for in each
_mean = partial(mean_of, empty=0.0)


@attrs.frozen(eq=False)
class Residuals:
    """Arrays by step and column. `usual` is the baseline with the rhythm: a mean under a `law`, or else a term.

    `values` are in units of `unit`, and NaN where they are missing. Under a law, a unit is a log ratio.
    `live` steps are those that can show noise, which a closed station's zeros cannot.
    """

    values: np.ndarray
    precision: np.ndarray
    live: np.ndarray
    usual: np.ndarray
    unit: np.ndarray
    gaps: np.ndarray
    law: NoiseLaw | None
    rhythm: str

    @classmethod
    def of(cls, measure: Measure, calendar: Calendar) -> Self:
        law = law_of(measure, calendar)
        values = np.where(calendar.excluded[:, None], np.nan, measure.values)
        still = _still(values, max(2 * calendar.cycle, 2 * SHORTEST), law)
        rhythm, usual = rhythm_and_usual(measure, calendar, law, still)
        if law:
            slope = law.slope(usual)
            residuals, precision = (law.steadied(values.clip(0)) - law.steadied(usual)) / slope, slope**2
            if still.any():  # how far zero lies below a mean follows the mean, which is no movement
                silent = still & (values == 0) & np.isfinite(residuals)
                depth = _mean(residuals * precision, silent) / _mean(precision, silent).clip(1e-300)
                residuals = np.where(silent, depth, residuals)
        else:
            residuals, precision = values - usual, np.ones(values.shape)
            if measure.variance is not None:
                typical = _mean(measure.variance, np.isfinite(measure.variance))
                precision = 1 / (measure.variance + typical / 4 + 1e-300)
        seen = np.isfinite(residuals) & np.isfinite(precision)
        residuals, precision = np.where(seen, residuals, np.nan), np.where(seen, precision, 0.0)
        precision /= _mean(precision, seen).clip(1e-300)
        precision /= _noise_by_phase(residuals, precision * ~still, calendar.phase)
        unscaled = cls(
            residuals,
            precision,
            seen & ~still,
            usual,
            np.ones(values.shape[1]),
            calendar.gaps,
            law,
            rhythm.words,
        )
        return unscaled.rescaled()

    def rescaled(self) -> Self:
        """In units of the moves from step to step, which shifts barely touch."""
        unit = np.sqrt(_noise(_moves(self.values, self.precision), self.live))
        return attrs.evolve(
            self, values=(self.values - _mean(self.values, self.precision > 0)) / unit, unit=self.unit * unit
        )

    def every(self, width: int) -> Self:
        """The last of every `width` steps."""
        kept = slice(width - 1, None, width)
        arrays = {name: getattr(self, name)[kept] for name in ("values", "precision", "live", "usual")}
        return attrs.evolve(self, **arrays, gaps=np.ones(len(self.gaps[kept]))).rescaled()

    def steps(self) -> np.ndarray:
        """What the search reads, by column, step and field. All moves faster in a turbulent stretch."""
        roots = np.sqrt(np.abs(np.nan_to_num(_moves(self.values, self.precision))))
        local = uniform_filter1d(roots, WINDOW + 1, axis=0) / ROOT_OF_SIZE
        steps = np.empty((*self.values.T.shape, LIVE + 1))
        steps[..., VALUE], steps[..., PRECISION] = np.nan_to_num(self.values.T), self.precision.T
        steps[..., PACE], steps[..., GAP] = np.maximum(1, np.square(np.square(local.T)) / CALM), self.gaps
        steps[..., LIVE] = self.live.T
        return steps


def law_of(measure: Measure, calendar: Calendar) -> NoiseLaw | None:
    values = np.where(calendar.excluded[:, None], np.nan, measure.values)
    return None if measure.scale == "values" else NoiseLaw.of(values, calendar.cycle)


def rhythm_and_usual(
    measure: Measure, calendar: Calendar, law: NoiseLaw | None, still: np.ndarray | bool = False
) -> tuple[Rhythm, np.ndarray]:
    """The rhythm beyond the baseline, which is in logarithms under a law; and the baseline with it."""
    values = np.where(calendar.excluded[:, None], np.nan, measure.values)
    if law is None:
        term = np.zeros(values.shape) if measure.baseline is None else measure.baseline
        rhythm = calendar.rhythm(np.where(still, np.nan, values - term))
        return rhythm, term + np.where(still, 0, rhythm.effects)
    values, factor = values.clip(0), np.ones(values.shape) if measure.baseline is None else measure.baseline
    factor = np.where(factor > 0, factor, np.nan)
    live = ~np.isnan(values + factor) & ~np.asarray(still)

    def scaled(factor: np.ndarray) -> np.ndarray:
        return factor * (_mean(values, live).clip(1e-3 * law.grain) / mean_of(factor, live, empty=1.0))

    usual, pad = scaled(factor), law.grain / 2
    rhythm = calendar.rhythm(np.where(live, np.log((values + pad) / (usual + pad)), np.nan))
    if rhythm:
        usual = scaled(
            np.maximum((usual + pad) * np.exp(rhythm.effects) - pad, usual * np.exp(rhythm.effects) / 10)
        )
    return rhythm, usual


def _latest(marked: np.ndarray) -> np.ndarray:
    """For each step, the last one up to it that is marked."""
    return np.maximum.accumulate(marked * np.arange(len(marked))[:, None], axis=0)


def _still(values: np.ndarray, least: int, law: NoiseLaw | None) -> np.ndarray:
    """Runs of at least `least` steps at an amount of zero, or at one value in a column that otherwise moves."""
    moves = np.abs(np.diff(values, axis=0, prepend=np.inf)) > 0
    if np.isnan(values).any():
        carried = np.take_along_axis(values, _latest(~np.isnan(values)), axis=0)
        moves = np.diff(np.nan_to_num(carried), axis=0, prepend=np.inf) != 0
    ends = len(values) - _latest(np.roll(moves, -1, axis=0)[::-1])[::-1]
    long = ends - _latest(moves) >= least
    is_lively = (moves & ~long).sum(axis=0) > np.maximum((~long).sum(axis=0) * 0.8, least)
    return long & (is_lively | ((values == 0) & bool(law)))


def _moves(values: np.ndarray, precision: np.ndarray) -> np.ndarray:
    """From the last step that has a value, over the root of the two steps' variances."""
    seen = precision > 0
    if seen.all():
        before, of_before = np.roll(values, 1, axis=0), np.roll(precision, 1, axis=0)
    else:
        last = np.roll(_latest(seen), 1, axis=0)
        before, of_before = (
            np.take_along_axis(values, last, axis=0),
            np.take_along_axis(precision, last, axis=0),
        )
    moves = (values - before) * np.sqrt(precision * of_before / (precision + of_before).clip(1e-300))
    moves[0] = np.nan
    return moves


def _noise(moves: np.ndarray, live: np.ndarray) -> np.ndarray:
    """The mean square of the moves, with the largest clipped. A column that hardly moves has that of its rounding."""
    squares, counted = moves**2, live & ~np.isnan(moves)
    variance = _mean(squares, counted)
    is_move = squares > 1e-12 * np.nanmax(squares, axis=0, initial=0)
    finest = np.min(squares, axis=0, where=is_move, initial=np.inf)
    least = np.where(is_move.any(axis=0), finest, 12.0) * np.minimum(is_move.mean(axis=0).clip(1e-3), 1 / 6)
    for _ in range(5):
        variance = _mean(np.minimum(squares, CLIP**2 * variance), counted)
    return np.maximum(variance, least)


def _noise_by_phase(values: np.ndarray, precision: np.ndarray, phase: np.ndarray) -> np.ndarray | float:
    """How many times noisier than most a step's phase is. Its noise is its distance from the cycles around it."""
    if not phase.any():
        return 1.0
    values, counted = np.nan_to_num(values), precision > 0
    sums, weights = (
        uniform_filter1d(each, 2 * phase.max() + 3, axis=0) for each in (values * precision, precision)
    )
    squares = (values - sums / weights.clip(1e-9)) ** 2 * precision
    squares = np.where(counted, np.minimum(squares / _mean(squares, counted).clip(1e-300), 2 * CLIP**2), 0)
    order = np.argsort(phase, kind="stable")
    firsts = np.flatnonzero(np.diff(phase[order], prepend=-1))
    sums, counts = (np.add.reduceat(each[order], firsts) for each in (squares, counted.astype(float)))
    shared = (sums.sum(axis=1, keepdims=True) + PEERS_TURNS) / (
        counts.sum(axis=1, keepdims=True) + PEERS_TURNS
    )
    own = (sums + PEERS_TURNS * shared) / (counts + PEERS_TURNS)
    return np.maximum(1, own / np.median(own, axis=0))[np.unique(phase, return_inverse=True)[1]]
