"""How high to look for lines, where the user does not say.

Irregular times have no Nyquist limit (Eyer and Bartholdi 1999), so the data choose the band by code length.
"""

import attrs
import numpy as np

from .pursuit import pursue
from .samples import Band, Samples

WIDTHS = np.array([2, 4, 8])  # times the Nyquist limit of the typical spacing
CLEAR = 3.0  # nats that a wider band must save, since it may hold an alias of a line that is already found
MAX_SAMPLES = 1000  # the first so many show any line that is worth a wider band


def nyquist(time: np.ndarray, real: bool) -> float:
    """The limit of the median spacing, within 1 to 50 times that of the mean spacing."""
    mean = time[-1] / (len(time) - 1)
    return float((0.5 if real else 1.0) / np.clip(np.median(np.diff(np.unique(time))), mean / 50, mean))


def widened(samples: Samples, max_lines: int, max_size: float) -> Band:
    """The band of the samples, or a wider one whose lines give a clearly shorter code."""
    part, best = samples.part(0, min(len(samples.time), MAX_SAMPLES)), samples.band
    limit = min(_lattice_limit(part), max_size * best.step)
    highs = [high for high in np.unique(np.minimum(best.high * WIDTHS, limit)) if high > 1.001 * best.high]
    shortest = _code(part, max_lines)[0] if highs else 0.0
    for band in [attrs.evolve(best, high=float(high)) for high in highs]:
        code, lines = _code(attrs.evolve(part, band=band), max_lines)
        if code < shortest - CLEAR and (lines > best.high).any():
            best, shortest = band, code
    return best


def _lattice_limit(samples: Samples) -> float:
    """Times on a lattice, such as whole days with gaps, do have a Nyquist limit: above it, all is an exact alias."""
    gap, parts = np.diff(np.unique(samples.time)).min(initial=samples.span), 1 + samples.is_real
    rates = np.arange(1, 1 + gap * parts * samples.band.high * WIDTHS[-1]) / gap
    window = np.abs(np.exp(2j * np.pi * np.outer(rates, samples.time)).mean(axis=1))
    return float(rates[window > 1 - 1e-6].min(initial=np.inf) / parts)


def _code(samples: Samples, max_lines: int) -> tuple[float, np.ndarray]:
    """The shortest code of any number of lines, and their frequencies."""
    price = np.log(samples.band.size * samples.freedom)
    codes = [
        (float(samples.freedom / 2 * np.log(squares) + price * len(lines)), lines)
        for lines, squares in pursue(samples, max_lines, thorough=False)
    ]
    return min(codes, key=lambda each: each[0])
