"""What a record keeps for its report."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import xarray as xr


@attrs.frozen(eq=False)
class Measured:
    """A finding's measure by step. Its `parts` are nodes or ties: their positions, and their own before and after.

    Its sentence also names the `others`, such as new partners.
    """

    observed: np.ndarray
    expected: np.ndarray
    parts: Sequence[tuple[Sequence[int], float, float]] = ()
    others: Sequence[int] = ()


@attrs.define(eq=False, repr=False)
class Kept:
    """A fresh record has the `data`, from which `details` are worked out on first use. A loaded one has only those."""

    data: xr.Dataset | None = None
    details: dict[str, Any] | None = None
    curves: dict[str, Any] = attrs.field(factory=dict)  # by name, an aspect's own `curve(node, steps)`
    measured: Sequence[Measured] = ()  # for each finding
    checks: dict[str, Any] | None = None  # of a result: its `sensitivity` table and its fit's `draws`
