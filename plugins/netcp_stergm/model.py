"""The `stergm` model: a logistic pseudo-likelihood for the formation of ties, and one for their persistence."""

from typing import ClassVar

import attrs
import numpy as np
import xarray as xr

from netcp_framework import Context, DataError, Derivatives, Scores, Segment, options
from netcp_framework.options import listing

from .formula import parse
from .nodes import node_scores
from .regression import RIDGE, Regression
from .space import DyadSpace
from .transitions import Tabulator

SIDES = ("formation", "persistence")
MEANINGS = {
    "edges": "The log-odds of {}",
    "mutual": "The pull of a reverse tie on {}",
    "triangle": "The pull of shared partners on {}",
}
EVENTS = {"formation": "a new tie", "persistence": "a tie lasting"}
STEPS_TO_EXPLAIN = 150  # on each side of a change
EXPENSIVE_ROW_FITS = 2e7  # rows × segments, above which scoring them all takes many seconds


@attrs.frozen
class Stergm:
    """Separable temporal ERGM: how ties form, and how they persist.

    `terms` serve both; `formation` and `persistence` override them. The default is edges, and mutual when
    directed. `conditional` is tergm's CMPLE; without it every dyad is in both likelihoods, as in equation 3
    of Kei et al. (2023). With `shocks`, one odd step is one change and not two.
    """

    kind: ClassVar = "graphs"
    provides: ClassVar = frozenset({"derivatives"})

    terms: tuple[str, ...] | None = options.names(None)
    formation: tuple[str, ...] | None = options.names(None)
    persistence: tuple[str, ...] | None = options.names(None)
    conditional: bool = options.flag(True)
    shocks: bool = options.flag(True)

    def __attrs_post_init__(self) -> None:
        for term in (*(self.terms or ()), *(self.formation or ()), *(self.persistence or ())):
            parse(term)

    def prepare(self, data: xr.Dataset, context: Context | None = None) -> "StergmLikelihood":
        if data.sizes["time"] < 2:
            raise DataError(
                "Too few steps: there is one graph, and a transition needs two. Use a finer freq."
            )
        shared = self.terms
        if shared is None:
            shared = ("edges", "mutual") if data.attrs["directed"] else ("edges",)
        formation, persistence = (
            shared if own is None else own for own in (self.formation, self.persistence)
        )
        nodes = data.drop_dims(["time", "edge"]).compute()
        tabulator = Tabulator(nodes, (formation, persistence), DyadSpace.of(data), self.conditional)
        return StergmLikelihood(tabulator, data, context or Context(), self.shocks)


class StergmLikelihood:
    first = 1
    min_size = 5
    split_slack = 0.0  # the NLL, with its ridge, is the minimum of a sum over steps

    def __init__(self, tabulator: Tabulator, data: xr.Dataset, context: Context, shocks: bool) -> None:
        self.n_steps: int = data.sizes["time"]
        labels = [list(formula.terms) for formula, _ in tabulator.sides()]
        self._names = np.array(
            [f"{side}:{label}" for side, own in zip(SIDES, labels, strict=True) for label in own]
        )
        self._sides = [Regression(rows, self.n_steps) for rows in tabulator.tabulate(data, context)]
        self._slices = (slice(len(labels[0])), slice(len(labels[0]), None))
        self._conditional, self._tabulator, self._data = tabulator.conditional, tabulator, data
        self._offsets = np.zeros((2, self.n_steps))
        self.meanings = {
            f"{side}:{term}": words.format(event)
            for side, event in EVENTS.items()
            for term, words in MEANINGS.items()
        }
        self.shock_steps = int(shocks)
        self.expensive = (
            sum(side.n_rows for side in self._sides) * min(self.n_steps, 1000) ** 2 / 2 > EXPENSIVE_ROW_FITS
        )
        self.assumptions = [f"Ties form by {listing(labels[0])}, and persist by {listing(labels[1])}."]
        self.warnings = []
        if len(redundant := self._names[np.concatenate([side.redundant for side in self._sides])]):
            self.warnings.append(
                f"These data cannot tell {listing(redundant)} from the other terms, or from zero. "
                "Their estimates mean little; leave one out."
            )

    def score(self, starts: np.ndarray, ends: np.ndarray) -> Scores:
        (_, forming, formed), (_, lasting, lasted) = (side.fit(starts, ends) for side in self._sides)
        dyads = sum(side.n_obs(starts, ends) for side in self._sides[: 1 + self._conditional])
        return Scores(
            forming + lasting, np.full(len(forming), len(self._names)), dyads, converged=formed & lasted
        )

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
        except DataError:  # too many kinds of node to count each node's dyads by
            return None
        return np.sum([first.shift_to(second) for first, second in zip(*sides, strict=True)], axis=0)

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
