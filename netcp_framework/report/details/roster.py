"""The nodes that a report can look up or name."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from ...data.layout import text_attribute
from ...text import printable

MAX_NODES = 2000
OF_A_FINDING = 50
LONGEST_NAME = 80


@attrs.frozen(eq=False)
class Roster:
    """`kept` are positions along `node`. They take the first places, and other nodes get one when they are named."""

    labels: pd.Index
    names: np.ndarray
    kept: np.ndarray
    places: dict[int, int]

    @classmethod
    def of(cls, data: xr.Dataset, sizes: np.ndarray, named: Sequence[list[str]], label: str | None) -> Self:
        labels = pd.Index(data["node"].values.astype(str), dtype=object)
        texts = text_attribute(data, label) if label else labels.to_numpy()
        roster = cls(labels, np.where(texts != "", texts, labels), np.zeros(0, dtype=int), {})
        first = roster.positions(chain.from_iterable(nodes[:OF_A_FINDING] for nodes in named))
        kept = pd.unique(np.r_[first, np.argsort(-sizes, kind="stable")[:MAX_NODES]])[:MAX_NODES]
        return attrs.evolve(roster, kept=kept, places={node: k for k, node in enumerate(kept.tolist())})

    def positions(self, labels: Iterable[str]) -> np.ndarray:
        found = self.labels.get_indexer_for(list(labels))
        return found[found >= 0]

    def place(self, node: int) -> int:
        return self.places.setdefault(int(node), len(self.places))

    def name(self, node: int) -> str:
        return printable(self.names[node])[:LONGEST_NAME]

    def saved(self) -> dict[str, Any]:
        return {"labels": self.labels[self.kept].tolist(), "names": [self.name(node) for node in self.places]}
