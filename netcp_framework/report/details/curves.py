"""A curve for a chart. A long one keeps each stretch's extremes, so that no spike is lost."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...text import printable
from ..story import Told
from .rounding import digits_for, short

MAX_POINTS = 8000  # of one curve
ALL_POINTS = 200_000
THINNED_COST = 3  # a point of a thinned curve carries its time too


def points_for(n_curves: int, n_steps: int) -> int:
    """How many each curve may have."""
    most = min(MAX_POINTS, ALL_POINTS // n_curves)
    return most if n_steps <= most else min(MAX_POINTS, ALL_POINTS // THINNED_COST // n_curves)


def curve_of(
    name: str,
    lines: Mapping[str, Any],
    x: np.ndarray,
    most: int,
    near: Sequence[int] = (),
    is_share: bool = False,
) -> dict[str, Any]:
    """Without `x`, it has a value for every step. A line starts at its first value."""
    curve: dict[str, Any] = {"name": printable(name), "share": is_share, "lines": []}
    steps = np.arange(len(x))
    if len(steps) > most:
        reach = 1 + most // (3 * max(1, len(near)))  # two thirds of the points go to the steps near a finding
        close = [steps[max(0, at - reach) : at + reach] for at in near]
        outer = extremes(next(iter(lines.values())), max(1, most // (6 if near else 2)))
        steps = np.unique(np.concatenate([outer, steps[[0, -1]], *close]))
        curve["x"] = short(x[steps], 15)
    for line, values in lines.items():
        values = np.asarray(values[steps], dtype=float)
        if len(seen := np.flatnonzero(np.isfinite(values))):
            kept = short(values[seen[0] : seen[-1] + 1], digits_for(values))
            curve["lines"].append({"name": printable(line), "first": int(seen[0]), "values": kept})
    return curve


def finding_curve(
    told: Told, observed: np.ndarray, expected: np.ndarray, x: np.ndarray, most: int
) -> dict[str, Any]:
    """`fitted` says that the finding's before and after are no plain means of it."""
    means = [pd.Series(observed[start:end]).mean() for start, end in told.windows]
    is_fitted = not np.allclose(means, [told.before, told.after], rtol=1e-6, atol=1e-12)
    near = [told.position, *[told.end] * (told.end - told.position > most // 4)]
    curve = curve_of(told.measure, {"observed": observed, "expected": expected}, x, most, near, told.is_share)
    return curve | {"fitted": is_fitted}


def fit_curves(draws: Mapping[str, tuple[np.ndarray, np.ndarray]], x: np.ndarray) -> list[dict[str, Any]]:
    """For each quantity, the data in the band of the fit's draws, and the share of the steps that lie `inside` it."""
    curves = []
    for name, (observed, drawn) in draws.items():
        (low, _, high), inside = band_of(observed, drawn)
        lines = {"observed": observed, "lowest 2.5% of the draws": low, "highest 2.5%": high}
        curves.append(curve_of(name, lines, x, MAX_POINTS // 4) | {"band": True, "inside": inside})
    return curves


def band_of(observed: np.ndarray, drawn: np.ndarray) -> tuple[np.ndarray, float]:
    """By step, the ends of the middle 95% of the draws with their median between; and the share of steps inside."""
    seen = np.isfinite(observed) & np.isfinite(drawn).all(axis=0)
    band = np.where(seen, np.quantile(np.nan_to_num(drawn), [0.025, 0.5, 0.975], axis=0), np.nan)
    return band, float(((band[0] <= observed) & (observed <= band[2])).sum() / max(1, seen.sum()))


def extremes(values: np.ndarray, n_stretches: int) -> np.ndarray:
    """The positions of the lowest and the highest value of each stretch."""
    width = -(-len(values) // n_stretches)
    rows = np.r_[values, np.full(-len(values) % width, np.nan)].reshape(-1, width)
    lowest, highest = (
        np.nan_to_num(rows, nan=np.inf).argmin(axis=1),
        np.nan_to_num(rows, nan=-np.inf).argmax(axis=1),
    )
    return (width * np.arange(len(rows)) + np.array([lowest, highest])).ravel()
