"""Where a move begins and ends, and whether a column comes back from it."""

import numpy as np

NEAR = 10  # steps on each side that say where a column is
RETURNS = 0.3  # of its depth: a column is back if no more than this remains
STAYS = 5  # steps
ABRUPT = 2.0  # what each step in transit must save, in squared units of noise


def level_before(values: np.ndarray) -> float:
    return level_after(values[::-1])


def level_after(values: np.ndarray) -> float:
    values = values[~np.isnan(values)][:NEAR]
    return float(np.median(values)) if len(values) else np.nan


def ramp(values: np.ndarray, variance: np.ndarray, old: float, new: float) -> tuple[int, int]:
    """The first step that has left `old` and the first that has reached `new`, by the best straight ramp."""
    first, last = np.triu_indices(len(values) + 1)
    share = ((np.arange(len(values)) - first[:, None] + 1) / (last - first + 1)[:, None]).clip(0, 1)
    misfit = np.nansum((values - old - share * (new - old)) ** 2 / variance, axis=1)
    best = np.argmin((misfit + ABRUPT * (last - first)).round(6))
    return int(first[best]), int(last[best])


def return_to(level: float, values: np.ndarray, sign: float) -> int | None:
    """The first step from which `values`, which left `level` in the direction of `sign`, are back to stay."""
    steps = np.flatnonzero(~np.isnan(values))
    if len(steps) < 2 * STAYS:
        return None
    away = sign * (values[steps] - level)
    ahead = np.median(np.lib.stride_tricks.sliding_window_view(away, STAYS), axis=1)
    limit = RETURNS * np.maximum.accumulate(ahead)
    back = np.flatnonzero((ahead < limit) & (away[: len(ahead)] < limit))
    if not len(back) or np.median(away[back[0] :][: 3 * NEAR]) > limit[back[0]]:
        return None
    return int(steps[back[0]])
