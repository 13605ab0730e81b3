"""Brings any likelihood's scores into one shape."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from ...protocols import Likelihood, Scores


def bounds_of(likelihood: Likelihood, indices: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """The starts and ends of the scored segments that these changes make."""
    bounds = np.array([likelihood.first, *indices, likelihood.n_steps], dtype=np.int64)
    return bounds[:-1], bounds[1:]


def _table(values: Any) -> np.ndarray:
    values = np.asarray(values, dtype=float)
    return values.reshape(-1, 1) if values.ndim < 2 else values


def score_table(likelihood: Likelihood, starts: Any, ends: Any) -> Scores:
    """Scores whose fields all broadcast to (segments, candidates)."""
    if np.shape(starts) != np.shape(ends):
        starts, ends = np.broadcast_arrays(starts, ends)
    starts, ends = (np.array(bounds, dtype=np.int64, ndmin=1) for bounds in (starts, ends))
    scores = likelihood.score(starts, ends)
    return Scores(
        nll=_table(scores.nll),
        n_params=_table(scores.n_params),
        n_obs=_table(scores.n_obs),
        structure=_table(0 if scores.structure is None else scores.structure),
        param_cost=None if scores.param_cost is None else _table(scores.param_cost),
        converged=_table(1 if scores.converged is None else scores.converged),
    )


def param_cost(scores: Scores) -> np.ndarray:
    if scores.param_cost is not None:
        return scores.param_cost
    return 0.5 * scores.n_params * np.log(np.maximum(scores.n_obs, 1))


def summed(tables: Sequence[Scores], weights: Sequence[float]) -> Scores:
    """The score table of independent parts, with each part's NLL weighted."""
    total = attrs.evolve(tables[0], nll=weights[0] * tables[0].nll)
    for table, weight in zip(tables[1:], weights[1:], strict=True):
        total = Scores(
            nll=total.nll + weight * table.nll,
            n_params=total.n_params + table.n_params,
            n_obs=total.n_obs + table.n_obs,
            structure=total.structure + table.structure,
            param_cost=param_cost(total) + param_cost(table),
            converged=total.converged * table.converged,
        )
    return total


def column(scores: Scores, field: str, candidate: Any) -> np.ndarray:
    """One field of a score table, for one candidate or for one in each segment."""
    table = getattr(scores, field)
    rows = np.arange(len(scores.nll)) * (len(table) > 1)
    return table[rows, candidate if table.shape[1] > 1 else 0]
