"""Looks through all the columns of a measure, a block at a time."""

from collections import Counter
from functools import partial

import attrs
import numpy as np

from ..background.choice import Choice
from ..background.screen import rough_gains
from ..background.shapes import SHAPES, in_words
from ..background.standard import Standard
from ..context import Context
from ..data import Calendar
from ..protocols import Measure
from . import rates
from .columns import Prepared
from .detectable import detectable
from .excursions import DEEP_EXCURSION, departures, excursions_in
from .measures import part
from .peers import classes
from .sightings import SHORTEST, Sighting, changes_in, drift_in, spikes_in
from .smooth import binned, natural_width, refined
from .weighing import matters, weighed

BLOCK_CELLS = 700_000
FEWEST_STEPS = 12
FEWEST_COUNTS = 20
SCREENED_FROM = 4  # columns
SCREEN_MARGIN = 6.0  # nats
TYPICAL = 3  # columns of a measure that say what its background is like
DRIFT_PRICE = 1.5  # nats, for a single column
STEEP_DRIFT = 4.0  # times the noise, between the first and the last quarter
SIDE_SPIKE = 1.4  # times the limit, for a spike in a measure that is not the main one


@attrs.frozen(eq=False)
class Scan:
    """`detectable` is the typical smallest shift: a ratio, or in the measure's units."""

    sightings: list[Sighting]
    n_columns: int
    background: str = ""
    detectable: float = np.nan


def scan(measure: Measure, calendar: Calendar, false_alarms: float, context: Context) -> Scan:
    """Everything that may be a finding. How many other measures there are is allowed for later."""
    usable, sizes = _usable(measure, calendar)
    if not len(usable):
        return Scan([], 0)
    # Columns of like size share a block, whatever their order in the data.
    usable = usable[np.argsort(-sizes[usable], kind="stable")]
    n_steps = len(calendar.gaps)
    blocks = np.array_split(usable, 1 + len(usable) * n_steps // BLOCK_CELLS if len(usable) > 50 else 1)
    price = rates.price_for(false_alarms, n_steps, len(usable))
    plain = attrs.evolve(measure, detail=None)  # a worker needs only the numbers
    # One step of an estimate, or of a column that needs a `detail`, means nothing.
    has_spikes = measure.detail is None and (measure.main or measure.variance is None)
    work = partial(_scan_block, calendar, price, len(usable), has_spikes)
    scans = context.map(
        work, (part(plain, block) for block in blocks), f"Checking {measure.name}", len(blocks)
    )
    sightings = [
        attrs.evolve(
            sighting,
            measure=part(measure, [block[k]]),
            share=1.0 if measure.scope == "network" else sizes[block[k]] / sizes.sum(),
        )
        for block, (found, _, _) in zip(blocks, scans, strict=True)
        for k, sighting in found
    ]
    _, words, smallest = scans[len(scans) // 2]
    return Scan(
        [each for each in sightings if matters(each, measure, calendar.cycle)], len(usable), words, smallest
    )


def _usable(measure: Measure, calendar: Calendar) -> tuple[np.ndarray, np.ndarray]:
    """The columns with enough in them, and each column's size."""
    values = measure.values[~calendar.excluded] if calendar.excluded.any() else measure.values
    enough = (~np.isnan(values)).sum(axis=0) >= FEWEST_STEPS
    if measure.scale == "values":
        assert measure.members is not None
        return np.flatnonzero(enough), np.array([max(1.0, len(each)) for each in measure.members])
    totals = np.nansum(values, axis=0, dtype=float)
    sizes = totals if measure.per is None else np.nansum(measure.per, axis=0, dtype=float)
    return np.flatnonzero(
        enough & (totals >= FEWEST_COUNTS if measure.scale == "counts" else totals > 0)
    ), sizes


def _scan_block(
    calendar: Calendar, price: float, n_columns: int, has_spikes: bool, measure: Measure
) -> tuple[list[tuple[int, Sighting]], str, float]:
    prepared = Prepared.of(measure, calendar)
    width = 1 if measure.scale == "counts" else natural_width(prepared.standard)
    standard = (prepared.standard if width == 1 else binned(prepared.standard, width)).ordinary()
    size = len(standard.unit)
    moving: dict[int, np.ndarray] = {}  # the shapes of each column that may have changed
    for columns, shapes, few in classes(standard):
        if size >= SCREENED_FROM:
            columns = columns[rough_gains(standard.select(columns), SHORTEST, few) > price - SCREEN_MARGIN]
        moving |= dict.fromkeys(columns.tolist(), shapes)
    drifting = _rises(standard) > (STEEP_DRIFT if size > 1 else 0) if measure.drifts else np.zeros(size, bool)
    surprise = prepared.surprise(measure.values) if measure.scale == "counts" else standard.oddness
    limits = np.array(rates.spike_limits(surprise, n_columns * standard.n_steps)) * (
        1 if measure.main else SIDE_SPIKE
    )
    spiking = ((surprise.min(axis=1) < -limits[0]) | (surprise.max(axis=1) > limits[1])) & has_spikes
    departure, found = departures(standard), []
    departing = (np.abs(departure).max(axis=1) > DEEP_EXCURSION) & has_spikes
    for k in sorted({*moving, *np.flatnonzero(drifting | spiking | departing).tolist()}):
        excursions, column = excursions_in(standard.select([k]), departure[k] * has_spikes)
        sightings = changes_in(column, price - rates.COMPANION * (size > 1), moving[k]) if k in moving else []
        if drifting[k]:
            changes = sorted(at for each in sightings for at in (each.start, each.end) if at)
            sightings += drift_in(column, changes, DRIFT_PRICE if measure.scope == "network" else price)
        sightings += spikes_in(column, surprise[k], limits) if spiking[k] else []
        sightings += excursions
        if width > 1:
            sightings = [refined(each, prepared.standard.with_odd[k], width) for each in sightings]
        found += [(k, weighed(each, measure, prepared, k)) for each in sightings]
    return found, *_typical(prepared, standard, price)


def _rises(standard: Standard) -> np.ndarray:
    quarter = max(1, standard.n_steps // 4)
    ends = (
        np.ma.masked_invalid(standard.values[:, :quarter]),
        np.ma.masked_invalid(standard.values[:, -quarter:]),
    )
    return np.abs(ends[1].mean(axis=1) - ends[0].mean(axis=1)).filled(0.0)


def _typical(prepared: Prepared, standard: Standard, price: float) -> tuple[str, float]:
    """The background of a few columns of middling size in words, and the smallest shift that they would show."""
    middle, words = len(standard.unit) // 2, []
    sizes: list[float] = []
    for k in range(max(0, middle - TYPICAL // 2), min(len(standard.unit), middle + TYPICAL // 2 + 1)):
        choice = Choice.of(standard.select([k]), SHORTEST, SHAPES)
        background = choice.background(choice.changes(price))
        words.append(in_words(background.shapes[0]))
        sizes += detectable(choice, background, {"": np.ones(1)}, price).values()
    rhythm = f"the rhythm of {prepared.rhythm}, and " if prepared.rhythm else ""
    smallest = float(np.median(sizes)) if sizes else np.nan
    return rhythm + Counter(words).most_common(1)[0][0], np.exp(
        min(smallest, 700)
    ) if prepared.in_ratios else smallest
