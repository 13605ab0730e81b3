"""The contracts between models, criteria and searchers.

Segments are half-open, `[start, end)`, in positions of `time`. Everything is in nats.
A part needs no base class: it only has to have the members that are named here.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

import attrs

if TYPE_CHECKING:
    import numpy as np
    import xarray as xr

    from .context import Context
    from .results.result import Result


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

    Optional attributes, with their defaults:

    - `expensive = False`: scoring is so slow that searches should start from a coarse grid.
    - `landmarks = ()`: a few positions that a coarse search must not step over.
    - `dispersion_window = 1`, or a `dispersion` of its own in place of the estimate.
    - `split_slack = None`: a proved bound on `nll(s, t) + nll(t, u) − nll(s, u)` for each candidate.
      It also promises that, as a segment grows, no other field of `Scores` shrinks and `nll` stays finite;
      and that a segment is finite for all candidates or none. `pelt` prunes with it.
    - `parts`: independent likelihoods whose scores add up to this one's, each with a dispersion of its own.
      Only one may have candidates.
    - `shock_steps = 0`: how many steps in a row one shock can spoil. See "Shocks" in the docs.
    - `shared_params = 0`: parameters of the whole series that no score counts, for comparing variants.
    - `period = 1`: the length of a cycle that the model allows for.
    - `meanings = {}`: for a parameter's name, a phrase such as "The noise".
    - `describe_change(before, after)` and `describe_segment(params)`: sentences of its own on fits.
    - `assumptions = ()` and `warnings = ()`: sentences for the summary.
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
    """Frozen options and no data.

    An optional `provides` lists its opt-ins, so that refusals come early. An optional static method
    `panel(ax, result)` draws its fits. A model of graphs that uses the weights sets `weighted = True`.
    """

    @property
    def kind(self) -> str:
        """The data that it takes: "graphs", "series", "matches" or "signal"."""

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


@runtime_checkable
class Objective(Protocol):
    """What a searcher minimises: the sum of `cost` over the segments, plus `count_price`."""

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
    """A test of one interval. `curve` is the statistic for a change at each of `positions`."""

    statistic: float
    p_value: float
    location: int
    positions: np.ndarray
    curve: np.ndarray
    critical_value: float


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
    """Optional: `provides = {"test"}` if it binds to a `Test`, and the opt-ins that it `needs`."""

    def bind(self, likelihood: Likelihood) -> Objective | Test: ...


def _segmentations(path: Any) -> Sequence[Sequence[int]]:
    """A path may also be `None`, a dict by count, or a table with a column `indices`."""
    if hasattr(path, "columns"):
        return list(path["indices"])
    return () if path is None else list(path.values() if isinstance(path, Mapping) else path)


@attrs.frozen
class Found:
    """A searcher's answer.

    `indices` are the first steps of new regimes. `path` holds other segmentations that it saw; the
    core prices them and keeps the best of each count. `exhaustive` claims that none is better.
    A searcher of tests adds the `verdict` on the whole series.
    """

    indices: Sequence[int]
    path: Sequence[Sequence[int]] = attrs.field(default=(), converter=_segmentations)
    exhaustive: bool = False
    verdict: Verdict | None = None
    warnings: Sequence[str] = ()


@runtime_checkable
class Searcher(Protocol):
    """Optional: `needs`, a set of "costs" (the default) or "test", and opt-ins such as "derivatives"."""

    def search(self, objective: Any, *, n_changes: int | None, min_size: int, context: Context) -> Found:
        """Segment `[first, n_steps)` into pieces of at least `min_size` steps."""


@runtime_checkable
class Detector(Protocol):
    """A whole method. One that does not split in three returns `Result.from_indices(...)`."""

    def detect(self, data: xr.Dataset, /) -> Result: ...


@attrs.frozen(eq=False)
class Simulation:
    """Simulated data, the true changes as positions, and whatever else is known of the truth."""

    data: xr.Dataset
    indices: list[int]
    truth: Mapping[str, Any] = attrs.field(factory=dict)


class Simulator(Protocol):
    """Frozen options that draw a dataset. An optional `example` holds options for a small, clear case."""

    def draw(self, rng: np.random.Generator) -> Simulation: ...
