"""What the simulators share."""

import numpy as np
import pandas as pd

from netcp_framework import OptionError

MONDAY = "2024-01-01"


def wander(rng: np.random.Generator, shape: int | tuple[int, int], rho: float, sd: float) -> np.ndarray:
    """Stationary AR(1) along the first axis, with the marginal standard deviation `sd`."""
    values = sd * rng.normal(size=shape)
    for step in range(1, len(values)):
        values[step] = rho * values[step - 1] + np.sqrt(1 - rho**2) * values[step]
    return values


def dates(count: int, freq: str = "D") -> np.ndarray:
    return pd.date_range(MONDAY, periods=count, freq=freq).to_numpy()


def weekends(n_days: int) -> np.ndarray:
    return np.arange(n_days) % 7 >= 5


def labels(word: str, count: int) -> np.ndarray:
    """Numbered from 1 and padded, so that they sort in their own order."""
    return np.array([f"{word}-{number:0{len(str(count))}}" for number in range(1, count + 1)])


def some_of(candidates: np.ndarray, n_shifted: int, what: str, rng: np.random.Generator) -> np.ndarray:
    if n_shifted > len(candidates):
        raise OptionError(
            f"n_shifted is {n_shifted}, but there are {len(candidates)} {what}. Lower it, or raise n_nodes."
        )
    return np.sort(rng.choice(candidates, n_shifted, replace=False))
