"""One column among its peers, and the size of a move in it."""

from collections.abc import Sequence

import attrs
import numpy as np
from scipy.special import kl_div

from ..background.posterior import summed
from ..events.effects import Effect
from ..events.event import Sighting
from ..events.wording import type_of
from ..protocols import Measure
from ..thresholds import ABRUPT, BRIEF, DEEP, MOST, NEAR, NOTABLE, PLENTY, SLIGHT
from . import calibration
from .forecast import ColumnForecast
from .regression import Box, Regression
from .residuals import Residuals
from .search import PRECISION, VALUE


@attrs.frozen(eq=False, kw_only=True)
class Peers:
    """What all the columns of a measure say of each: the `prior` codes of the `shapes`, and how heavy their tails are.

    They are searched at every `width` steps, and a `cycle` has so many of those. `total` is their sum by step.
    """

    shapes: np.ndarray
    prior: np.ndarray
    tails: float = np.inf
    odd_cycles: np.ndarray = np.zeros(0)
    width: int = 1
    cycle: int = 1
    period: int = 1  # the cycle in the data's own steps
    n_columns: int = 1
    total: np.ndarray | None = None

    @property
    def brief(self) -> int:
        """The steps that a passing move takes at most."""
        return max(2 * NEAR, BRIEF * self.cycle)


@attrs.frozen(eq=False, slots=False)
class Column:
    """The single column `measure`, which is column `k` of the `fine` residuals. The search read `steps`, in `unit`."""

    measure: Measure
    fine: Residuals
    k: int
    steps: np.ndarray
    unit: float
    peers: Peers

    def fit(self, boxes: Sequence[Box]) -> Regression:
        return Regression(self.steps, self.peers.shapes, self.peers.prior, boxes)

    def forecast(self, fit: Regression) -> ColumnForecast:
        measure, usual, peers = self.measure, self.fine.usual[:, self.k], self.peers
        values = np.where(self.fine.precision[:, self.k] > 0, measure.values[:, 0], np.nan)
        trend = fit.slope * self.unit * (np.arange(len(usual)) - len(usual) / 2) / peers.width
        is_share = measure.per is not None and not (measure.values > measure.per).any()
        return ColumnForecast(
            values,
            usual * np.exp(trend.clip(-5, 5)) if self.fine.law else usual + trend,
            self.fine.law and self.fine.law.of_column(self.k),
            self.unit,
            self.steps,
            peers.width,
            fit.shapes,
            np.exp(summed(fit.codes) - fit.codes),
            (
                -np.inf if (values < 0).any() else 0.0,
                measure.per[:, 0] if is_share else np.full(len(usual), np.inf),
            ),
        )

    def measured(
        self,
        fit: Regression,
        tried: Sequence[tuple[int, ...]],
        size: float,
        evidence: float,
        **timing: object,
    ) -> Sighting | None:
        """In the first of the `tried` windows whose plain means show it."""
        measure, forecast, sign = self.measure, self.forecast(fit), np.sign(size)
        for ends in dict.fromkeys(tried):
            effect = Effect.of([measure], [forecast], *ends)
            if effect.shows(sign) or timing["kind"] == "drift":
                break
        else:
            return None
        depth, share = self._depth(effect, size), self.share(ends[0], ends[1], ends[2], size)
        # A part must itself have moved, and not only the rest that it is held against.
        own, claimed = sign * (effect.after - effect.before), sign * (effect.after - effect.expected)
        is_brief, sort = timing["kind"] == "spike", type_of(measure, effect.before, effect.after)
        if not (own > NOTABLE * claimed or is_brief or measure.scope == "network"):
            return None
        if is_brief and not measure.main and self._recurs(effect):
            return None
        # Ties that come and go explain no arrival or exit of a node, once that has lasted.
        is_lasting = effect.after_position - effect.position > BRIEF * self.peers.cycle
        if not claimed > measure.turnover * (
            sort == measure.type or not is_lasting or measure.scope == "ties"
        ):
            return None
        if (
            self.fine.law
            and depth
            < (NOTABLE if not measure.main else SLIGHT * (abs(size) < ABRUPT or timing["kind"] == "drift"))
            and not (measure.main and measure.scope == "network" and timing["kind"] != "drift")
        ):
            return None
        return Sighting(
            **timing,  # type: ignore[arg-type]
            type=measure.type if is_brief else sort,
            rose=bool(size > 0),
            evidence=min(evidence, self.in_grains(effect)),
            measure=measure,
            effect=effect,
            forecast=forecast,
            places=float(calibration.places(self.peers.n_columns, share)),
            depth=depth,
            share=share,
        )

    def _recurs(self, effect: Effect) -> bool:
        """Whether the nearest cycles have most of a spike too. Under a ceiling, a rhythm changes with the level."""
        period, n_steps = self.peers.period, len(effect.observed)
        lags = period * np.r_[-BRIEF:0, 1 : BRIEF + 1]
        steps = np.add.outer(lags, np.arange(effect.position, effect.after_position)).ravel()
        near = effect.observed[steps[(steps >= 0) & (steps < n_steps)]]
        near = near[~np.isnan(near)]
        if period == 1 or not len(near):
            return False
        return bool((np.median(near) - effect.expected) / (effect.after - effect.expected) > MOST)

    def in_grains(self, effect: Effect) -> float:
        """The evidence if it came one grain at a time. A few grains say less than a normal law would have it."""
        values, start, end = self.measure.values[:, 0], effect.position, effect.after_position
        if not self.fine.law or end - start > self.peers.brief:
            return np.inf
        whole = 1.0 if self.measure.per is None else self.measure.per[start:end, 0]
        gaps = np.diff(np.unique(np.r_[0, values[values > 0]]))
        grain = np.sort(gaps)[len(gaps) // 4].clip(max=self.fine.law.grain[self.k])
        others = np.delete(values, slice(start, end))
        is_active = others > 0
        if (
            is_active[1:] & is_active[:-1]
        ).sum() < MOST * is_active.sum():  # scattered steps are one piece each
            grain = max(grain, np.median(others[is_active]))
        pairs = np.c_[values[start:end], effect.predicted[start:end] * whole] / grain
        seen, expected = pairs[~np.isnan(pairs).any(axis=1)].sum(axis=0).clip(0) + 0.5
        return (
            np.inf
            if min(seen, expected) > PLENTY * (end - start)
            else float(kl_div(seen, expected) - np.log(len(values)))
        )

    def _depth(self, effect: Effect, size: float) -> float:
        if self.fine.law:
            sides = effect.after, effect.expected
            return float(np.clip(abs(sides[0] - sides[1]) / max(*np.abs(sides), 1e-300), 0, 1))
        values = np.where(self.steps[:, PRECISION] > 0, self.steps[:, VALUE], np.nan)
        lag = max(1, len(values) // 8)
        moves = np.abs(values[lag:] - values[:-lag])
        spread = max(1.0, np.median(moves[~np.isnan(moves)])) if not np.isnan(moves).all() else 1.0
        return float(size**2 / (size**2 + (DEEP * spread) ** 2))

    def share(self, before: int, start: int, after: int, size: float) -> float:
        """The larger of its shares of all the columns on the two sides. A value counts for more if it moves far."""
        measure, total = self.measure, self.peers.total
        if total is None:
            return min(1.0, max(1, measure.main * abs(size) / DEEP) / self.peers.n_columns)
        own = (measure.values if measure.per is None else measure.per)[:, 0]
        sides, least = (slice(before, start), slice(start, after)), np.median(total) / 2
        shares = (np.nansum(own[side]) / max(total[side].clip(least).sum(), 1e-300) for side in sides)
        return float(np.clip(max(shares), 0, 1))
