"""The pseudo-likelihood of transitions: one logistic regression for formation, and one for persistence."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np
import xarray as xr

from netcp_framework import Columns, DataError, Derivatives, Scores, Segment
from netcp_framework.data import Rhythm
from netcp_framework.options import listing

from . import predictive
from .columns import columns
from .measures import term_measures
from .nodes import node_scores
from .offsets import Offsets, rhythm_effects, shifted
from .regression import RIDGE
from .transitions import Rows, Tabulator

EVENTS = {"formation": "a new tie", "persistence": "a tie lasting"}
MEANINGS = {
    "edges": "The log-odds of {}",
    "mutual": "The pull of a reverse tie on {}",
    "triangle": "The pull of shared partners on {}",
}
STEPS_TO_EXPLAIN = 150  # on each side of a change
EXPENSIVE_ROW_FITS = 2e7  # rows × segments, above which scoring them all takes many seconds


class StergmLikelihood:
    first = 1
    min_size = 5
    split_slack = 0.0  # the NLL, with its ridge, is the minimum of a sum over steps
    blind_to = ("activity",)
    held_out_likelihood = predictive.held_out_likelihood
    predictive_draws = predictive.predictive_draws

    def __init__(
        self,
        tabulator: Tabulator,
        data: xr.Dataset,
        rows: Sequence[Rows],
        offsets: Sequence[Offsets],
        rhythm: Rhythm | None,
        shocks: bool,
        assumptions: Sequence[str],
    ) -> None:
        self._tabulator, self._data, self.n_steps = tabulator, data, data.sizes["time"]
        self._rows = rows
        labels = [list(formula.terms) for formula, _ in tabulator.sides()]
        self._names = np.array(
            [f"{side}:{label}" for side, own in zip(EVENTS, labels, strict=True) for label in own]
        )
        self._slices = (slice(len(labels[0])), slice(len(labels[0]), None))
        self._rhythm = rhythm_effects(offsets, rows, rhythm) if rhythm else np.zeros((self.n_steps, 2))
        self._offsets = shifted(offsets, self._rhythm)
        self._sides = [own.regression(side) for own, side in zip(self._offsets, rows, strict=True)]
        self.shock_steps = 2 * shocks  # one odd graph spoils the transitions into it and out of it
        self.period = rhythm.span if rhythm else 1
        self.shared_params = rhythm.n_params if rhythm else 0
        self.expensive = (
            sum(side.n_rows for side in self._sides) * min(self.n_steps, 1000) ** 2 / 2 > EXPENSIVE_ROW_FITS
        )
        self.meanings = {
            f"{side}:{term}": words.format(event)
            for side, event in EVENTS.items()
            for term, words in MEANINGS.items()
        }
        self.assumptions = [
            f"Ties form by {listing(labels[0])}, and persist by {listing(labels[1])}.",
            *assumptions,
        ]
        self.assumptions += rhythm.assumptions if rhythm else []
        self.warnings = list(
            dict.fromkeys(each for formula, _ in tabulator.sides() for each in formula.warnings)
        )
        if len(redundant := self._names[np.concatenate([side.redundant for side in self._sides])]):
            self.warnings.append(
                f"These data cannot tell {listing(redundant)} from the other terms, or from zero. "
                "Their estimates mean little; leave one out."
            )

    def score(self, starts: np.ndarray, ends: np.ndarray) -> Scores:
        (_, forming, formed), (_, lasting, lasted) = (side.fit(starts, ends) for side in self._sides)
        dyads = sum(side.n_obs(starts, ends) for side in self._sides[: 1 + self._tabulator.conditional])
        return Scores(
            forming + lasting, np.full(len(forming), len(self._names)), dyads, converged=formed & lasted
        )

    def columns(self) -> Columns:
        formulas = [formula for formula, _ in self._tabulator.sides()]
        return columns(self, self._names.tolist(), formulas, self._rows, self._offsets)

    def without(self, steps: np.ndarray) -> "StergmLikelihood":
        gap = np.where(np.isin(np.arange(self.n_steps), steps), np.nan, 0.0)
        offsets = [attrs.evolve(own, level=own.level + gap) for own in self._offsets]
        return StergmLikelihood(self._tabulator, self._data, self._rows, offsets, None, False, [])

    def measures(self, before: Segment, after: Segment) -> dict[str, Callable]:
        return term_measures(self._data, [formula for formula, _ in self._tabulator.sides()])

    def alternatives(self) -> list[dict[str, list[str]]]:
        """Without each term but the first, and with each of the usual ones that is absent."""
        forming, lasting = self._tabulator.terms
        usual = ["isolates"] if self._tabulator.space.presence.side is not None else ["isolates", "triangle"]
        options = []
        for term in dict.fromkeys([*forming[1:], *lasting[1:], *usual]):
            is_used = term in (*forming, *lasting)
            sides = [
                [each for each in own if each != term] + [term] * (not is_used) for own in (forming, lasting)
            ]
            options.append(dict(zip(EVENTS, sides, strict=True)))
        return options

    def estimate(self, start: int, end: int) -> np.ndarray:
        return np.concatenate(
            [side.basis @ side.fit(np.array([start]), np.array([end]))[0][0] for side in self._sides]
        )

    def derivatives(self, starts: np.ndarray, ends: np.ndarray, theta: np.ndarray) -> Derivatives:
        nll, gradient = np.zeros(len(theta)), np.zeros(theta.shape)
        hessian = np.zeros((*theta.shape, theta.shape[1]))
        for side, own in zip(self._sides, self._slices, strict=True):
            inverse = np.linalg.inv(side.basis)
            local = side.derivatives(starts, ends, theta[:, own] @ inverse.T)
            nll += local.nll
            gradient[:, own], hessian[:, own, own] = (
                local.gradient @ inverse,
                inverse.T @ local.hessian @ inverse,
            )
        return Derivatives(nll, gradient, hessian)

    def contributions(self, before: Segment, after: Segment) -> np.ndarray | None:
        start, end = (
            max(before.start, before.end - STEPS_TO_EXPLAIN),
            min(after.end, after.start + STEPS_TO_EXPLAIN),
        )
        theta = self.estimate(start, end)
        fixed = self._tabulator, self._data, [theta[own] for own in self._slices], self._offsets
        try:
            sides = node_scores(*fixed, start, before.end), node_scores(*fixed, after.start, end)
        except DataError:  # too many dyads are two steps apart to hold them
            return None
        shifts = [first.shift_to(second) for first, second in zip(*sides, strict=True)]
        return np.sum(shifts, axis=0).round(9)  # alike nodes tie, in whatever order their dyads were summed

    def fit(self, start: int, end: int) -> xr.Dataset:
        segment = np.array([start]), np.array([end])
        estimates, errors, separated = [], [], []
        for side in self._sides:
            theta = side.fit(*segment)[0]
            covariance = np.linalg.inv(side.derivatives(*segment, theta).hessian[0])
            variance = np.diag(side.basis @ covariance @ side.basis.T)
            # Where the data say nothing, the ridge alone sets the variance.
            from_ridge = RIDGE * (end - start) * ((side.basis @ covariance) ** 2).sum(axis=1)
            estimates.append(side.basis @ theta[0])
            errors.append(np.sqrt(variance))
            separated.append((from_ridge > 0.02 * variance) & ~side.redundant)
        warnings = []
        if len(unbounded := self._names[np.concatenate(separated)]):
            warnings.append(
                f"The data do not bound {listing(unbounded)} (separation); a weak ridge keeps them finite."
            )
        variables = {
            "estimate": ("param", np.concatenate(estimates)),
            "std_error": ("param", np.concatenate(errors)),
        }
        return xr.Dataset(variables, {"param": self._names.astype(object)}, {"warnings": warnings})
