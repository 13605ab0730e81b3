"""Candidate sets of lines by matching pursuit, refined off the grid."""

from collections.abc import Iterator

import numpy as np

from .samples import Samples

SPLIT = 0.25  # of the resolution: where the halves of a line that may be two start


def most_lines(samples: Samples, max_lines: int) -> int:
    """A line has three parameters, and at least half of the observations are left for the noise."""
    return min(max_lines, samples.freedom // 6, samples.band.size)


def _best(samples: Samples, starts: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    return min(map(samples.refined, starts), key=lambda fit: fit[1] @ fit[1])


def pursue(samples: Samples, max_lines: int, thorough: bool) -> Iterator[tuple[np.ndarray, float]]:
    """The best frequencies found for 0, 1, 2 … lines, with their residual sums, until two more gain little.

    If `thorough`, several peaks are tried for each new line, as is splitting a line, and each line is then
    swapped for whatever the others leave.
    """
    lines, residual = samples.refined(np.zeros(0))
    idle = 0
    while True:
        squares = samples.squares(residual)
        yield np.sort(lines), squares
        if len(lines) == most_lines(samples, max_lines) or idle > thorough:
            return
        starts = [np.append(lines, peak) for peak in samples.peaks(residual, lines, 4 if thorough else 1)]
        if not starts:
            return
        if thorough:
            (low, high, _), shift = samples.limits, SPLIT / samples.span * np.array([-1, 1])
            starts += [
                np.r_[np.delete(lines, k), line + shift]
                for k, line in enumerate(lines)
                if low < line + shift[0] and line + shift[1] < high
            ]
        lines, residual = _best(samples, starts)
        for _ in range(len(lines) if thorough and len(lines) > 1 else 0):
            others, left = samples.refined(lines[1:])
            swaps = [np.append(others, peak) for peak in samples.peaks(left, others, 2)]
            lines, residual = _best(samples, [np.roll(lines, -1), *swaps])
        gain = samples.freedom / 2 * np.log(squares / samples.squares(residual))
        idle = 0 if gain > np.log(samples.band.size) + 2 else idle + 1
