"""What `stergm` is about, step by step."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from netcp_framework import Columns
from netcp_framework.numerics import log_rates, step_estimates

from .formula import Formula
from .offsets import Offsets
from .transitions import Rows


def columns(
    likelihood: Any,
    names: Sequence[str],
    formulas: Sequence[Formula],
    rows: Sequence[Rows],
    offsets: Sequence[Offsets],
) -> Columns:
    """The estimates from single steps. Beside terms on triads or degrees, `edges` is the plain log-odds of a tie.

    Those terms follow the density, so they would pass a fall in it off as their own doing.
    """
    values, variance, to_columns = step_estimates(likelihood, likelihood.first, likelihood.n_steps)
    lagged, before = [], 0
    for formula, side, offset in zip(formulas, rows, offsets, strict=True):
        if "edges" in formula.terms and (formula.needs.degree_cap or formula.needs.fields - {"reverse"}):
            moves = to_columns[:, before + list(formula.terms).index("edges")]
            for column in np.flatnonzero(np.abs(moves) > 1e-6 * np.abs(moves).max(initial=0))[-1:]:
                log_odds, of_log_odds = _log_odds(side, offset)
                values[:, column], variance[:, column] = (
                    moves[column] * log_odds,
                    moves[column] ** 2 * of_log_odds,
                )
                lagged.append(int(column))
        before += len(formula.terms)
    return Columns(values, variance, dict(zip(names, to_columns.T, strict=True)), lagged=tuple(lagged))


def _log_odds(rows: Rows, offsets: Offsets) -> tuple[np.ndarray, np.ndarray]:
    trials, ties = (
        np.bincount(rows.step, each, len(offsets.level)) for each in (rows.trials, rows.successes)
    )
    return log_rates(ties, np.where(trials > 0, trials - ties + 0.5, 0) * np.exp(offsets.level))
