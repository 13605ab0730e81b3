"""The nodes that a report can look up or name."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from ...data.layout import names_of
from ...text import printable

MAX_NODES = 2000
LONGEST_NAME = 80


def with_names(params: xr.Dataset, names: Mapping[str, str]) -> xr.Dataset:
    """A fit to word or to draw. `names` are by label."""
    if not names or "node" not in params.dims or "node" not in params.coords:
        return params
    return params.assign_coords(node=[names.get(str(node), str(node)) for node in params["node"].values])


def of_labels(names: Mapping[str, str], first: Iterable[Any]) -> dict[str, Any]:
    """A saved roster where there are no data, but only `names` by label."""
    labels = list(dict.fromkeys([*map(str, first), *names]))[:MAX_NODES]
    return {"labels": labels, "names": [printable(names.get(each, each))[:LONGEST_NAME] for each in labels]}


@attrs.frozen(eq=False)
class Roster:
    """`kept` are positions along `node`. They take the first places, and other nodes get one when they are named."""

    labels: pd.Index
    names: np.ndarray
    kept: np.ndarray
    places: dict[int, int]

    @classmethod
    def of(cls, data: xr.Dataset, sizes: np.ndarray, named: Sequence[list[str]], label: str | None) -> Self:
        """The findings take turns to add their next node, and after each round come as many of the largest."""
        labels = pd.Index(data["node"].values.astype(str), dtype=object)
        roster = cls(labels, names_of(data, label), np.zeros(0, dtype=int), {})
        lists = [roster.positions(nodes[:MAX_NODES]) for nodes in named]
        largest = np.argsort(-sizes, kind="stable")[:MAX_NODES]
        turns = [*(np.arange(len(each)) for each in lists), 2 + np.arange(len(largest)) // max(1, len(lists))]
        order = np.argsort(np.concatenate(turns), kind="stable")
        kept = pd.unique(np.concatenate([*lists, largest])[order])[:MAX_NODES]
        return attrs.evolve(roster, kept=kept, places={node: k for k, node in enumerate(kept.tolist())})

    def positions(self, labels: Iterable[str]) -> np.ndarray:
        found = self.labels.get_indexer_for(pd.Index(list(labels), dtype=object))
        return found[found >= 0]

    def place(self, node: int) -> int:
        return self.places.setdefault(int(node), len(self.places))

    def name(self, node: int) -> str:
        return printable(self.names[node])[:LONGEST_NAME]

    def saved(self) -> dict[str, Any]:
        return {"labels": self.labels[self.kept].tolist(), "names": [self.name(node) for node in self.places]}
