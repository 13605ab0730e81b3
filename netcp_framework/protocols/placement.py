"""Data beside a fit: what a likelihood needs to score held-out steps, or to draw its own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import attrs

from ..errors import DataError, listing
from .models import Segment

if TYPE_CHECKING:
    import numpy as np
    import xarray as xr


@attrs.frozen(eq=False, kw_only=True)
class Placement:
    """A dataset whose steps and nodes are placed in a fit.

    Attributes:
        data: The held-out data, or the fitted data again.
        fitted: The data that were fitted.
        regimes: The fitted segments, without the odd steps that open them.
        regime: For each step of `data`, its position in `regimes`. It never falls.
        nearest: For each step, the last fitted step that is not later, or else the first.
        like: For each step, a fitted step at the same point of the rhythm, whose seasonal effects it takes.
        node: For each node of `data`, its position in `fitted`, or −1.
    """

    data: xr.Dataset
    fitted: xr.Dataset
    regimes: Sequence[Segment]
    regime: np.ndarray
    nearest: np.ndarray
    like: np.ndarray
    node: np.ndarray

    def spans(self, first: int = 0) -> Iterator[tuple[Segment, int, int]]:
        """Each regime that has steps of `data` from `first` on, with the start and end of those."""
        for k, regime in enumerate(self.regimes):
            start, end = (int(at) for at in self.regime.searchsorted([k, k + 1]))
            if max(start, first) < end:
                yield regime, max(start, first), end

    def with_fitted_nodes(self) -> xr.Dataset:
        """`data` with just the fitted nodes, in their order. It raises `DataError` if some are absent."""
        nodes = self.fitted.indexes["node"]
        if len(absent := nodes.difference(self.data.indexes["node"])):
            raise DataError(
                f"The other data lack the fitted nodes {listing(absent, 4)}. Add them, with missing values."
            )
        return self.data.sel(node=nodes)
