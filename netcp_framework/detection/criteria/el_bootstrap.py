"""A score test for one change, calibrated by flipping the signs of whole steps."""

from functools import partial
from math import isqrt
from typing import Any, ClassVar

import attrs
import numpy as np

from ... import options
from ...context import Context
from ...numerics.quadratic import blocks, whitening
from ...protocols import Verdict
from ...protocols.traits import differentiable
from .el_limits import limits

DRAWS_IN_A_TASK = 250


@attrs.frozen
class ElBootstrap:
    """Empirical likelihood test in its quadratic form, with a sign-flip bootstrap. For models with derivatives.

    Each step gives one score vector, so nodes may depend on each other in any way.
    """

    provides: ClassVar = frozenset({"test"})
    needs: ClassVar = frozenset({"derivatives"})

    level: float = options.number(0.05, above=0, most=0.5)
    draws: int = options.whole(999, least=19)

    def bind(self, likelihood: Any) -> "BootstrapTest":
        return BootstrapTest(likelihood, self.level, max(self.draws, int(np.ceil(1 / self.level))))


@attrs.frozen(eq=False)
class Cusum:
    """Sₖ′ Vₖ⁻¹ Sₖ at the cuts `cuts`, for scores whose signs may be flipped."""

    scores: np.ndarray
    cuts: np.ndarray
    share: np.ndarray  # Aₖ = Hₖ H_T⁻¹, the part of the information that lies before each cut
    precision: np.ndarray

    @classmethod
    def of(cls, scores: np.ndarray, share: np.ndarray, cuts: np.ndarray) -> "Cusum":
        outer, identity = np.cumsum(scores[:, :, None] * scores[:, None, :], axis=0), np.eye(scores.shape[1])
        before, rest = outer[cuts - 1], identity - share[cuts - 1]
        variance = rest @ before @ rest + share[cuts - 1] @ (outer[-1] - before) @ share[cuts - 1]
        floor = 1e-10 * np.trace(outer[-1]) + 1e-20
        return cls(scores, cuts, share[cuts - 1], np.linalg.inv(variance + floor * identity))

    def curves(self, signs: np.ndarray) -> np.ndarray:
        """The statistic by cut and by column of `signs`."""
        sums = np.cumsum(self.scores[:, :, None] * signs[:, None, :], axis=0)
        centred = sums[self.cuts - 1] - self.share @ sums[-1]
        return (centred * (self.precision @ centred)).sum(axis=1)


def _maxima(cusum: Cusum, task: tuple[np.random.Generator, int]) -> np.ndarray:
    rng, size = task
    return cusum.curves(rng.choice([-1.0, 1.0], (len(cusum.scores), size))).max(axis=0)


@attrs.frozen
class BootstrapTest:
    likelihood: Any
    level: float
    draws: int

    def test(self, start: int, end: int, *, min_size: int, context: Context) -> Verdict | None:
        smooth = differentiable(self.likelihood)
        theta = smooth.estimate(start, end)
        bounds = blocks(start, end, len(theta))
        size = len(bounds) - 1
        cuts = np.arange(2 * isqrt(size), size - 2 * isqrt(size) + 1)
        if not len(cuts) or end - start < 2 * min_size:
            return None
        local = smooth.derivatives(bounds[:-1], bounds[1:], np.tile(theta, (size, 1)))
        # More parameters than a quarter of the steps leave too little to estimate their variance from.
        basis = whitening(local.hessian.sum(axis=0))[:, -max(1, size // 4) :]
        scores, share = local.gradient @ basis, np.cumsum(basis.T @ local.hessian @ basis, axis=0)
        cusum = Cusum.of(scores, share, cuts)
        curve = cusum.curves(np.ones((size, 1)))[:, 0]
        tasks = [
            (context.rng("bootstrap", start, end, at), min(DRAWS_IN_A_TASK, self.draws - at))
            for at in range(0, self.draws, DRAWS_IN_A_TASK)
        ]
        maxima = np.concatenate(context.map(partial(_maxima, cusum), tasks, "Bootstrapping", len(tasks)))
        p_value = (1 + (maxima >= curve.max() - 1e-6).sum()) / (1 + self.draws)
        location = self._locate(bounds, scores, share, min_size)
        tried, critical = bounds[cuts], np.quantile(maxima, 1 - self.level)
        return Verdict(curve.max(), p_value, location, tried, curve, critical, **limits(start, end, tried))

    def _locate(self, bounds: np.ndarray, scores: np.ndarray, share: np.ndarray, min_size: int) -> int:
        """The cut that gains most in the quadratic approximation: for a regression, the least residual sum."""
        sums, identity = np.cumsum(scores, axis=0)[:-1, :, None], np.eye(scores.shape[1])
        gain = sum(
            (sums * np.linalg.solve(part + 1e-9 * identity, sums)).sum(axis=(1, 2))
            for part in (share[:-1], identity - share[:-1])
        )
        start, end, inner = bounds[0], bounds[-1], bounds[1:-1]
        k = int(np.where((inner - start >= min_size) & (end - inner >= min_size), gain, -np.inf).argmax())
        # Where blocks hold several steps, look inside the two at the cut.
        near = np.arange(bounds[k] + 1, bounds[k + 2]).clip(start + min_size, end - min_size)
        if len(near) == 1:
            return int(near[0])
        smooth = differentiable(self.likelihood)
        left, right = (smooth.estimate(*side) for side in ((start, inner[k]), (inner[k], end)))
        misfit = [
            smooth.derivatives(
                np.array([start, cut]), np.array([cut, end]), np.array([left, right])
            ).nll.sum()
            for cut in near
        ]
        return int(near[np.argmin(misfit)])
