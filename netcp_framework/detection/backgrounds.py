"""Weighs changes against the background of a model's columns, and says which objective is to be searched."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np
import xarray as xr

from ..background import prior, remarks
from ..background.calibration import Null
from ..background.columns import columns_of, standardised
from ..background.dependence import Dependence
from ..background.objective import Against
from ..background.posterior import Posterior, Reading
from ..background.readings import Readings
from ..background.shapes import BACKGROUNDS, drifts
from ..background.shocks import MAX_SHOCKS, odd_events, rare_among, with_room
from ..background.standard import Standard
from ..context import Context
from ..data import Calendar, CalendarOptions
from ..errors import OptionError
from ..io.kinds import kind_of
from ..protocols import LikelihoodTraits
from .criteria.objective import CodeLength
from .criteria.scores import bounds_of
from .criteria.totals import total
from .inference.analysis import Backdrop

FEWEST_STEPS = 8
NOTABLY_ODD = 5.0  # standard deviations


def obstacle(code: CodeLength) -> str:
    """Why there can be no background, if that is so."""
    if code.criterion.dispersion != "auto":
        return "a given dispersion, as in a published twin, takes its place"
    if LikelihoodTraits.of(code.likelihood).steady:
        return "this model's parameters stand still between changes"
    if code.likelihood.n_steps - code.likelihood.first < FEWEST_STEPS:
        return f"it needs {FEWEST_STEPS} steps"
    return ""


def against_background(
    code: CodeLength, model: Any, data: xr.Dataset, min_size: int, context: Context
) -> tuple[Any, Backdrop]:
    """The objective to search, and what the result will say of the background."""
    likelihood, false_alarms = code.likelihood, code.criterion.false_alarms
    traits, is_wanted = LikelihoodTraits.of(likelihood), code.criterion.background == "auto"
    why_not = obstacle(code)
    columns = columns_of(likelihood) if (is_wanted or false_alarms) and not why_not else None
    if columns is None or not np.isfinite(columns.values).any():
        if false_alarms:
            raise OptionError(
                f"false_alarms needs a model with a background to draw from, but "
                f"{why_not or 'these steps give no estimates of their own'}. Leave false_alarms out."
            )
        return code, Backdrop(rivals=partial(_rivals, code, []) if is_wanted and not why_not else list)
    standard, columns, rhythm = standardised(columns, _calendar(model, data))
    posterior = Posterior.of(standard.ordinary(), min_size, BACKGROUNDS if is_wanted else BACKGROUNDS[:1])
    readings = Readings(posterior)
    null = Null.of(readings, false_alarms, context.rng("background")) if false_alarms else None
    least_odds = null.least_odds(false_alarms) if null else prior.least_odds(len(standard.unit))
    best, events = readings.best(least_odds), odd_events(standard)
    rare = rare_among(events, standard.n_steps) if traits.shock_steps else []
    rare = [event for event in rare if code.is_suspect(*event)]  # a rare count can throw one estimate far out

    def objective_of(reading: Reading) -> Against:
        changes = [] if posterior.cuts else reading.changes
        shocks = with_room(rare, changes, (likelihood.first, likelihood.n_steps), min_size)
        # A long series may shift outside its sample.
        kept = (
            reading.moved | standard.odd[:, [start for start, _ in shocks]].any(axis=1) | bool(posterior.cuts)
        )
        price = (
            readings.price(reading, least_odds, calibrated=bool(null)) + posterior.restart_codes[kept].sum()
        )
        return Against(code, reading.background.select(kept), shocks, float(price), min_size, changes)

    objective, rival = objective_of(best), readings.rival(least_odds)
    odd = [
        (start, end)
        for start, end, size in events
        if size > NOTABLY_ODD and (start, end) not in objective.shocks
    ]
    rivals = (
        [(objective_of(rival), f"against {remarks.background_words(rival.background, '')}")] if rival else []
    )
    backdrop = Backdrop(
        if_quiet=partial(remarks.detectable_words, readings, columns, traits.meanings, least_odds),
        dependence=partial(Dependence.of, posterior, columns.directions),
        rivals=partial(_rivals, code, rivals),
    )
    if (
        best.as_modelled
        and not null
        and _can_take_over(code, standard, best, len(events), len(odd), min_size)
    ):
        return code, backdrop
    listed = remarks.background_words(best.background, rhythm)
    return objective, attrs.evolve(
        backdrop,
        assumptions=[
            f"A change must stand out from {listed}; evidence is measured against that (background)."
        ],
        odd=odd,
        has_rhythm=bool(rhythm),
        drifts=bool(drifts(best.background.shapes).any()),
        p_values=PValues(readings, null, objective) if null else None,
    )


def _can_take_over(
    code: CodeLength, columns: Standard, reading: Reading, n_odd: int, n_notable: int, min_size: int
) -> bool:
    """Whether the model's own code would read the data as the columns do.

    It would spend changes on the steps that were set aside, but for the few odd ones that it can price. And lags
    can take a shift for one odd step and a long memory, so they vouch for nothing.
    """
    prices_odd_steps = LikelihoodTraits.of(code.likelihood).shock_steps or min_size == 1
    is_clean = n_notable <= MAX_SHOCKS if prices_odd_steps else not n_odd
    if not is_clean or columns.in_transit[~columns.lagged].any() or columns.lagged.all():
        return False
    if not reading.changes:
        return True
    opens_oddly = (reading.moved & columns.lagged).any() and code.odd_steps(
        *bounds_of(code.likelihood, reading.changes)
    ).any()
    return not opens_oddly and total(code, reading.changes) < total(code, [])


def _rivals(code: CodeLength, of_background: list[tuple[Any, str]]) -> list[tuple[Any, str]]:
    """The model's own comes first."""
    offer = LikelihoodTraits.of(code.likelihood).rival
    offered = offer() if offer else None
    return [(code.criterion.bind(offered[0]), offered[1]), *of_background] if offered else of_background


def _calendar(model: Any, data: xr.Dataset) -> Calendar:
    if isinstance(model, CalendarOptions):
        return model.calendar(data)
    return Calendar.of(data, "auto" if kind_of(data).stepped else None)


@attrs.frozen(eq=False)
class PValues:
    """For each change, the chance that the background alone gives one as strong anywhere."""

    readings: Readings
    null: Null
    objective: Against

    def __call__(self, indices: Sequence[int], evidence: np.ndarray) -> np.ndarray:
        objective = self.objective
        log_odds = evidence + self.null.least_odds(objective.plain.criterion.false_alarms)
        if len(indices) and not self.readings.posterior.cuts:
            # Without a change, the background would be another. A shock is in no reading.
            n_steps = objective.likelihood.n_steps
            shocks = [
                n_steps - objective.min_size if end == n_steps else start for start, end in objective.shocks
            ]
            log_odds = np.where(np.isin(indices, shocks), log_odds, self.readings.log_odds_of(indices))
        return self.null.p_values(log_odds)
