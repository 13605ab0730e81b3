"""The empirical likelihood test of Yang et al. (2024), as printed."""

from math import isqrt, lgamma
from typing import Any, ClassVar

import attrs
import numpy as np

from ... import options
from ...context import Context
from ...errors import IncompatibleError
from ...numerics.kernels import kernel
from ...numerics.zoom import spread
from ...protocols import Verdict
from ...protocols.traits import differentiable
from .el_limits import limits
from .scores import score_table

MAX_CUTS = 400


@attrs.frozen
class ElGumbel:
    """Empirical likelihood test, maximised over nodes and times, with a Gumbel limit. It exceeds its level.

    With `adjusted`, a point is added so that the ratio is finite (Chen, Variyath and Abraham 2008).
    """

    provides: ClassVar = frozenset({"test"})
    needs: ClassVar = frozenset({"derivatives", "residuals"})

    level: float = options.number(0.05, above=0, most=0.5)
    adjusted: bool = options.flag(False)

    def bind(self, likelihood: Any) -> "GumbelTest":
        return GumbelTest(likelihood, self.level, self.adjusted)


def _norming(n_params: int, n_steps: int) -> tuple[float, float]:
    """A and D of Theorem 1."""
    half = isqrt(n_steps)
    x = np.log(np.log((n_steps**2 + 4 * half**2 - 2 * n_steps * half) / (4 * half**2)))
    return np.sqrt(2 * x), 2 * x + n_params / 2 * np.log(x) - lgamma(n_params / 2)


def critical_value(n_params: int, n_steps: int, level: float) -> float:
    """The entries of Tables 1 and 2; NaN where the formula has no real value."""
    with np.errstate(invalid="ignore"):
        slope, shift = _norming(n_params, n_steps)
        return float(((shift - np.log(-np.log(1 - level + np.exp(-np.exp(shift))))) / slope) ** 2)


def p_value(statistic: float, n_params: int, n_steps: int) -> float:
    slope, shift = _norming(n_params, n_steps)
    return float(min(1, np.exp(-np.exp(shift)) - np.expm1(-np.exp(shift - slope * np.sqrt(statistic)))))


@kernel
def log_ratio(values: np.ndarray, adjusted: bool) -> float:
    """−2 ln of the empirical likelihood ratio for a mean of zero (equation 3.4). NaNs are passed over."""
    points, size, total = np.empty(len(values) + 1), 0, 0.0
    for value in values:
        if not np.isnan(value):
            points[size], size, total = value, size + 1, total + value
    if size < 2:
        return 0.0
    if adjusted:
        points[size], size = -max(1.0, np.log(size) / 2) * total / size, size + 1
    least, most = points[:size].min(), points[:size].max()
    if least >= 0 or most <= 0:  # zero lies outside the convex hull
        return np.inf if least or most else 0.0
    low, high, multiplier = -1 / most, -1 / least, 0.0
    for _ in range(100):  # Newton's method, kept inside a bracket
        slope = curvature = 0.0
        for point in points[:size]:
            share = point / (1 + multiplier * point)
            slope, curvature = slope + share, curvature + share * share
        if slope * slope < 1e-14 * curvature:
            break
        low, high = (multiplier, high) if slope > 0 else (low, multiplier)
        step = multiplier + slope / curvature
        multiplier = step if low < step < high else (low + high) / 2
    total = 0.0
    for point in points[:size]:
        total += np.log1p(multiplier * point)
    return max(0.0, 2 * total)


@attrs.frozen
class GumbelTest:
    likelihood: Any
    level: float
    adjusted: bool

    def test(self, start: int, end: int, *, min_size: int, context: Context) -> Verdict | None:
        likelihood = self.likelihood
        origin = 0 if start == likelihood.first else start  # the steps that only serve as lags count in T
        n_steps, n_params = end - origin, len(differentiable(likelihood).estimate(start, end))
        trim = 2 * isqrt(n_steps)
        cuts = spread(max(origin + trim, start + min_size), end - max(trim, min_size), MAX_CUTS)
        if not len(cuts):
            return None
        critical = critical_value(n_params, n_steps, self.level)
        if np.isnan(critical):
            if n_steps < likelihood.n_steps:
                return None
            raise IncompatibleError(
                f"The printed critical value does not exist for {n_params} parameters and {n_steps} steps at "
                f"level {self.level}. What would work: the criterion el-bootstrap, more steps, or fewer parameters."
            )
        curve = np.array(
            [self._statistic(start, cut, end) for cut in context.track(cuts, "Testing", len(cuts))]
        )
        # The statistic peaks wherever one node fits worst, so the likelihood says where the change is.
        misfit = sum(score_table(likelihood, *side).nll.min(axis=1) for side in ((start, cuts), (cuts, end)))
        return Verdict(
            curve.max(),
            p_value(curve.max(), n_params, n_steps),
            int(cuts[np.argmin(misfit)]),
            cuts,
            curve,
            critical,
            **limits(start, end, cuts),
        )

    def _statistic(self, start: int, cut: int, end: int) -> float:
        """Each side's residuals under the other side's estimate (equation 2.7), and the worst node."""
        left, right = (start, cut), (cut, end)
        smooth = differentiable(self.likelihood)
        swapped = [
            smooth.residuals(*one, smooth.estimate(*other)) for one, other in ((left, right), (right, left))
        ]
        return max(log_ratio(node, self.adjusted) for node in np.ascontiguousarray(np.concatenate(swapped).T))
