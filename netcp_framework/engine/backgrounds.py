"""Puts the background of a model's columns in the place of its plain code length, where the data call for it."""

from collections.abc import Sequence
from functools import partial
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
from ..background.shocks import MAX_SHOCKS, odd_events, rare_among, with_room
from ..context import Context
from ..criteria.objective import CodeLength
from ..criteria.totals import total
from ..data import Calendar, CalendarOptions
from ..errors import OptionError
from ..inference.analysis import Backdrop
from ..kinds import kind_of
from ..protocols import LikelihoodTraits

FEWEST_STEPS = 8
SHORTEST = 3  # a shorter regime than min_size allows must not pass for wander
CLOSE_FIT, LOOSE_FIT = 1.4, 2.5  # the columns' variance, over what the model says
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
    whole = Choice.of(standard.ordinary(), min(min_size, SHORTEST), SHAPES if is_wanted else WHITE)
    events = odd_events(standard)
    can_be_shocks = bool(LikelihoodTraits.of(likelihood).shock_steps)
    rare = rare_among(events, fixed_price(standard.n_steps, 1), standard.n_steps) if can_be_shocks else []
    rare = [event for event in rare if code.is_suspect(*event)]  # a rare count can throw one estimate far out
    choice = whole.of_moving(also=standard.odd[:, [start for start, _ in rare]].sum(axis=1) > 0)
    null = Null.of(choice, false_alarms, context.rng("background")) if false_alarms else None
    price = null.price(false_alarms) if null else fixed_price(standard.n_steps, len(choice.columns.values))
    changes = choice.changes(price)
    background, bounds = choice.background(changes), (likelihood.first, likelihood.n_steps)
    shocks = with_room(rare, [] if choice.cuts else changes, bounds, min_size)
    ordinary = [
        (start, end) for start, end, size in events if size > NOTABLY_ODD and (start, end) not in shocks
    ]
    of_all = whole.background(changes)
    if_quiet = partial(remarks.detectable_words, whole, of_all, columns, price)
    known = np.broadcast_to(np.asarray(columns.variance) > 0, standard.values.T.shape).any(axis=0)
    # Where a change beats the background anyway, the model's own likelihood may place it even if it fits less well.
    most_noise = LOOSE_FIT if changes or shocks else CLOSE_FIT
    as_modelled = known.any() and (of_all.scales < most_noise * standard.sampling)[known].all()
    # A model that cannot price an odd step would spend changes on it.
    too_odd = len(ordinary) > MAX_SHOCKS if can_be_shocks else bool(events)
    # Where a model fits its own noise to a column, its lags can take a plain shift there for a long memory.
    is_blind = not known.all() and len(changes) > 0 and total(code, changes) > total(code, [])
    if as_modelled and whole.is_white(changes) and not too_odd and not null and not is_blind:
        return code, Backdrop(if_quiet=if_quiet)
    objective = Against(code, background, shocks, price, min_size)
    return objective, Backdrop(
        assumptions=[remarks.background_words(of_all, rhythm)],
        odd=ordinary,
        has_rhythm=bool(rhythm),
        if_quiet=if_quiet,
        drifts=any(map(drifts, of_all.shapes)),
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
