"""The values on nodes in some steps: all of them in a survey, and the latest in a watch."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from netcp_framework import Measure

from ..grouping import Grouping


@attrs.frozen(eq=False, slots=False, kw_only=True)
class NodeValues(ABC):
    """`values` are by step and node. `names` has what to call those of "one" node, and of "many".

    Values whose noise follows their level are amounts. Whole ones are told as counts, and so by their sum.
    """

    values: np.ndarray
    scale: str
    names: dict[str, str]

    @property
    @abstractmethod
    def expected(self) -> Any:
        """What the other nodes lead one to expect of each, as a factor or as a term; `None` if they are too few."""

    @property
    @abstractmethod
    def moves(self) -> np.ndarray:
        """From step to step, without the rhythm. Those of amounts are as they would be at the node's mean."""

    @property
    @abstractmethod
    def move_scale(self) -> np.ndarray:
        """By node, the usual size of its moves."""

    @property
    @abstractmethod
    def standard_moves(self) -> np.ndarray:
        """The moves over their mean size at about that time."""

    @abstractmethod
    def expected_sizes(self, sizes: np.ndarray) -> Any:
        """The factor that the sizes of all nodes' moves share."""

    @property
    @abstractmethod
    def groupings(self) -> Iterable[Grouping]: ...

    @abstractmethod
    def baseline(self, grouping: Grouping, means: np.ndarray, against_others: bool) -> Any:
        """For the `means` of each group's nodes. It allows for those that are missing."""

    def measure(self, whose: str, **fields: Any) -> Measure:
        averaged = self.scale == "amounts"
        return Measure(
            name=self.names[whose], scale=self.scale, averaged=averaged, main=True, drifts=True, **fields
        )

    def counts(self, grouping: Grouping) -> np.ndarray:
        """By step and group, the nodes that have a value; NaN if none has."""
        counts = grouping.sums(~np.isnan(self.values))
        return np.where(counts > 0, counts, np.nan)

    def together(self, grouping: Grouping, against_others: bool, **fields: Any) -> Measure:
        """Each group's sum of counts, or its mean of other values."""
        sums, counts = grouping.sums(self.values), self.counts(grouping)
        baseline = self.baseline(grouping, sums / counts, against_others)
        if self.scale == "counts":
            return self.measure("many", values=sums + 0 * counts, baseline=baseline * counts, **fields)
        return self.measure("many", values=sums / counts, baseline=baseline, **fields)
