"""The edges of some steps: all of them in a survey, and the latest in a watch. A measure is defined once, on these."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from scipy import sparse

from ..grouping import Grouping

Memory = dict[str, Any]
FEW_CELLS = 500_000  # steps × columns, up to which a tally is never sparse


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Steps(ABC):
    """Self-loops are apart from the edges.

    Attributes:
        loops: The step, node and weight of each.
        names: By verb, what to call the weights, such as "messages sent a day".
        span: The steps after which a node or a partner counts as new again.
    """

    step: np.ndarray
    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray
    loops: tuple[np.ndarray, np.ndarray, np.ndarray]
    n_steps: int
    n_nodes: int
    names: dict[str, str]
    each: str
    scale: str
    has_direction: bool
    two_sided: bool
    span: int

    @property
    @abstractmethod
    def turnover(self) -> float:
        """The traffic in a step that one tie may bring or take as it comes or goes; 0 if ties hardly ever do."""

    @property
    @abstractmethod
    def is_new(self) -> np.ndarray:
        """For each edge, whether its tie was not seen in the `span` before."""

    @property
    @abstractmethod
    def has_past(self) -> np.ndarray:
        """Whether a `span` has passed, so that not all is new. It broadcasts to steps and nodes."""

    @property
    @abstractmethod
    def turnout(self) -> dict[str, np.ndarray]:
        """By step, the nodes that are "joining" and, where the future is known, "leaving"."""

    @property
    @abstractmethod
    def groupings(self) -> Iterable[Grouping]: ...

    @abstractmethod
    def expected(self, sums: Any, key: str) -> Any:
        """What the other columns lead one to expect of each, as a factor. `key` names it in a watch's memory."""

    @cached_property
    def nodes(self) -> np.ndarray:
        return np.arange(self.n_nodes)

    @cached_property
    def n_ties(self) -> np.ndarray:
        return self.summed(lambda part: np.bincount(part.step, minlength=part.n_steps))

    @property
    def sent_verb(self) -> str:
        return "sent" if self.has_direction else ""

    def summed(self, function: Callable[[Any], Any], then: Callable[[Any], Any] | None = None) -> Any:
        """`function` of these steps, and `then` of that. The edges may lie in parts, whose answers are added up.

        So only such a function may read the edges. All those of a pair of nodes are in one part.
        """
        return then(function(self)) if then else function(self)

    def tally(self, column: np.ndarray, n_columns: int, weight: Any = None, step: Any = None) -> Any:
        """The sum of `weight`, by default of 1, by step and by each edge's `column`. It may be sparse."""
        step, shape = self.step if step is None else step, (self.n_steps, n_columns)
        if self.n_steps == 1 or self.n_steps * n_columns <= max(FEW_CELLS, len(self.step)):
            cells = step * np.int64(n_columns) + column
            return (
                np.bincount(cells, weight, self.n_steps * n_columns).reshape(shape).astype(float, copy=False)
            )
        weight = np.ones(len(step)) if weight is None else weight
        return sparse.csc_array((weight, (step, column)), shape, dtype=float)

    def of_senders(self, column: np.ndarray, n_columns: int, weight: Any = None) -> Any:
        """The same by a `column` of each node. Without direction, both ends of an edge are its senders."""
        sums = self.tally(column[self.source], n_columns, weight)
        return sums if self.has_direction else sums + self.tally(column[self.target], n_columns, weight)

    def traffic(self, verb: str, column: np.ndarray, n_columns: int) -> Any:
        """What the nodes of each column sent or received, self-loops too."""
        return self.summed(lambda part: part._traffic(verb, column, n_columns))

    def _traffic(self, verb: str, column: np.ndarray, n_columns: int) -> Any:
        if verb == "received":
            sums = self.tally(column[self.target], n_columns, self.weight)
        else:
            sums = self.of_senders(column, n_columns, self.weight)
        step, node, weight = self.loops
        return sums + self.tally(column[node], n_columns, weight, step) if len(step) else sums
