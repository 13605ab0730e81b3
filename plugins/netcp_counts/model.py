"""The `counts` model: negative-binomial counts that follow a season, their own past and their neighbours'."""

from typing import ClassVar

import attrs
import numpy as np
import xarray as xr

from netcp_framework import DataError, options
from netcp_framework.data import CalendarOptions, Covariates, step_chunks, values_of

from . import wording
from .baseline import Baseline
from .inputs import counts_of, exposure_of, networks_in
from .likelihood import CountsLikelihood
from .negative_binomial import best_shape
from .panel import Panel
from .predictive import Outlook

MAX_ROUNDS = 10
SMALL = 20  # the median up to which a normal model fits counts badly
STEADY = 0.5  # of Poisson's variance from step to step


@attrs.frozen
class Counts(CalendarOptions):
    """Negative-binomial network autoregression for counts on nodes, with a seasonal base rate for each node.

    `offset` names what the counts are in proportion to, such as a population: a node attribute or a covariate.
    `covariates` multiply the base rate. `period`, `exclude` and `holidays` are as for stergm.
    """

    kind: ClassVar = "series"
    provides: ClassVar = frozenset({"derivatives"})
    panel: ClassVar = staticmethod(wording.panel)

    offset: str | None = attrs.field(default=None, converter=attrs.converters.optional(str))
    covariates: tuple[str, ...] = options.names()

    def prepare(self, data: xr.Dataset) -> CountsLikelihood:
        calendar, counts = self.calendar(data), counts_of(data)
        covariates, offset = (
            Covariates.of(data, self.covariates),
            Covariates.of(data, [self.offset] if self.offset else []),
        )
        exposure = exposure_of(offset, counts)
        unused = calendar.excluded[:, None] | ~(exposure > 0) | np.isnan(counts + sum(covariates.values))
        counts = np.where(unused, np.nan, counts)
        has_cases = np.nansum(counts, axis=0) > 0
        if not has_cases.any() or len(counts) < 3:
            raise DataError(
                "counts needs three steps and a count above 0. Check the columns, the offset and exclude."
            )
        seen = ~unused & has_cases
        log_offset = np.log(np.where(seen, exposure / exposure[seen].mean(), 1.0))
        baseline = Baseline.of(np.where(seen, counts, np.nan), log_offset, covariates, calendar)
        panel = Panel(
            data["node"].values,
            seen,
            np.nan_to_num(counts),
            seen * np.exp(baseline.log_means),
            np.where(unused, 0.0, exposure),
            networks_in(data),
            covariates.names,
            baseline.effects,
            baseline.std_errors,
        )
        shape = _shape(panel, baseline.shifts)
        notes = [
            "Counts are negative binomial"
            + (f" of shape {shape:.3g}" if shape < 1e4 else ", and as good as Poisson")
            + (f", in proportion to {self.offset}." if self.offset else "."),
            *calendar.notes,
            *baseline.rhythm.assumptions,
            *(["Nodes differ in their seasons."] if baseline.has_own_seasons else []),
            *(
                [f"Nodes with no case are left out: {options.listing(panel.nodes[~has_cases], 4)}."]
                if not has_cases.all()
                else []
            ),
            *covariates.words("the counts", baseline.effects, baseline.std_errors, logs=True),
        ]
        warnings = [*covariates.warnings, *offset.warnings]
        rates = has_cases * np.exp(baseline.log_means - log_offset) / exposure[seen].mean()
        outlook = Outlook(rates, covariates, offset.names)
        return CountsLikelihood(panel, shape, baseline.rhythm.span, notes, warnings, outlook)

    @staticmethod
    def suits(data: xr.Dataset) -> str | None:
        """Ratings and rounded readings are whole too, but steadier than counts of their size can be."""
        first = values_of(data, *step_chunks(data)[0])
        values, moves = (each[np.isfinite(each)] for each in (first, np.diff(first, axis=0)))
        if (values % 1).any() or not moves.any() or np.median(values) > SMALL:
            return None
        try:
            counts_of(data), networks_in(data)
        except DataError:
            return None
        return (
            "The values look like small counts" if np.mean(moves**2) / 2 >= STEADY * values.mean() else None
        )


def _shape(panel: Panel, shifts: np.ndarray) -> float:
    """The shape and the lags' coefficients in turn, with the shifts allowed for, lest they pass for noise."""
    shifted, shape = attrs.evolve(panel, expected=panel.expected * np.exp(shifts)[:, None]), 1.0
    whole = CountsLikelihood.first, len(shifts)
    counts, log_expected, design = shifted.rows(*whole)
    for _ in range(MAX_ROUNDS):
        theta = CountsLikelihood(shifted, shape).estimate(*whole)
        before, shape = shape, best_shape(counts, log_expected + theta @ design)
        if abs(1 / shape - 1 / before) < 1e-4 * (1 / shape + 1e-3):
            break
    return shape
