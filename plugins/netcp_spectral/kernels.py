"""Least squares for sums of sinusoids, in real arithmetic.

`target` has one row for a real signal and two for a complex one, already weighted. A line has a cosine and a
sine column; a real signal also has a constant, which comes last.
"""

import numpy as np

from netcp_framework.numerics import cholesky, cholesky_solve, kernel

MAX_ITERATIONS = 40


@kernel
def periodogram(
    time: np.ndarray, weight: np.ndarray, residual: np.ndarray, low: float, step: float, size: int
) -> np.ndarray:
    """|Σ w r exp(−2πi f t)|² at `size` frequencies from `low`, by rotation rather than sines."""
    values = (
        weight * (residual[0] + 1j * residual[-1] * (len(residual) - 1)) * np.exp(-2j * np.pi * low * time)
    )
    turn, power = np.exp(-2j * np.pi * step * time), np.empty(size)
    for k in range(size):
        total = 0j
        for j in range(len(time)):
            total += values[j]
            values[j] *= turn[j]
        power[k] = total.real**2 + total.imag**2
    return power


@kernel
def design(
    time: np.ndarray, weight: np.ndarray, n_parts: int, frequencies: np.ndarray, spare: int
) -> np.ndarray:
    """The columns, each with its real and then any imaginary part, and `spare` empty ones after them."""
    n, size = len(time), 2 * len(frequencies) + (n_parts == 1)
    columns = np.zeros((size + spare, n_parts * n))
    for j in range(n):
        for line in range(len(frequencies)):
            angle = 2 * np.pi * frequencies[line] * time[j]
            cosine, sine = weight[j] * np.cos(angle), weight[j] * np.sin(angle)
            columns[2 * line, j], columns[2 * line + 1, j] = cosine, -sine
            if n_parts == 2:
                columns[2 * line, n + j], columns[2 * line + 1, n + j] = sine, cosine
        if n_parts == 1:
            columns[size - 1, j] = weight[j]
    return columns


@kernel
def _regress(columns: np.ndarray, values: np.ndarray, damping: float, n_damped: int) -> np.ndarray:
    """Least squares; the last `n_damped` columns are damped as in Levenberg and Marquardt's method."""
    gram, solution = columns @ columns.T, columns @ values
    for k in range(len(gram)):
        gram[k, k] += gram[k, k] * (damping if k >= len(gram) - n_damped else 1e-12) + 1e-10
    if not cholesky(gram):
        return np.zeros(len(gram))
    cholesky_solve(gram, solution)
    return solution


@kernel
def linearise(
    time: np.ndarray, weight: np.ndarray, target: np.ndarray, frequencies: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The columns followed by the fit's slope in each frequency; the coefficients; and the residuals."""
    columns, residual = (
        design(time, weight, len(target), frequencies, len(frequencies)),
        target.ravel().copy(),
    )
    size = len(columns) - len(frequencies)
    if not size:
        return columns, np.zeros(0), residual
    coefficients = _regress(columns[:size], residual, 0.0, 0)
    residual -= coefficients @ columns[:size]
    for line in range(len(frequencies)):
        for j in range(len(residual)):
            slope = (
                coefficients[2 * line] * columns[2 * line + 1, j]
                - coefficients[2 * line + 1] * columns[2 * line, j]
            )
            columns[size + line, j] = 2 * np.pi * time[j % len(time)] * slope
    return columns, coefficients, residual


@kernel
def allowed(frequencies: np.ndarray, low: float, high: float, gap: float) -> bool:
    """Lines lie in the band, and no closer than `gap`: two at one place could cancel with any amplitude."""
    for k in range(len(frequencies)):
        if not low <= frequencies[k] <= high:
            return False
        for other in range(k):
            if abs(frequencies[k] - frequencies[other]) < gap:
                return False
    return True


@kernel
def refine(
    time: np.ndarray,
    weight: np.ndarray,
    target: np.ndarray,
    frequencies: np.ndarray,
    low: float,
    high: float,
    gap: float,
) -> np.ndarray:
    """Move all `frequencies` off the grid to the nearest least residual sum. Returns the residuals."""
    columns, _, residual = linearise(time, weight, target, frequencies)
    damping, n_lines = 1e-4, len(frequencies)
    for _ in range(MAX_ITERATIONS if n_lines else 0):
        moved = frequencies + _regress(columns, residual, damping, n_lines)[-n_lines:]
        gain = -1.0
        if allowed(moved, low, high, gap):
            moved_columns, _, moved_residual = linearise(time, weight, target, moved)
            gain = 1 - (moved_residual @ moved_residual) / (residual @ residual + 1e-300)
            if gain > 0:
                columns, residual = moved_columns, moved_residual
                for k in range(n_lines):
                    frequencies[k] = moved[k]
        damping *= 0.2 if gain > 0 else 30.0
        if abs(gain) * len(residual) < 1e-4 or damping > 1e4:
            break
    return residual


@kernel
def walk(
    time: np.ndarray,
    weight: np.ndarray,
    target: np.ndarray,
    start: np.ndarray,
    jumps: np.ndarray,
    tolerances: np.ndarray,
    noise: np.ndarray,
    low: float,
    high: float,
    gap: float,
) -> tuple[np.ndarray, np.ndarray]:
    """One Metropolis chain of frequencies, and after each row of `jumps` a draw of the coefficients given them.

    A jump is taken if it raises the residual sum by a factor under its tolerance. The chain stays within one
    resolution of `start`, so that each line remains the same line.
    """
    coefficients, frequencies = np.empty(noise.shape), np.empty((len(noise), len(start)))
    current, reach, size = start.copy(), 1 / (time.max() - time.min()), noise.shape[1]
    columns, best, residual = linearise(time, weight, target, current)
    for draw in range(len(noise)):
        for k in range(jumps.shape[1]):
            moved = current + jumps[draw, k]
            inside = allowed(moved, low, high, gap)
            for line in range(len(start)):
                inside &= abs(moved[line] - start[line]) < reach and (
                    line == 0 or moved[line] > moved[line - 1]
                )
            if inside:
                moved_columns, moved_best, moved_residual = linearise(time, weight, target, moved)
                if moved_residual @ moved_residual < tolerances[draw, k] * (residual @ residual):
                    current, columns, best, residual = moved, moved_columns, moved_best, moved_residual
        factor, step = columns[:size] @ columns[:size].T, np.zeros(size)
        for i in range(size):
            factor[i, i] *= 1 + 1e-10
        cholesky(factor)
        for i in range(size):  # L z, which the solve turns into L′⁻¹ z
            for j in range(i + 1):
                step[i] += factor[i, j] * noise[draw, j] * np.sqrt(residual @ residual)
        cholesky_solve(factor, step)
        for i in range(size):
            coefficients[draw, i] = best[i] + step[i]
        for line in range(len(start)):
            frequencies[draw, line] = current[line]
    return coefficients, frequencies
