"""Models and their likelihoods."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

import attrs

if TYPE_CHECKING:
    import numpy as np
    import xarray as xr


@attrs.frozen(eq=False)
class Scores:
    """One entry a segment; an optional second axis holds candidate structures, such as lag orders.

    `nll` is `inf` for a segment that cannot be fitted. `structure` is the code length of a candidate.
    `param_cost` replaces the `½ n_params ln n_obs` of `mdl`. Any field but `nll` may be one number.
    """

    nll: Any
    n_params: Any
    n_obs: Any
    structure: Any = None
    param_cost: Any = None
    converged: Any = None


@runtime_checkable
class Likelihood(Protocol):
    """A model bound to data. It is immutable: no score depends on what was asked before, or with it.

    What it may add is in `LikelihoodTraits`.
    """

    @property
    def n_steps(self) -> int:
        """The length of `time`."""

    @property
    def first(self) -> int:
        """The first step that can be scored: 1 for transitions, P for P lags."""

    @property
    def min_size(self) -> int:
        """The default shortest segment, in scored steps."""

    def score(self, starts: np.ndarray, ends: np.ndarray) -> Scores:
        """Score many segments at once. No start is below `first`."""

    def fit(self, start: int, end: int, /) -> xr.Dataset:
        """The parameters of one segment; with candidates, a third argument says which was chosen.

        Sentences in `attrs["warnings"]` reach the user.
        """


@runtime_checkable
class Model(Protocol):
    """Frozen options and no data. What it may add is in `PartTraits`."""

    @property
    def kind(self) -> str:
        """The kind of data that it takes, such as "graphs" or "series"."""

    def prepare(self, data: xr.Dataset, /) -> Likelihood:
        """The one pass over the data. It gets the `Context` too if it has an argument `context`."""


@attrs.frozen(eq=False)
class Derivatives:
    """A negative log-likelihood with its gradient and Hessian, one entry a segment."""

    nll: np.ndarray
    gradient: np.ndarray
    hessian: np.ndarray


@runtime_checkable
class Differentiable(Protocol):
    """Opt-in "derivatives": a likelihood with one smooth parameter vector."""

    def estimate(self, start: int, end: int) -> np.ndarray:
        """The parameter vector of one segment, in any coordinates that `derivatives` shares."""

    def derivatives(self, starts: np.ndarray, ends: np.ndarray, theta: np.ndarray) -> Derivatives:
        """Derivatives of each segment, often a single step, at its own row of `theta`."""


@runtime_checkable
class HasResiduals(Protocol):
    """Opt-in "residuals", beside derivatives."""

    def residuals(self, start: int, end: int, theta: np.ndarray) -> np.ndarray:
        """The (step, node) residuals at `theta`, NaN where there is none."""


@runtime_checkable
class HasDistances(Protocol):
    """Opt-in: a cheap measure for `screening`, which otherwise uses a local likelihood ratio."""

    def step_distances(self) -> np.ndarray:
        """For each step, how much it differs from the one before."""


@runtime_checkable
class Aligning(Protocol):
    """Opt-in: for parameters whose labels are arbitrary, such as communities."""

    def align(self, fits: Sequence[xr.Dataset]) -> Sequence[xr.Dataset]:
        """The fits of consecutive segments, with labels that match."""


@attrs.frozen(eq=False)
class Segment:
    """One regime: positions `[start, end)` and the parameters fitted to it."""

    start: int
    end: int
    params: xr.Dataset


@runtime_checkable
class HasContributions(Protocol):
    """Opt-in: which nodes carry a change. Without it, the core ranks nodes by how their activity moved."""

    def contributions(self, before: Segment, after: Segment) -> np.ndarray | None:
        """A number for each node, larger for a larger part in the change; `None` leaves it to the core."""


@runtime_checkable
class HasVariants(Protocol):
    """Opt-in: choices for the whole series. The shortest code after a rough search wins."""

    def variants(self) -> Sequence[Likelihood]: ...


@runtime_checkable
class Refinable(Protocol):
    """Opt-in: a likelihood that can improve itself once it knows where the changes are."""

    def refine(self, indices: Sequence[int]) -> Likelihood | None:
        """A new likelihood to search again, or `None` when nothing is left to gain."""
