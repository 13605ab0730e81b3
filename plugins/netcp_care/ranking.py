"""The ranking of one segment: scores with errors, ranks, and the part that covariates explain."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from scipy.sparse.csgraph import connected_components

from netcp_framework.options import listing

from .schedule import Schedule, information


def ranking(
    schedule: Schedule,
    start: int,
    end: int,
    scale: float | None,
    nodes: np.ndarray,
    covariates: Mapping[str, np.ndarray],
) -> xr.Dataset:
    """Scores sum to zero over the items that play. The others have NaN throughout."""
    design, _ = schedule.design(start, end)
    theta = schedule.estimate(start, end, scale)
    playing = np.unique(design.indices[design.indices > 0]) - 1
    size, used = len(playing), np.r_[0, playing + 1]
    hessian = information(design, design @ theta)[np.ix_(used, used)]
    n_groups, group = connected_components(hessian[1:, 1:] != 0, directed=False)
    hessian += np.diag(
        schedule.precisions(np.array([start]), np.array([end]), scale)[0].repeat([1, size]) + 1e-11
    )
    hessian[1:, 1:] += 1 / max(1, size)  # pins the mean score, which no match says anything about
    covariance = np.linalg.inv(hessian)
    spread = covariance[1:, 1:] - covariance[1:, 1:].sum() / max(1, size) ** 2
    score = theta[playing + 1] - theta[playing + 1].sum() / max(1, size)
    # β and α follow by projection, since covariates that are constant in time leave the likelihood as it is.
    table = np.reshape([values[playing] for values in covariates.values()], (len(covariates), size)).T
    table = table - table.sum(axis=0) / max(1, size)
    units = np.maximum(np.linalg.norm(table, axis=0), 1e-300)
    projection = np.linalg.pinv(table / units, rcond=1e-9) / units[:, None]
    effects = projection @ score
    names = ["home"] * schedule.has_home + list(covariates)
    shown = slice(1 - schedule.has_home, None)

    def by_node(values: np.ndarray) -> tuple[str, np.ndarray]:
        full = np.full(len(nodes), np.nan)
        full[playing] = values
        return "node", full

    variables = {
        "score": by_node(score),
        "score_std_error": by_node(np.sqrt(np.diag(spread))),
        "rank": by_node(1.0 + size - np.searchsorted(np.sort(score), score + 1e-9)),
        "alpha": by_node(score - table @ effects),
        "estimate": ("param", np.r_[theta[0], effects][shown]),
        "std_error": (
            "param",
            np.sqrt(np.r_[covariance[0, 0], np.diag(projection @ spread @ projection.T)])[shown],
        ),
    }
    warnings = []
    if n_groups > 1:
        apart = nodes[playing[group != np.bincount(group).argmax()]]
        warnings.append(
            f"The schedule is disconnected, so the ranks of {listing(apart, 4)} cannot be compared with the rest."
        )
    if size and covariates and np.linalg.matrix_rank(table / units, tol=1e-9) < len(covariates):
        warnings.append(
            "The covariates are collinear among the items that play, so their separate effects mean little."
        )
    return xr.Dataset(
        variables, {"node": nodes, "param": np.array(names, dtype=object)}, {"warnings": warnings}
    )
