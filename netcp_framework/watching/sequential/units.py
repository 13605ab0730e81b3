"""The unit in which a column of amounts is counted. It comes from the data, so their own unit does not matter."""

import numpy as np

from ...numerics import NoiseLaw
from ...thresholds import FEWEST_STEPS, SHORTEST

REGULAR = 20.0  # times calmer than Poisson, from which a tally is no longer taken for that


def units_of(amounts: np.ndarray, cycle: int) -> np.ndarray:
    """By column of (step, column) amounts, the variance over the mean at low levels; 0 if all amounts are 0.

    It is the grain of their law of noise, but at most the spacing of their values, since the filter can learn more
    noise than the unit gives and cannot learn less.
    """
    ordered = np.sort(np.nan_to_num(amounts).clip(0), axis=0)
    n_positive, top = (ordered > 0).sum(axis=0), ordered[-SHORTEST]
    if not n_positive.any():
        return np.zeros(len(top))
    amounts = amounts.clip(0, np.where(top > 0, top, np.inf))  # no spike decides
    gaps = np.diff(ordered, axis=0, prepend=0)
    is_gap = gaps > 1e-9 * ordered
    middle = (is_gap.sum(axis=0) - 1).clip(0) // 2
    spacing = np.sort(np.where(is_gap, gaps, np.inf), axis=0)[middle, np.arange(len(top))]
    grain, is_known = NoiseLaw.of(amounts, cycle).grain, n_positive >= FEWEST_STEPS
    # Tallies that are calm as a rule, such as the nodes active on a working day, still have their odd steps.
    is_tally = (2 * is_gap.sum(axis=0) <= len(amounts)) & (spacing < REGULAR * grain)
    units = np.where(is_tally, spacing, np.minimum(grain, spacing))
    # What has not moved in n steps may still do so about once in n, as a nightly job may fail.
    lag = cycle if 2 * cycle <= len(amounts) else 1
    is_constant = is_known & ~(np.abs(amounts[lag:] - amounts[:-lag]) > 0).any(axis=0)
    units[is_constant] /= n_positive[is_constant]
    usual = np.median(units[is_known if is_known.any() else n_positive > 0])
    return np.where(is_known, np.minimum(units, usual), usual)
