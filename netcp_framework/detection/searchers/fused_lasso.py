"""Changes as the jumps of a group fused lasso (Kei et al. 2023)."""

from typing import Any, ClassVar

import attrs
import numpy as np
from scipy.special import ndtri

from ... import options
from ...context import Context
from ...numerics.quadratic import blocks
from ...protocols import Found, Objective, ObjectiveTraits
from ...protocols.traits import differentiable
from ..budget import budget_for
from ..criteria.scores import bounds_of, score_table
from ..criteria.totals import total
from .grid import refine_candidates
from .lasso_path import Fusion, quadratic_path, solve_full
from .memo import Memo
from .polish import spaced

LARGEST_PENALTY = 1e7


@attrs.frozen
class FusedLasso:
    """Group fused lasso by ADMM, for models with derivatives.

    With `rule="refit"`, the jumps along a path of `n_penalties` are candidates; they are refitted and
    refined, and the criterion chooses. With `rule="threshold"`, as the paper prints it, a change is
    a jump above the `quantile` of all jumps (equations 13 and 14), at the penalty with the best criterion
    among the powers of ten from `least_penalty` to 10⁷. The paper starts at 0.01, but its results come from
    10 and above, since its code drops the penalties at which it does not converge.
    """

    needs: ClassVar = frozenset({"costs", "derivatives"})

    rule: str = options.choice("refit", "threshold")
    n_penalties: int = options.whole(20, least=1)
    least_penalty: float = options.number(10.0, above=0, most=LARGEST_PENALTY)
    quantile: float = options.number(0.9, above=0, most=1)

    def search(
        self, objective: Objective, *, n_changes: int | None, min_size: int, context: Context
    ) -> Found:
        if self.rule == "threshold":
            return self._threshold(objective, n_changes, min_size, context)
        candidates = lasso_candidates(objective.likelihood, self.n_penalties)
        return refine_candidates(Memo(objective, min_size), candidates, n_changes, context)

    def _threshold(
        self, objective: Objective, n_changes: int | None, min_size: int, context: Context
    ) -> Found:
        likelihood = objective.likelihood
        smooth = differentiable(likelihood)
        theta = smooth.estimate(likelihood.first, likelihood.n_steps)
        bounds = blocks(likelihood.first, likelihood.n_steps, len(theta))
        fusion = Fusion.flat(theta, len(bounds) - 1, rho=1e4)
        seen, curves, unsolved = [], [], []
        penalties = self.least_penalty * 10.0 ** np.arange(
            int(np.log10(LARGEST_PENALTY / self.least_penalty)), -1, -1
        )
        for penalty in context.track(penalties, "Solving the lasso", len(penalties)):
            if not solve_full(smooth, bounds, penalty, fusion):
                unsolved.append(f"{penalty:g}")
            sizes = np.linalg.norm(fusion.jumps, axis=1)
            deviation = sizes.std(ddof=1)
            threshold = sizes.mean() + ndtri(self.quantile) * deviation
            floor = threshold if n_changes is None else 0.0
            standard = (np.r_[sizes, threshold] - np.median(sizes)) / (deviation or 1.0)
            curves.append((bounds[1:-1], standard[:-1], standard[-1]))
            ranked = [int(bounds[k + 1]) for k in np.argsort(-sizes, kind="stable") if sizes[k] > floor]
            indices = sorted(spaced(ranked, bounds[0], bounds[-1], min_size)[:n_changes])
            misfit = smooth.derivatives(bounds[:-1], bounds[1:], fusion.theta).nll.sum()
            seen.append((n_changes not in (None, len(indices)), _priced(objective, indices, misfit), indices))
        warnings = [f"The lasso did not converge at the penalties {', '.join(unsolved)}."] if unsolved else []
        best = seen.index(min(seen))
        return Found(seen[best][2], [indices for *_, indices in seen], warnings=warnings, curve=curves[best])


def lasso_candidates(likelihood: Any, n_penalties: int) -> list[int]:
    """Positions of the lasso's jumps, in the order in which they enter its path."""
    most = budget_for(likelihood).candidates
    entered: dict[int, None] = {}
    for jumps in quadratic_path(likelihood, n_penalties):
        entered |= dict.fromkeys(sorted(jumps, key=jumps.__getitem__, reverse=True))
        if len(entered) >= most:
            break
    return list(entered)[:most]


def _priced(objective: Objective, indices: list[int], misfit: float) -> float:
    """The criterion with the lasso's own misfit in place of that of refitted segments (equation 15)."""
    traits, bounds = ObjectiveTraits.of(objective), bounds_of(objective.likelihood, indices)
    if traits.misfit:
        refitted = traits.misfit(*bounds).sum()
    else:
        refitted = score_table(objective.likelihood, *bounds).nll.min(axis=1).sum() / traits.dispersion
    return (
        total(objective, indices) + misfit / traits.dispersion - refitted if np.isfinite(refitted) else np.inf
    )
