"""The amplitudes of the lines and the size of the noise, in which a change is told."""

from collections.abc import Callable
from functools import partial

import numpy as np

from netcp_framework import Segment

from .samples import Samples

MAX_LINES = 3  # of each side


def line_measures(
    samples: Samples, scale: float, values: np.ndarray, sides: tuple[Segment, Segment]
) -> dict[str, Callable[[int, int], np.ndarray]]:
    strongest = [
        side.params["frequency"].values[np.argsort(-side.params["amplitude"].values)] for side in sides
    ]
    lines = np.concatenate([frequencies[:MAX_LINES] for frequencies in strongest])
    wanted = {f"amplitude at frequency {line:.4g}": line for line in lines} | {"size of the noise": None}
    measures = {name: partial(_by_step, samples, scale, sides, line) for name, line in wanted.items()}
    return {**measures, **({"mean value": lambda start, end: values[start:end]} if samples.is_real else {})}


def _by_step(
    samples: Samples, scale: float, sides: tuple[Segment, Segment], line: float | None, start: int, end: int
) -> np.ndarray:
    """Each side's amplitude at `line`, plus each sample's residual in phase with it; or else that residual's size."""
    values = np.full(len(samples.time), np.nan)
    for side in sides:
        part, lines = samples.part(side.start, side.end), side.params["frequency"].values
        if line is not None:  # a line of this side within the resolution is the same one
            is_same = np.abs(lines - line) * part.span < 0.5
            lines = np.r_[lines[is_same][0] if is_same.any() else line, lines[~is_same]]
        _, coefficients, residual = part.linearise(lines)
        noise = np.array([1, 1j])[: len(part.target)] @ residual.reshape(part.target.shape) / part.weight
        if line is None:
            values[side.start : side.end] = np.abs(noise)
            continue
        fitted = complex(*coefficients[:2])
        turn = np.exp(-1j * (2 * np.pi * lines[0] * part.time + np.angle(fitted)))
        scatter = (1 + part.is_real) * (noise * turn).real
        values[side.start : side.end] = abs(fitted) + scatter - scatter.mean()
    return scale * values[start:end]
