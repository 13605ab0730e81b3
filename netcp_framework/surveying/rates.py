"""One rate of false alarms for all the columns of a survey."""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtri

from ..background.choice import fixed_price
from ..protocols import Measure

# With no change, the chance that a column gains more than the fixed price, and the nats in which that falls by e.
AT_FIXED_PRICE = 0.05
DECAY = 1.35
# Of the rate. The columns of one pool share alike.
SHARES = {"whole": 0.2, "network": 0.25, "group": 0.2, "nodes": 0.25, "ties": 0.1}
COMPANION = 4.0  # nats less for a column that moves with another, since its time is not sought
SPIKES_BY_CHANCE = 0.03  # in each measure
LEAST_SPIKE = 5.0  # standard deviations


def price_for(false_alarms: float, n_steps: int, places: float) -> float:
    """The gain in nats that a change needs, among so many `places` to look."""
    return fixed_price(n_steps, 1) + DECAY * float(np.log(AT_FIXED_PRICE * places / -np.log1p(-false_alarms)))


def p_value(strength: float, n_steps: int, places: float) -> float:
    """The inverse of `price_for`."""
    surplus = max((strength - fixed_price(n_steps, 1)) / DECAY, -50)
    return float(-np.expm1(-AT_FIXED_PRICE * places * np.exp(-surplus)))


def pool(measure: Measure) -> str:
    return "whole" if measure.scope == "network" and measure.main else measure.scope


def places_by_pool(columns: Mapping[str, int]) -> dict[str, float]:
    """For each pool, its number of columns over its share of the rate."""
    present = sum(SHARES[name] for name, count in columns.items() if count)
    return {name: count * present / SHARES[name] for name, count in columns.items()}


def spike_limits(oddness: np.ndarray, n_cells: int) -> tuple[float, float]:
    """How odd a low and a high step must be. Many columns show their own tails, which are taken as exponential."""
    limits = []
    for side in (-oddness, oddness):
        limit = max(LEAST_SPIKE, 0.5 - ndtri(SPIKES_BY_CHANCE / (2 * n_cells)))
        if oddness.shape[0] > 3 and oddness.size >= 1000:
            common, rare = np.quantile(side, [0.97, 0.997])
            limit = max(limit, rare + (rare - common) * np.log10(0.003 * n_cells / SPIKES_BY_CHANCE))
        limits.append(float(limit))
    return limits[0], limits[1]
