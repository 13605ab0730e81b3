"""Criteria, and the objectives and tests that they bind to."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import attrs

from .models import Likelihood

if TYPE_CHECKING:
    import numpy as np

    from ..context import Context


@runtime_checkable
class Objective(Protocol):
    """What a searcher minimises: the sum of `cost` over the segments, plus `count_price`.

    What it may add is in `ObjectiveTraits`.
    """

    @property
    def likelihood(self) -> Likelihood: ...

    @property
    def pruning_bound(self) -> float | None:
        """A proved bound on `cost(s, t) + cost(t, u) − cost(s, u)`, or `None`."""

    def cost(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """The cost of each segment, `inf` where it cannot be fitted."""

    def count_price(self, n_changes: int) -> float:
        """The part of the price that is not a sum over segments. It is concave and never falls."""


@attrs.frozen(eq=False)
class Verdict:
    """A test of one interval. `curve` is the statistic for a change at each of `positions`.

    `blind_to` adds to that of `LikelihoodTraits`, and `remarks` tell the user what the test cannot see.
    """

    statistic: float
    p_value: float
    location: int
    positions: np.ndarray
    curve: np.ndarray
    critical_value: float
    blind_to: Collection[str] = ()
    remarks: Sequence[str] = ()


@runtime_checkable
class Test(Protocol):
    """A hypothesis test for one change, at the overall `level`."""

    @property
    def likelihood(self) -> Likelihood: ...

    @property
    def level(self) -> float: ...

    def test(self, start: int, end: int, *, min_size: int, context: Context) -> Verdict | None:
        """Test one interval; `None` if it is too short."""


@runtime_checkable
class Criterion(Protocol):
    """Frozen options that price or test segmentations. What it may add is in `PartTraits`."""

    def bind(self, likelihood: Likelihood) -> Objective | Test: ...
