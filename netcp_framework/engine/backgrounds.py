"""Puts the background of a model's columns in the place of its plain code length, where the data call for it."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import xarray as xr

from ..background import remarks
from ..background.calibration import Null
from ..background.choice import Choice, fixed_price
from ..background.columns import columns_of, standardised
from ..background.objective import Against
from ..background.shapes import SHAPES, WHITE, drifts
from ..background.shocks import odd_events, shocks_among
from ..context import Context
from ..criteria.objective import CodeLength
from ..data import Calendar, CalendarOptions
from ..data.times import time_labels
from ..errors import OptionError
from ..inference.analysis import Backdrop
from ..kinds import kind_of
from ..protocols import LikelihoodTraits

FEWEST_STEPS = 8
MODEL_NOISE = 1.5  # columns that vary less than this many times their sampling variance are as the model says
NOTABLY_ODD = 5.0


def against_background(
    code: CodeLength, model: Any, data: xr.Dataset, min_size: int, context: Context
) -> tuple[Any, Backdrop]:
    """The objective to search, and what the result will say of the background."""
    criterion, likelihood = code.criterion, code.likelihood
    false_alarms, is_wanted = (
        criterion.false_alarms,
        criterion.background == "auto" and criterion.dispersion == "auto",
    )
    has_room = likelihood.n_steps - likelihood.first >= FEWEST_STEPS
    columns = columns_of(likelihood) if has_room and (is_wanted or false_alarms) else None
    if columns is None or not np.isfinite(columns.values).any():
        if false_alarms:
            raise OptionError(
                f"false_alarms needs {FEWEST_STEPS} steps, and a model with a background, such as stergm, poisson, "
                "nar or level. Leave it out, or use the criterion el-bootstrap for a p-value."
            )
        return code, Backdrop()
    standard, columns, rhythm = standardised(columns, _calendar(model, data))
    choice = Choice.of(standard.without(standard.odd), min_size, SHAPES if is_wanted else WHITE)
    null = Null.of(choice, false_alarms, context.rng("background")) if false_alarms else None
    price = null.price(false_alarms) if null else fixed_price(standard.n_steps, len(standard.values))
    changes = choice.changes(price)
    background, events, shocks = choice.background(changes), odd_events(standard), []
    if LikelihoodTraits.of(likelihood).shock_steps:
        bounds = likelihood.first, likelihood.n_steps
        shocks = shocks_among(events, [] if choice.cuts else changes, bounds, min_size, price)
    ordinary = [start for start, end, size in events if size > NOTABLY_ODD and (start, end) not in shocks]
    if_quiet = remarks.detectable_words(background, columns, price)
    is_white = choice.is_white(changes)
    if is_white and not ordinary and not null and (background.scales < MODEL_NOISE * standard.sampling).all():
        return code, Backdrop(if_quiet=if_quiet)
    objective = Against(code, background, shocks, price, min_size, standard.values)
    return objective, Backdrop(
        assumptions=[remarks.background_words(background, rhythm)],
        remarks=[remarks.odd_words(ordinary, time_labels(data.indexes["time"]))] if ordinary else [],
        if_quiet=if_quiet,
        drifts=any(map(drifts, background.shapes)),
        p_values=PValues(choice, null, objective) if null else None,
    )


def _calendar(model: Any, data: xr.Dataset) -> Calendar:
    if isinstance(model, CalendarOptions):
        return model.calendar(data)
    return Calendar.of(data, "auto" if kind_of(data).stepped else None)


@attrs.frozen(eq=False)
class PValues:
    """For each change, the chance that the background alone gives one as strong anywhere."""

    choice: Choice
    null: Null
    objective: Against

    def __call__(self, indices: Sequence[int], evidence: np.ndarray) -> np.ndarray:
        strengths = evidence + self.objective.price * self.objective.penalty_scale
        if len(indices) and not self.choice.cuts:
            # Without a change, the background would have been chosen otherwise. A shock is not in that choice.
            anew = np.minimum(self.choice.gains(indices), self.choice.strength)
            n_steps, min_size = self.objective.likelihood.n_steps, self.objective.min_size
            shocks = [n_steps - min_size if end == n_steps else start for start, end in self.objective.shocks]
            strengths = np.where(np.isin(indices, shocks), strengths, anew)
        return self.null.p_values(strengths)
