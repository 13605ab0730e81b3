"""An event in the user's units: before, after, and what was expected."""

from collections.abc import Sequence
from typing import Self

import attrs
import numpy as np

from ..background.choice import Choice, fixed_price
from ..background.forecast import forecast
from ..background.shapes import SHAPES, drifts
from ..background.standard import Standard
from ..data import Calendar
from ..data.calendar import whole_cycles
from ..protocols import Measure
from .columns import Prepared
from .measures import shown
from .residuals import beyond_background, moves_elsewhere
from .sightings import SHORTEST

WINDOW = 28  # steps, before rounding to whole cycles
HISTORY = 120  # steps that a forecast starts from
NORMAL_95 = 1.96
COARSER = {1: 4, 12: 3}  # steps in a coarser one, by the steps in a cycle; otherwise the cycle itself
FEWEST_COARSE = 8


@attrs.frozen(eq=False, kw_only=True)
class Effect:
    """Plain means of `observed` over `[before_position, position)` and `[position, after_position)`.

    `predicted` is the background's forecast for the second window, and NaN elsewhere.
    """

    position: int
    before_position: int
    after_position: int
    observed: np.ndarray
    predicted: np.ndarray
    error: float
    holds_coarser: bool | None

    @property
    def before(self) -> float:
        return _mean(self.observed[self.before_position : self.position])

    @property
    def after(self) -> float:
        return _mean(self.observed[self.position : self.after_position])

    @property
    def expected(self) -> float:
        return _mean(np.where(np.isnan(self.observed), np.nan, self.predicted))

    @property
    def interval(self) -> tuple[float, float]:
        effect = self.after - self.expected
        return effect - NORMAL_95 * self.error, effect + NORMAL_95 * self.error

    @classmethod
    def of(
        cls,
        measure: Measure,
        calendar: Calendar,
        kind: str,
        start: int,
        end: int | None,
        stops: Sequence[int] = (),
    ) -> Self:
        """For a single column. The windows end at its other changes and at `stops`, and keep to whole cycles."""
        prepared, n_steps = Prepared.of(measure, calendar), len(calendar.gaps)
        column, period = prepared.standard.ordinary(), calendar.cycle
        low, high = max(0, start - 4 * HISTORY), min(n_steps, (end or start) + 4 * HISTORY)
        choice = Choice.of(column.select(steps=slice(low, high)), SHORTEST)
        others = [low + at for at in choice.changes(fixed_price(n_steps, 1) + 6)] if not choice.cuts else []
        earlier = max([0, *(at for at in others if at <= start - max(period, 2 * SHORTEST))])
        earlier = max([earlier, *(at for at in stops if at <= start - SHORTEST)])
        others += [at for at in stops if at >= start + WINDOW // 2 and at not in others]
        later = end or min([n_steps, *(at for at in others if at >= start + max(WINDOW // 2, period))])
        usual = period * max(1, round(min(WINDOW, n_steps / 6) / period))
        if kind == "drift":
            earlier, start = start, start + whole_cycles((later - start) // 4, period)
            before, after = earlier, start + whole_cycles(later - start, period)
        else:
            before = start - whole_cycles(min(usual, start - earlier), period)
            after = start + whole_cycles(later - start if end else min(usual, later - start), period)
        changes = [at for at in others if not earlier < at < later + SHORTEST]
        changes += [] if kind in ("spike", "drift") else [start, *([end] if end and end < n_steps else [])]
        cut = choice.background(sorted({at - low for at in changes if low < at < high} - set(choice.cuts)))
        background = attrs.evolve(cut, columns=column)
        if kind == "drift":  # against things staying as they were
            background = attrs.evolve(background, shapes=choice.shapes[:1])
        given = np.arange(max(earlier, start - HISTORY), start)
        if kind == "spike":
            given = np.r_[given[-WINDOW:], after : min(after + WINDOW, n_steps)]
        wanted = np.unique(np.linspace(start, after - 1, min(after - start, 2 * HISTORY)).round().astype(int))
        mean, covariance = forecast(background, given, wanted)
        steps = np.arange(start, after)
        predicted, raised = np.full((2, n_steps), np.nan)
        predicted[steps] = prepared.restored(np.interp(steps, wanted, mean), steps)
        raised[steps] = prepared.restored(np.interp(steps, wanted, mean) + 0.01, steps)
        predicted, slopes = (
            shown(measure, predicted),
            np.nan_to_num(shown(measure, raised - predicted)[wanted]) / 0.01,
        )
        variance = max(slopes @ covariance @ slopes, 0) / len(wanted) ** 2
        if kind != "spike":
            if kind != "drift":
                elsewhere = moves_elsewhere(
                    column, after - start, changes, bool(drifts(background.shapes[0]))
                )
                variance = max(variance, elsewhere * slopes.mean() ** 2)
            bias, oddness = beyond_background(measure, prepared, given)
            predicted, variance = predicted * bias, variance + oddness / (after - start)
        return cls(
            position=start,
            before_position=before,
            after_position=after,
            observed=shown(measure),
            predicted=predicted,
            error=float(np.sqrt(variance)),
            holds_coarser=_holds_coarser(column, COARSER.get(period, min(period, 24)), kind, start, end),
        )


def _mean(values: np.ndarray) -> float:
    values = values[~np.isnan(values)]
    return float(values.mean()) if len(values) else np.nan


def _holds_coarser(column: Standard, width: int, kind: str, start: int, end: int | None) -> bool | None:
    """Whether the means of `width` steps, binned from the event on, show it too. `None` if they are too few."""
    first, size = start % width, (column.n_steps - start % width) // width
    at = (start - first) // width
    if size < FEWEST_COARSE or not 0 < at < size:
        return None
    cells = column.with_odd[0, first : first + size * width].reshape(size, width)
    means = np.ma.masked_invalid(cells).mean(axis=1).filled(np.nan)
    coarse = Standard.of(means[:, None], 0.0, 1.0, np.ones(size))
    if kind == "drift":
        steps = np.flatnonzero(~np.isnan(means))
        return bool(abs(np.corrcoef(steps, means[steps])[0, 1]) > 0.5)
    if end is not None and end - start < SHORTEST * width:
        return bool(np.abs(coarse.oddness[0, at : at + 1 + (end - start - 1) // width]).max() > NORMAL_95)
    changes = [at, *([last] if end and (last := (end - first) // width) < size else [])]
    choice = Choice(coarse, coarse, (), SHAPES, 1)
    return bool(choice.code([]) - choice.code(changes) > NORMAL_95**2 / 2)
