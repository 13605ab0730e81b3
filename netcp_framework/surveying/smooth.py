"""Series that were smoothed before they came, such as means of seven days, are searched at their own width."""

import attrs
import numpy as np

from ..background.standard import Standard
from .edges import level_before, ramp
from .sightings import Sighting

SMOOTH = 0.35  # how much more often than not a move is followed by one in the same direction
WIDEST = 12
FEWEST_BINS = 30


def natural_width(standard: Standard) -> int:
    """The lag at which the direction of a move no longer foretells that of another."""
    signs = np.nan_to_num(np.sign(np.diff(standard.with_odd, axis=1)))
    widest = min(WIDEST, standard.n_steps // FEWEST_BINS)
    alike = [(signs[:, lag:] * signs[:, :-lag]).mean() for lag in range(1, widest + 1)]
    if not alike or alike[0] < SMOOTH:
        return 1
    return next((lag for lag, each in enumerate(alike, 1) if each < SMOOTH / 4), widest)


def binned(standard: Standard, width: int) -> Standard:
    """The last step of every `width`, which sums up the others. The units are those before scaling."""
    plain = standard.centre + standard.unit * standard.with_odd.T
    steps = slice(width - 1, None, width)
    return Standard.of(plain[steps], 0.0, 1.0, np.ones(len(plain[steps])))


def refined(sighting: Sighting, values: np.ndarray, width: int) -> Sighting:
    """With its times in the steps of `values`."""

    def edge(at: int) -> tuple[int, int]:
        low, high = max(0, (at - 1) * width), min(len(values), (at + 1) * width)
        old, new = level_before(values[: low + 1]), values[high - 1]
        first, last = ramp(values[low:high], np.full(high - low, (new - old) ** 2 / 100 + 1e-12), old, new)
        return low + min(first, high - low - 1), low + last

    if sighting.kind == "drift":
        return attrs.evolve(sighting, start=sighting.start * width, end=(sighting.end or 0) * width)
    start = max(1, edge(sighting.start)[0])
    end = sighting.end and max(start + 1, edge(sighting.end)[1])
    return attrs.evolve(
        sighting,
        kind="episode" if end else "shift",
        start=start,
        end=end,
        lower=min(start, sighting.lower * width),
        upper=max(start, sighting.upper * width),
    )
