"""What is believed before the data are seen: of each column's background, and of the changes.

Codes are negative log probabilities, in nats.

- A background's scale is fitted, at Schwarz's price. Where the model states the noise, half of all clear wander comes
  on top of just that noise, with no scale to fit.
- The number m of changes has the chance 1/((m + 1)(m + 2)) in white noise, so their rate is learnt. Amid wander it is
  Poisson, since frequent jumps cannot be told from the wander's own tails.
- Their places are the even ones among 2m + 1 uniform draws (Green 1995), so that they seldom crowd.
- A segment forgets the past, and its first value varies as much as the whole column does.
"""

import numpy as np
from scipy.special import gammaln

from .shapes import MEMORY, NOISE, SLOPE, TRENDS, WANDER, drifts
from .standard import Standard

# Five worlds: the model holds; some columns are noisier than it says; some wander; some do so slowly; some drift.
WORLDS = np.array([0.45, 0.1, 0.25, 0.16, 0.04])
WANDERS = np.array([False, False, True, True, True])
EXPECTED_CHANGES = np.array([1, 1, 1 / 3, 1 / 9, 1 / 9])  # where it wanders; slow moves mimic them best
WHITE_SHARE = 0.2  # of the columns that depart from the model amid wander, those that are only noisier
FAINT = 0.985  # the noise's share of the moves, above which wander is faint; half of all slow wander is
LONGEST_LAGS = 0.75  # the memory up to which a model's own lags are trusted to tell wander from a shift


def least_odds(n_columns: int) -> float:
    """The log odds at which changes are told. Each column is one more place to find a false one."""
    return 0.5 + float(np.log(n_columns))


def touched(n_columns: int) -> float:
    """The chance that a cause, be it wander or the changes, shows in a given column."""
    return n_columns**-0.25


def has_fixed_scale(columns: Standard) -> np.ndarray:
    """The columns whose variance the model states in full."""
    return columns.known & ~columns.lagged


def state_codes(columns: Standard, shapes: np.ndarray) -> np.ndarray:
    """By world, column and state. The states are the shapes at a free scale, and then with the model's noise."""
    is_white = np.asarray(~shapes[:, [WANDER, SLOPE, TRENDS]].any(axis=1))
    drifting = shapes[:, [SLOPE, TRENDS]].any(axis=1)
    is_slow, is_faint = drifts(shapes) & ~drifting, shapes[:, NOISE] > FAINT
    by_world = [
        0 * is_white,
        is_white,
        _mixed(WHITE_SHARE, is_white, ~drifts(shapes) & ~is_white),
        _mixed(0.5, is_slow & is_faint, is_slow & ~is_faint),
        drifting / max(1, drifting.sum()),
    ]
    share, departures = touched(len(columns.unit)), np.array(by_world, dtype=float)[:, None]
    departures[-2:] = (
        share * departures[-2:] + (1 - share) * departures[2]
    )  # beside those, others just wander
    departures = departures * ~(columns.settled[:, None] & drifts(shapes))

    is_autoregression = ~drifting & (shapes[:, NOISE] < 0.1) & (shapes[:, MEMORY] <= LONGEST_LAGS)
    modelled = is_white | (columns.lagged[:, None] & is_autoregression)
    modelled = modelled / modelled.sum(axis=1, keepdims=True) * np.array([1, *[1 - share] * 4])[:, None, None]

    # A scale that is fitted costs half the log of its information, as in Schwarz (1978).
    occam = np.sqrt(2 / (~np.isnan(columns.values)).sum(axis=1, keepdims=True).clip(2))
    is_fixed = has_fixed_scale(columns)[:, None]
    # Where the model states the noise, half of all clear wander comes on top of just that, with no scale to fit.
    stated = share * departures * (is_fixed & ~is_faint) / 2
    chances = np.concatenate(
        [(share * departures - stated) * occam, stated + modelled * np.where(is_fixed, 1, occam)], axis=-1
    )
    return np.where(chances > 0, -np.log(chances.clip(1e-300)), 1e100)


def _mixed(share: float, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return share * first / max(1, first.sum()) + (1 - share) * second / max(1, second.sum())


def restart_codes(columns: Standard) -> np.ndarray:
    """By column, the code of a new segment's first value: levels vary as much as the column does."""
    return (1 + np.log(np.maximum(columns.spread, 1))) / 2


def count_codes(n_changes: float, n_steps: int) -> np.ndarray:
    """By world, the part of a segmentation's code that depends on its count m; each segment adds its `length_code`.

    In white noise m has the chance 1/((m + 1)(m + 2)), so the rate of changes is learnt. Amid wander it is Poisson,
    since frequent jumps there cannot be told from the wander's own tails. The places are the even ones among
    2m + 1 uniform draws, as in Green (1995), so that changes seldom crowd.
    """
    learnt = np.log((n_changes + 1) * (n_changes + 2) / 2)
    rare = gammaln(n_changes + 1) - n_changes * np.log(EXPECTED_CHANGES)
    return np.where(WANDERS, rare, learnt) + n_changes * np.log(n_steps) - gammaln(2 * n_changes + 2)


def length_code(lengths: np.ndarray, n_steps: int) -> np.ndarray:
    return np.log(n_steps / lengths)


def next_change_codes(n_changes: float, n_steps: int) -> np.ndarray:
    """What one more change adds to `count_codes`."""
    return count_codes(n_changes + 1, n_steps) - count_codes(n_changes, n_steps)
