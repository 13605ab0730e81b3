"""The groups that a node attribute makes."""

from collections.abc import Iterator, Sequence
from typing import Any, Self

import attrs
import numpy as np

from netcp_framework import Inquiry, Step


@attrs.frozen(eq=False)
class Grouping:
    """`column` is each node's: 0 if it has no group, and otherwise 1 more than its place among the `labels`."""

    attribute: str
    column: np.ndarray
    labels: Sequence[str]
    members: Sequence[np.ndarray] | None = None  # a watch knows them itself

    @classmethod
    def of_survey(cls, inquiry: Inquiry) -> Iterator[Self]:
        for attribute, texts in inquiry.groups.items():
            names, group, sizes = np.unique(texts.astype(str), return_inverse=True, return_counts=True)
            is_group = (sizes > 1) & (names != "")
            if members := [np.flatnonzero(group == k) for k in np.flatnonzero(is_group)]:
                yield cls(attribute, (is_group.cumsum() * is_group)[group], names[is_group].tolist(), members)

    @classmethod
    def of_step(cls, step: Step) -> Iterator[Self]:
        return (cls(attribute, group + 1, labels) for attribute, (group, labels) in step.groups.items())

    @classmethod
    def of_all(cls, n_nodes: int) -> Self:
        return cls("", np.ones(n_nodes, dtype=int), [""], [np.arange(n_nodes)])

    @property
    def n_columns(self) -> int:
        return len(self.labels) + 1

    @property
    def fields(self) -> dict[str, Any]:
        """Those of a `Measure` with a column for each group."""
        return {"scope": "group", "attribute": self.attribute, "labels": self.labels, "members": self.members}

    def sums(self, values: np.ndarray) -> np.ndarray:
        """From values by step and node, of which some may be missing, to sums by step and group."""
        cells = np.arange(len(values))[:, None] * self.n_columns + self.column
        sums = np.bincount(cells.ravel(), np.nan_to_num(values).ravel(), len(values) * self.n_columns)
        return sums.reshape(len(values), -1)[:, 1:]
