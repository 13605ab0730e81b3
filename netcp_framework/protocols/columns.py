"""A few numbers a step: what a background is fitted to."""

from collections.abc import Mapping
from typing import Any

import attrs


@attrs.frozen(eq=False)
class Columns:
    """Numbers by step and column, such as a model's estimates from single steps.

    Attributes:
        values: An array of (step, column), NaN where a step says nothing.
        variance: The sampling variance of each value, if that is known. Any further noise is estimated.
        directions: For a named quantity, how far each column moves when it rises by 1. A result uses these to say
            how large a change would have been found.
        logs: Those of the quantities that are logarithms, whose moves are told as ratios.
        settled: The positions of columns that may trend or wander for a few steps, but never slowly. In such a
            column, as in the size of noise, a long swing is a change.
        lagged: The positions of columns in which the model itself expects a short memory, through its lags.
    """

    values: Any
    variance: Any = 0.0
    directions: Mapping[str, Any] = attrs.field(factory=dict)
    logs: tuple[str, ...] = ()
    settled: tuple[int, ...] = ()
    lagged: tuple[int, ...] = ()
