"""Candidate sets of grid frequencies from the group lasso (Han 2024, section 2.8.1)."""

import numpy as np

from netcp_framework import OptionError

from .samples import Samples, highest_peaks

PENALTIES = np.geomspace(0.8, 0.03, 8)  # shares of the least penalty that leaves no line
N_PERTURBED = 4
ITERATIONS = 150
MAX_CELLS = 20_000_000


def _solve(atoms: np.ndarray, values: np.ndarray, penalties: np.ndarray, is_real: bool) -> np.ndarray:
    """The moduli of the solutions, a column a problem, by FISTA. A group is a real and an imaginary part."""
    adjoint, step = np.ascontiguousarray(atoms.conj().T), np.float32(1 / np.linalg.norm(atoms, 2) ** 2)
    solution = ahead = np.zeros((atoms.shape[1], values.shape[1]), dtype=np.complex64)
    thresholds = (step * penalties).astype(np.float32)
    for k in range(ITERATIONS):
        residual = values - atoms @ ahead
        moved = ahead + adjoint @ (step * (residual.real.astype(np.complex64) if is_real else residual))
        moved *= np.maximum(0, 1 - thresholds / np.maximum(np.abs(moved), np.float32(1e-20)))
        solution, ahead = moved, moved + np.float32(k / (k + 3)) * (moved - solution)
    return np.abs(solution)


def lasso_sets(samples: Samples, most: int, rng: np.random.Generator) -> list[np.ndarray]:
    """From the plain path, the adaptive one, and paths on perturbed data."""
    grid = samples.band.low + samples.band.step * np.arange(samples.band.size)
    grid = grid[grid >= samples.limits[0]]
    if len(grid) * len(samples.time) > MAX_CELLS:
        raise OptionError(
            f"The lasso would need {len(grid):,} frequencies at {len(samples.time):,} times. "
            "Lower f_max or oversampling, or use candidates='pursuit'."
        )
    atoms = (samples.weight[:, None] * np.exp(2j * np.pi * np.outer(samples.time, grid))).astype(np.complex64)
    parts = samples.linearise(np.zeros(0))[2].reshape(samples.target.shape)
    noise = 0.2 * parts.std() * rng.normal(size=(N_PERTURBED, *parts.shape))
    versions = np.array([1, 1j][: len(parts)]) @ np.concatenate([parts[None], parts + noise])
    values = np.repeat(versions.T, len(PENALTIES), axis=1).astype(np.complex64)
    penalties = np.abs(atoms.conj().T @ versions[0]).max(initial=0) * PENALTIES
    sizes = _solve(atoms, values, np.tile(penalties, len(versions)), samples.is_real)
    pilot = sizes[:, len(PENALTIES) - 1 : len(PENALTIES)]
    weights = np.minimum(1e6, (pilot.max(initial=0) + 1e-20) / (pilot + 1e-20))
    adaptive = _solve(atoms, values[:, : len(PENALTIES)], weights * penalties / 10, samples.is_real)
    sets = set()
    for size in np.column_stack([sizes, adaptive]).T:
        # Neighbours on so fine a grid share one line, so a run of them counts as its peak.
        ranked = highest_peaks(size, most)
        sets |= {tuple(sorted(ranked[: k + 1])) for k in range(len(ranked))}
    return [grid[list(chosen)] for chosen in sorted(sets)]
