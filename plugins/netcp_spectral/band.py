"""Looks a little above the default `f_max`, where a true line leaves only aliases in the band."""

import attrs
import numpy as np

from .pursuit import pursue
from .samples import Samples

REACH = 3  # times f_max
MAX_WORK = 5e7  # times × frequencies
CLEAR = 5.0  # nats


def hints(samples: Samples, max_lines: int) -> list[str]:
    """A warning if lines from a wider band fit clearly better. At regular times they never do."""
    band = samples.band
    wider = attrs.evolve(samples, band=attrs.evolve(band, high=REACH * band.high))
    if len(samples.time) * wider.band.size > MAX_WORK:
        return []
    (inside, _), (code, lines) = _shortest(samples, max_lines, True), _shortest(wider, max_lines, False)
    above = lines[lines > band.high]
    if not len(above) or code > inside - CLEAR:
        return []
    return [
        f"A period of about {1 / above.max():.4g} fits better, but its frequency lies above f_max={band.high:.4g}, "
        f"so it is missed or shows as an alias. Raise f_max (--set f_max={wider.band.high:.2g})."
    ]


def _shortest(samples: Samples, max_lines: int, thorough: bool) -> tuple[float, np.ndarray]:
    price = np.log(samples.band.size * samples.freedom)
    codes = [
        (float(samples.freedom / 2 * np.log(squares) + price * len(lines)), lines)
        for lines, squares in pursue(samples, max_lines, thorough)
    ]
    return min(codes, key=lambda each: each[0])
