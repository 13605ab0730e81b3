"""Looks through all the columns of a measure, a block at a time."""

from collections import Counter
from functools import partial

import attrs
import numpy as np
from scipy import sparse

from ..background.posterior import summed
from ..background.shapes import SURVEY_SHAPES as SHAPES
from ..background.shapes import drifts, in_words
from ..context import Context
from ..data import Calendar
from ..events.event import Sighting
from ..events.measures import packed, part, unpacked
from ..numerics import without_missing
from ..protocols import Measure
from ..thresholds import (
    COMPANION,
    EXTREMES,
    FEWEST_PEERS,
    FEWEST_STEPS,
    LARGE,
    RARELY,
    SHORTEST,
    SMOOTHED,
    SURCHARGE,
)
from . import calibration
from .column import Column, Peers
from .residuals import Residuals
from .rhythm_changes import rhythm_changes
from .screen import rough_gains
from .search import PACE, PRECISION, VALUE, boxes_for, search
from .sightings import sightings, with_silence
from .silences import may_be_silent, silences

CELLS_IN_A_BLOCK = 500_000
MOST_BOXES = 60
# Of more columns, only a sample is searched, and those that reach a share of the evidence in a rough look.
MANY_COLUMNS, SPARSER, SCREENED = 2000, 4, 0.5
MOST_PEERS = 100  # that are searched in full to learn the prior
FEWEST_BINS, WIDEST = 30, 12
FOUR_IN_FIVE = 0.84
# White noise has a third of the prior, which counts for as much as so many peers.
BASE_PRIOR = np.r_[1 / 3, np.full(len(SHAPES) - 1, 2 / 3 / (len(SHAPES) - 1))]


@attrs.frozen
class Scan:
    """`background` and `detectable` are those of a column of middling size."""

    sightings: list[Sighting]
    n_columns: int
    background: str = ""
    detectable: float = np.nan


def scan(measure: Measure, calendar: Calendar, chance: float, context: Context) -> Scan:
    """`chance` is the most that the measure may get of the rate of false alarms."""
    usable = _usable(measure, calendar)
    if not len(usable):
        return Scan([], 0)
    sizes = measure.values if measure.per is None else measure.per
    is_amount = (
        measure.scale != "values" and (measure.main or not measure.averaged) and measure.scope != "network"
    )
    total = without_missing(sizes).sum(axis=1, dtype=float) if is_amount else None
    plain = attrs.evolve(measure, detail=None, retell=())  # which may not pickle

    def in_blocks(columns: np.ndarray) -> list[np.ndarray]:
        n_blocks = 1 + len(columns) * len(calendar.phase) // CELLS_IN_A_BLOCK
        return np.array_split(columns, min(len(columns), n_blocks))

    is_peer, kept = np.zeros(measure.values.shape[1], dtype=bool), usable
    is_peer[usable[:: 1 + len(usable) // MANY_COLUMNS * SPARSER]] = True
    if not is_peer[usable].all():
        blocks, least = in_blocks(usable), calibration.evidence_for(chance, len(usable)) - COMPANION
        parts = (packed(plain, block) for block in blocks)
        gains = context.map(partial(rough_gains, calendar), parts, f"Screening {measure.name}", len(blocks))
        kept = usable[is_peer[usable] | (np.concatenate(gains) > least * SCREENED)]
    blocks = in_blocks(kept)
    scans = context.map(
        partial(_scan_block, calendar, chance, len(usable), total),
        ((packed(plain, block), is_peer[block]) for block in blocks),
        f"Checking {measure.name}",
        len(blocks),
    )
    found = _with_extremes([each for own in scans for each in own.sightings])
    return attrs.evolve(scans[len(scans) // 2], sightings=found, n_columns=len(usable))


def _with_extremes(found: list[Sighting]) -> list[Sighting]:
    """Real events make the tails of a measure. So at its most extreme times, brief moves are spared that check."""
    times: list[int] = []
    spared = {}
    for each in sorted(
        found, key=lambda each: -round(each.extreme * each.depth, 6) if each.extreme > 0 else np.inf
    ):
        is_known = any(abs(each.start - at) < SHORTEST - 1 for at in times)
        if each.extreme > 0 and (is_known or len(times) < EXTREMES):
            times += [each.start] * (not is_known)
            spared[each] = attrs.evolve(each, lenient=max(each.lenient, each.extreme - COMPANION))
    return [spared.get(each, each) for each in found]


def _usable(measure: Measure, calendar: Calendar) -> np.ndarray:
    """The columns with enough in them, by rising size, so that those of a block are alike."""
    values = measure.values[np.flatnonzero(~calendar.excluded)] if calendar.excluded.any() else measure.values
    n_missing = np.zeros(values.shape[1]) if sparse.issparse(values) else np.isnan(values).sum(axis=0)
    enough = values.shape[0] - n_missing >= FEWEST_STEPS
    if measure.scale == "values":
        return np.flatnonzero(enough)
    totals = without_missing(values).sum(axis=0, dtype=float)
    is_notable = ((values > 0).sum(axis=0) >= FEWEST_PEERS) | (totals > totals.mean())
    usable = np.flatnonzero(enough & (totals > 0) & is_notable)
    return usable[np.argsort(totals[usable], kind="stable")]


def column_of(measure: Measure, calendar: Calendar) -> Column:
    """A measure of one column, on its own."""
    fine = Residuals.of(measure, calendar)
    peers = Peers(shapes=SHAPES, prior=-np.log(BASE_PRIOR), cycle=calendar.cycle, period=calendar.cycle)
    return Column(measure, fine, 0, fine.steps()[0], float(fine.unit[0]), peers)


def searched(
    steps: np.ndarray, shapes: np.ndarray = SHAPES, most: int = MOST_BOXES
) -> tuple[np.ndarray, np.ndarray]:
    """By column and shape, the boxes that pay, and the codes without and with them."""
    n_columns, n_steps = steps.shape[:2]
    boxes = np.zeros((n_columns, len(shapes), min(most, n_steps // 3), 2), dtype=np.int64)
    codes, grid = np.empty((n_columns, len(shapes), 2)), boxes_for(n_steps)
    for own in np.array_split(np.arange(n_columns), 1 + n_columns * n_steps // 50_000):  # for Ctrl-C
        span = slice(own[0], own[-1] + 1) if len(own) else slice(0)
        search(steps[span], shapes, *grid, SURCHARGE, codes[span], boxes[span])
    return boxes, codes


def _scan_block(
    calendar: Calendar,
    chance: float,
    n_columns: int,
    total: np.ndarray | None,
    block: tuple[Measure, np.ndarray],
) -> Scan:
    """The `block` has some columns, and marks those that were picked whatever they show."""
    measure, sample = unpacked(block[0]), np.flatnonzero(block[1] | ~block[1].any())
    fine, rhythms = rhythm_changes(Residuals.of(measure, calendar), measure, calendar, n_columns)
    width = _natural_width(fine.values)
    residuals = fine if width == 1 else fine.every(width)
    steps, size = residuals.steps(), len(fine.unit)
    shares = (
        1 / n_columns
        if total is None
        else np.nanmax(measure.values / total[:, None].clip(np.median(total) + 1e-300), axis=0, initial=0)
    )
    least = calibration.evidence_for(chance, calibration.places(n_columns, shares)) + np.zeros(size)
    least -= COMPANION if n_columns > 1 else 0
    sought = np.where(measure.main & (shares > LARGE), np.minimum(least, 0), least)

    # What gains little in white noise gains less amid wander.
    white = searched(steps, SHAPES[:1], 2)[1][:, 0]
    chosen = white[:, 0] - white[:, 1] + 2 * SURCHARGE > sought
    sample = sample[np.argsort(np.nanvar(residuals.values[:, sample], axis=0).round(6), kind="stable")]
    sample = sample[:: 1 + len(sample) // MOST_PEERS]
    chosen[sample] = True
    boxes, codes = searched(steps[chosen])
    chosen = np.flatnonzero(chosen)

    cycle = calendar.cycle if width == 1 and calendar.phase.any() else 1
    peers = Peers(
        shapes=SHAPES,
        prior=_learnt_prior(codes[np.isin(chosen, sample), :, 1]),
        tails=_tails(steps[sample]),
        odd_cycles=calibration.odd_cycles(steps[sample, :, VALUE].T, steps[sample, :, PRECISION].T, cycle),
        width=width,
        cycle=cycle,
        period=calendar.cycle,
        n_columns=n_columns,
        total=total,
    )

    def column(k: int) -> Column:
        return Column(part(measure, [k]), fine, k, steps[k], float(residuals.unit[k]), peers)

    best = (codes[..., 1] + peers.prior).argmin(axis=1)
    gains = np.subtract(*(codes + peers.prior[:, None]).min(axis=1).T) + SURCHARGE
    is_moving = (gains > np.maximum(sought[chosen], SURCHARGE)) | (
        measure.drifts & (drifts(SHAPES)[best] | (n_columns == 1))
    )
    by_column: list[list[Sighting]] = [[]] * size
    for at in np.flatnonzero(is_moving):
        by_column[chosen[at]] = sightings(column(chosen[at]), boxes[at], codes[at, :, 1], least[chosen[at]])
    if fine.law and measure.main and width == 1 and not (measure.scope == "ties" and measure.turnover):
        amounts = np.where(calendar.excluded[:, None], np.nan, measure.values)
        least += COMPANION * (n_columns > 1)
        for k in may_be_silent(amounts, least):
            for silence in silences(amounts[:, k], fine.usual[:, k], least[k]):
                by_column[k] = with_silence(column(k), by_column[k], *silence, least[k])
    found = [each for own in by_column for each in own]
    words = Counter(in_words(SHAPES[s]) for s in best[np.isin(chosen, sample)]).most_common(1)[0][0]
    rhythm = f"the rhythm of {fine.rhythm}, and " if fine.rhythm else ""
    return Scan(found + rhythms, size, rhythm + words, _detectable(column(size // 2), chance))


def _natural_width(values: np.ndarray) -> int:
    """The lag at which the direction of a move no longer foretells that of another, as in means of seven days."""
    signs = np.nan_to_num(np.sign(np.diff(values[:, :: 1 + values.shape[1] // MOST_PEERS], axis=0).round(9)))
    widest = min(WIDEST, len(values) // FEWEST_BINS)
    alike = [(signs[lag:] * signs[:-lag]).mean() for lag in range(1, widest + 1)]
    if widest < SHORTEST or alike[0] <= 0:
        return 1
    if min(alike[SHORTEST - 1 :]) < -SMOOTHED / 2:  # what enters a running mean leaves it so many steps later
        return SHORTEST + int(np.argmin(alike[SHORTEST - 1 :]))
    if alike[0] < SMOOTHED:
        return 1
    return next((lag for lag, each in enumerate(alike, 1) if each < SMOOTHED / 4), widest)


def _learnt_prior(codes: np.ndarray) -> np.ndarray:
    """Where none of its peers wanders far, wander is no excuse for a column. This is EM for a mixture's weights."""
    weights = BASE_PRIOR
    for _ in range(10 * (len(codes) >= FEWEST_PEERS)):
        own = codes - np.log(weights)
        weights = (np.exp(summed(own)[:, None] - own).sum(axis=0) + BASE_PRIOR) / (len(codes) + 1)
    # Among many that come back, the few that seem to wander off are more likely those that changed.
    is_rare = len(codes) > 3 * FEWEST_PEERS and weights[drifts(SHAPES)].sum() < RARELY
    return -np.log(weights) + is_rare * COMPANION * drifts(SHAPES)


def _tails(steps: np.ndarray) -> float:
    """Those of the moves, each column in its own noise."""
    means, weights = calibration.cycle_means(
        steps[..., VALUE].T, steps[..., PRECISION].T / steps[..., PACE].T, 1
    )
    moves = np.diff(means, axis=0) * np.sqrt(
        weights[1:] * weights[:-1] / (weights[1:] + weights[:-1]).clip(1e-300)
    )
    moves = np.where(np.abs(moves) > 1e-9, moves, np.nan)
    return calibration.tails_of(
        moves / (np.nansum(np.abs(moves), axis=0) / (~np.isnan(moves)).sum(axis=0).clip(1)).clip(1e-300)
    )


def _detectable(column: Column, chance: float) -> float:
    """The smallest shift halfway that would be found four times in five: a ratio under a law."""
    n_steps = len(column.steps)
    needed = calibration.evidence_for(chance, column.peers.n_columns) + np.log(n_steps) + SURCHARGE
    fit = column.fit([(n_steps // 2, n_steps)])
    size = (np.sqrt(2 * max(needed, 1)) + FOUR_IN_FIVE) * fit.error(0) * column.unit
    return float(np.exp(min(size, 700)) if column.fine.law else size)
