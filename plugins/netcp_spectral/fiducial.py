"""Fiducial probabilities of sets of lines, and fiducial samples of their parameters (Han 2024, section 2.3)."""

import math

import attrs
import numpy as np
from scipy.special import gammaln

from . import kernels
from .samples import Samples

EXPECTED_LINES = 0.5
METROPOLIS_STEPS = 10
MAX_METROPOLIS_CELLS = 2000  # observations × lines; with more, the frequencies are as good as normal


def log_choose(n: int, k: np.ndarray | int) -> np.ndarray:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(np.maximum(n - k, 0) + 1)


@attrs.frozen(eq=False)
class LineSet:
    """Frequencies with their least-squares fit. Off the grid, the frequencies are parameters too."""

    samples: Samples
    frequencies: np.ndarray
    on_grid: bool
    columns: np.ndarray
    coefficients: np.ndarray
    squares: float

    @classmethod
    def of(cls, samples: Samples, frequencies: np.ndarray, on_grid: bool) -> "LineSet":
        columns, coefficients, residual = samples.linearise(frequencies)
        return cls(samples, frequencies, on_grid, columns, coefficients, samples.squares(residual))

    def __len__(self) -> int:
        return len(self.frequencies)

    @property
    def freedom(self) -> int:
        return self.samples.freedom - (2 if self.on_grid else 3) * len(self)

    def covariance(self) -> np.ndarray:
        """Of the coefficients and then the frequencies, for a noise of variance 1 in each real part."""
        columns = self.columns[: len(self.coefficients)] if self.on_grid else self.columns
        norms = np.linalg.norm(columns, axis=1) + 1e-150
        unit = columns / norms[:, None]
        return np.linalg.inv(unit @ unit.T + 1e-10 * np.eye(len(unit))) / np.outer(norms, norms)

    def log_weight(self, mean_square: float) -> float:
        """π^m Γ(N − m) (RSS/s²)^(m + ½ − N) N^−m / C(K, m), with N half the real observations.

        Off the grid, a set stands for all the grid's sets around it that fit about as well. Summed
        so, each count is as likely as any other, and spurious lines come too cheap: the count gets a Poisson prior.
        """
        m, n, band = len(self), self.samples.freedom / 2, self.samples.band
        weight = m * np.log(np.pi / n) + gammaln(n - m) + (m + 0.5 - n) * np.log(self.squares / mean_square)
        if m and not self.on_grid:
            spread = np.sqrt(self.squares / self.freedom * np.diag(self.covariance())[-m:])
            weight += np.log(
                np.clip(np.sqrt(2 * np.pi) * spread, None, 1 / self.samples.span) / band.step
            ).sum()
        return float(weight - log_choose(band.size, m) + m * np.log(EXPECTED_LINES) - gammaln(m + 1))

    def printed_log_weight(self, scale: float, base: float = math.e) -> float:
        """Equation 2.12 for the values times `scale`, with the logarithms of equation 2.10 to this `base`."""
        m, n, columns = len(self), self.samples.freedom / 2, self.columns[: 2 * len(self)]
        determinant = (
            np.linalg.slogdet(columns @ columns.T + 1e-10 * np.eye(2 * m))[1] / 2
        )  # of the complex matrix
        weight = (
            m * np.log(np.pi)
            - determinant / 2
            + (m + 0.5 - n) * np.log(self.squares * scale**2)
            + gammaln(n - m)
        )
        return float(weight - (m / 2 * np.log(n) + log_choose(self.samples.band.size, m)) / np.log(base))

    def draw(self, size: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Fiducial samples of the coefficients and the frequencies (equations 2.14 and 2.15)."""
        deviation, linear = (
            np.sqrt(self.squares / rng.chisquare(self.freedom, (size, 1))),
            len(self.coefficients),
        )
        root = np.linalg.cholesky(self.covariance())
        steps = deviation * rng.normal(size=(size, len(root))) @ root.T
        if self.on_grid:
            return self.coefficients + steps, np.tile(self.frequencies, (size, 1))
        if self.samples.target.size * len(self) > MAX_METROPOLIS_CELLS:
            return self.coefficients + steps[:, :linear], self.frequencies + steps[:, linear:]
        return self._draw_exactly(steps[:, linear:], rng)

    def _draw_exactly(self, steps: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Close or faint lines are far from normal in frequency: walk there by Metropolis steps."""
        samples, (size, linear) = self.samples, (len(steps), len(self.coefficients))
        reach = 0.5 / samples.span
        jumps = (
            steps.clip(-reach, reach)[rng.integers(size, size=(size, METROPOLIS_STEPS))]
            * 1.7
            / np.sqrt(len(self))
        )
        freedom = samples.freedom - 2 * len(self)
        return kernels.walk(
            samples.time,
            samples.weight,
            samples.target,
            self.frequencies,
            jumps,
            np.exp(2 * rng.exponential(size=jumps.shape[:2]) / freedom),
            rng.normal(size=(size, linear)) / np.sqrt(rng.chisquare(freedom, (size, 1))),
            *samples.limits,
        )
