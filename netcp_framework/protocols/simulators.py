"""Data with known changes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Protocol

import attrs

if TYPE_CHECKING:
    import numpy as np
    import xarray as xr


@attrs.frozen(eq=False)
class Simulation:
    """Simulated data, the true changes as positions, and whatever else is known of the truth."""

    data: xr.Dataset
    indices: list[int]
    truth: Mapping[str, Any] = attrs.field(factory=dict)


class Simulator(Protocol):
    """Frozen options that draw a dataset. What it may add is in `PartTraits`."""

    def draw(self, rng: np.random.Generator) -> Simulation: ...
