"""The ranking of one segment: scores with errors, ranks, and the part that covariates explain."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from scipy.linalg import block_diag

from .schedule import Schedule


def ranking(
    schedule: Schedule,
    start: int,
    end: int,
    scale: float | None,
    nodes: np.ndarray,
    covariates: Mapping[str, np.ndarray],
) -> xr.Dataset:
    """Scores sum to zero over the items that play. The others have NaN throughout."""
    fit, n_effects = schedule.posterior(start, end, scale), len(schedule.names)
    theta, playing, size = fit.mode.theta, fit.playing, len(fit.playing)
    score = theta[n_effects:] - theta[n_effects:].sum() / max(1, size)
    # β and α follow by projection, since covariates that are constant in time leave the likelihood as it is.
    table = np.reshape([values[playing] for values in covariates.values()], (len(covariates), size)).T
    table = table - table.sum(axis=0) / max(1, size)
    units = np.maximum(np.linalg.norm(table, axis=0), 1e-300)
    projection = np.linalg.pinv(table / units, rcond=1e-9) / units[:, None]
    effects = projection @ score
    contrasts = block_diag(np.eye(n_effects), projection)

    def by_node(values: np.ndarray) -> tuple[str, np.ndarray]:
        full = np.full(len(nodes), np.nan)
        full[playing] = values
        return "node", full

    variables = {
        "score": by_node(score),
        "score_std_error": by_node(np.sqrt(fit.score_variances())),
        "rank": by_node(1.0 + size - np.searchsorted(np.sort(score), score + 1e-9)),
        "alpha": by_node(score - table @ effects),
        "matches": by_node(np.bincount(fit.contests.item, fit.contests.played)[playing]),
        "estimate": ("param", np.r_[theta[:n_effects], effects]),
        "std_error": ("param", np.sqrt(fit.variances(contrasts))),
    }
    names, warnings = [*schedule.names, *covariates], fit.contests.warnings(nodes)
    if size and covariates and np.linalg.matrix_rank(table / units, tol=1e-9) < len(covariates):
        warnings.append(
            "The covariates are collinear among the items that play, so their separate effects mean little."
        )
    return xr.Dataset(
        variables, {"node": nodes, "param": np.array(names, dtype=object)}, {"warnings": warnings}
    )
