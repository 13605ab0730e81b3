"""A stretch of a signal, standardised, with the band in which its lines are sought."""

from functools import cached_property

import attrs
import numpy as np

from netcp_framework.numerics import check_memory

from . import kernels

PEAK_OVERSAMPLING = 6
LEAST_SQUARES = 1e-14  # of the signal's own: a signal without noise must stay finite
BYTES_A_FREQUENCY = 80
DIRECT_WORK = 200_000  # times × frequencies, below which plain sums beat a transform


def fast_periodogram(
    time: np.ndarray, weight: np.ndarray, residual: np.ndarray, low: float, step: float, size: int
) -> np.ndarray:
    """`kernels.periodogram` by a non-uniform FFT (Barnett, Magland and af Klinteberg 2019)."""
    import finufft

    values = weight * (residual[0] + 1j * residual[-1] * (len(residual) - 1))
    values *= np.exp(-2j * np.pi * (low + size // 2 * step) * time)
    angles = 2 * np.pi * ((step * time + 0.5) % 1 - 0.5)
    sums = finufft.nufft1d1(angles, values, size, eps=1e-8, isign=-1, nthreads=1, upsampfac=1.25)
    return sums.real**2 + sums.imag**2


def highest_peaks(heights: np.ndarray, count: int) -> np.ndarray:
    """The positions of the highest local maxima above zero, highest first."""
    padded = np.concatenate([[0], heights, [0]])
    tops = np.flatnonzero((heights > padded[:-2]) & (heights >= padded[2:]))
    if len(tops) > count > 0:
        tops = tops[heights[tops] >= np.partition(heights[tops], -count)[-count]]
    return tops[np.argsort(-heights[tops], kind="stable")[:count]]


@attrs.frozen
class Band:
    """The grid: `size` frequencies from `low` in steps of `step`."""

    low: float
    high: float
    step: float

    @property
    def size(self) -> int:
        return max(1, int((self.high - self.low) / self.step + 1e-9))


@attrs.frozen(eq=False, slots=False)
class Samples:
    """Times count from the middle of the stretch; `weight` is the inverse error, with a mean square of 1."""

    time: np.ndarray
    weight: np.ndarray
    target: np.ndarray
    band: Band

    def part(self, start: int, end: int) -> "Samples":
        time = self.time[start:end] - (self.time[start] + self.time[end - 1]) / 2
        return Samples(
            time, self.weight[start:end], np.ascontiguousarray(self.target[:, start:end]), self.band
        )

    @property
    def is_real(self) -> bool:
        return len(self.target) == 1

    @property
    def freedom(self) -> int:
        """The number of real observations, less the constant of a real signal."""
        return self.target.size - self.is_real

    @cached_property
    def span(self) -> float:
        return max(float(np.ptp(self.time)), 1e-6 / self.band.step)

    @cached_property
    def limits(self) -> tuple[float, float, float]:
        """The lowest and highest frequency, and the least gap. A slower real line is only a trend."""
        slowest = min(0.25 / self.span, self.band.high / 2) if self.is_real else -np.inf
        return max(self.band.low, slowest), self.band.high, 0.05 / self.span

    def linearise(self, frequencies: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return kernels.linearise(self.time, self.weight, self.target, np.array(frequencies, dtype=float))

    def squares(self, residual: np.ndarray) -> float:
        return max(float(residual @ residual), LEAST_SQUARES * self.target.size)

    def refined(self, frequencies: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Frequencies off the grid, and their residuals."""
        moved = np.array(frequencies, dtype=float)
        return moved, kernels.refine(self.time, self.weight, self.target, moved, *self.limits)

    def peaks(self, residual: np.ndarray, taken: np.ndarray, count: int) -> np.ndarray:
        """The highest local maxima of the residuals' periodogram, away from the frequencies `taken`."""
        (low, high, gap), step = self.limits, max(self.band.step, 1 / (PEAK_OVERSAMPLING * self.span))
        size = (high - low) / step
        check_memory(BYTES_A_FREQUENCY * size, f"A grid of {size:,.0f} frequencies", "Lower f_max.")
        grid = np.arange(low + min(step, high - low) / 2, high, step)
        transform = kernels.periodogram if len(self.time) * len(grid) < DIRECT_WORK else fast_periodogram
        power = transform(
            self.time, self.weight, residual.reshape(self.target.shape), grid[0], step, len(grid)
        )
        for frequency in taken:
            power[
                np.searchsorted(grid, frequency - gap, side="right") : np.searchsorted(grid, frequency + gap)
            ] = 0.0
        return grid[highest_peaks(power, count)]
