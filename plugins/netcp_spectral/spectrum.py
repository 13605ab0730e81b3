"""The spectrum of one segment, with 95% fiducial intervals."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy.special import softmax

from .fiducial import LineSet

BOUNDS = (0.025, 0.975)


def spectrum(
    sets: Sequence[LineSet],
    log_weights: Sequence[float],
    scale: float,
    n_samples: int,
    rng: np.random.Generator,
) -> xr.Dataset:
    """The lines of the likeliest set of the likeliest size. The noise is averaged over all sets."""
    chance, sizes = softmax(log_weights), np.array([len(lines) for lines in sets])
    probability = np.bincount(sizes, chance)
    best = sets[int(np.where(sizes == probability.argmax(), chance, -1).argmax())]
    samples = best.samples
    drawn = rng.choice(len(sets), n_samples, p=chance)
    squares, freedom = (
        np.array([getattr(lines, name) for lines in sets])[drawn] for name in ("squares", "freedom")
    )
    noise = scale**2 * len(samples.target) * squares / rng.chisquare(freedom)
    amplitudes, frequencies = _line_samples(best, sets, chance, n_samples, rng)
    fitted = scale * _complex(best.coefficients, len(best))
    variables = {
        **_with_interval("frequency", ("line",), best.frequencies, frequencies),
        **_with_interval("amplitude", ("line",), np.abs(fitted), scale * amplitudes),
        **_with_interval("sigma2", (), np.median(noise), noise),
        "period": ("line", 1 / np.maximum(np.abs(best.frequencies), 1e-300)),
        "phase": ("line", np.angle(fitted * np.exp(2j * np.pi * best.frequencies * samples.time[0]))),
        "probability": ("n_lines", probability),
    }
    return xr.Dataset(variables, {"line": np.arange(len(best)), "n_lines": np.arange(len(probability))})


def _complex(coefficients: np.ndarray, n_lines: int) -> np.ndarray:
    return coefficients[..., 0 : 2 * n_lines : 2] + 1j * coefficients[..., 1 : 2 * n_lines : 2]


def _line_samples(
    best: LineSet, sets: Sequence[LineSet], chance: np.ndarray, n_samples: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Amplitudes and frequencies, drawn from the sets that have the same lines as the best to within the resolution."""
    if not len(best):
        return np.zeros((n_samples, 0)), np.zeros((n_samples, 0))
    alike = [
        len(lines) == len(best) and np.abs(lines.frequencies - best.frequencies).max() * best.samples.span < 1
        for lines in sets
    ]
    counts = rng.multinomial(n_samples, chance * alike / (chance @ alike))
    draws = [lines.draw(count, rng) for lines, count in zip(sets, counts, strict=True) if count]
    coefficients, frequencies = map(np.concatenate, zip(*draws, strict=True))
    return np.abs(_complex(coefficients, len(best))), frequencies


def _with_interval(
    name: str, dims: tuple[str, ...], estimate: np.ndarray, draws: np.ndarray
) -> dict[str, tuple]:
    lower, upper = np.quantile(draws, BOUNDS, axis=0)
    bounds = {
        f"{name}_lower": (dims, np.minimum(lower, estimate)),
        f"{name}_upper": (dims, np.maximum(upper, estimate)),
    }
    return {name: (dims, estimate), **bounds}
