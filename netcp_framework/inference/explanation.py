"""Works out which nodes and ties carry each change."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from ..data.layout import attribute_names, text_attribute
from ..data.times import time_labels
from ..errors import listing
from ..kinds import kind_of
from ..kinds.activity import changed_ties
from ..protocols import LikelihoodTraits, Segment
from ..results.explanation import MAX_GROUPS, NAMED, Explanation
from ..results.records import Wording
from ..text import number
from .leads import Windows, node_moves
from .observed import Observed
from .wording import NOTABLE_Z

MAX_NODES = 2000  # of one change
NAMED_PAIRS = 3
CARRYING = 0.2  # the least contribution of a named node, as a share of the largest
COLUMNS = {
    "nodes": {"position": int, "node": object, "contribution": float, "before": float, "after": float},
    "ties": {"position": int, "source": object, "target": object, "before": float, "after": float},
    "groups": {"position": int, "attribute": object, "group": object, "contribution": float, "n_nodes": int},
}


@attrs.frozen(eq=False, slots=False)
class Explainer:
    """Works the explanation out when it is first asked for, since that takes another pass over the data."""

    observed: Observed
    windows: Sequence[Windows]  # the steps that each change's means are of
    sides: Sequence[tuple[Segment, Segment]]  # the fits that each change compares
    wording: Wording
    traits: LikelihoodTraits = attrs.field(factory=LikelihoodTraits)

    @property
    def data(self) -> xr.Dataset:
        return self.observed.data

    @property
    def attributes(self) -> Sequence[str]:
        return list(grouping_attributes(self.data))

    @cached_property
    def explanation(self) -> Explanation:
        kind, labels = kind_of(self.data), time_labels(self.data.indexes["time"])
        tables: dict[str, list[pd.DataFrame]] = {name: [] for name in COLUMNS}
        indices, measure = [each.position for each in self.windows], self.observed.node_measure
        words = dict(zip(indices, map(list, self.wording.changes), strict=True))
        # One change's second side is usually the next one's first.
        shares = lru_cache(1)(lambda start, end: kind.ties and kind.ties(self.data, start, end))
        for windows, sides in zip(self.windows, self.sides if self.observed.by_node else (), strict=False):
            found = self._tables(sides, windows)
            if not self.traits.describe_change:
                words[windows.position] += _node_words(found["nodes"], measure)
            if kind.ties:
                before, after = (shares(side.start, side.end) for side in sides)
                found["ties"] = changed_ties(before, after, self.data["node"].values)
                words[windows.position] += self._pair_words(found["ties"], windows)
            for name, table in found.items():
                tables[name].append(table.assign(position=windows.position))
        nodes, ties, groups = (_joined(tables[name], COLUMNS[name]) for name in COLUMNS)
        times = {position: labels[position] for position in indices}
        return Explanation(self.wording.params, nodes, ties, groups, measure, words, times)

    def _pair_words(self, ties: pd.DataFrame, windows: Windows) -> list[str]:
        link = "→" if self.data.attrs.get("directed") else "–"
        if self.observed.by_pair is None:
            return _tie_words(ties, link)
        before, after = (self.observed.by_pair(*side) for side in windows.sides)
        return _count_words(changed_ties(before, after, self.data["node"].values), link)

    def _tables(self, sides: tuple[Segment, Segment], windows: Windows) -> dict[str, pd.DataFrame]:
        fitted = bool(sides[1].params.data_vars)
        own = self.traits.contributions(*sides) if self.traits.contributions and fitted else None
        before, after = (self.observed.activity(*side) for side in windows.sides)
        # Among many nodes, some move by a few standard errors by chance.
        moved = node_moves(before, after, windows) ** 2 >= NOTABLE_Z**2 + 2 * np.log(len(before.mean))
        contribution = np.nan_to_num(before.shift_to(after) if own is None else own)
        columns = {"node": self.data["node"].values, "contribution": contribution}
        nodes = pd.DataFrame(columns | {"before": before.mean, "after": after.mean, "moved": moved})
        usual = np.median(contribution)  # a large group adds up much noise, so its size must not rank it
        groups = [
            nodes.groupby(np.where(texts == "", "(blank)", texts))["contribution"]
            .agg(contribution="sum", n_nodes="size")
            .reset_index(names="group")
            .assign(attribute=name, excess=lambda sums: sums["contribution"] - usual * sums["n_nodes"])
            .sort_values("excess", ascending=False, kind="stable")
            for name, texts in grouping_attributes(self.data).items()
        ]
        ranked = nodes.sort_values("contribution", ascending=False, kind="stable")[:MAX_NODES]
        return {"nodes": ranked} | ({"groups": pd.concat(groups)} if groups else {})


def grouping_attributes(data: xr.Dataset) -> dict[str, np.ndarray]:
    few = [name for name in attribute_names(data) if len(pd.unique(data[name].values)) <= MAX_GROUPS]
    return {name: text_attribute(data, name) for name in few}


def _joined(tables: list[pd.DataFrame], types: dict[str, type]) -> pd.DataFrame:
    rows = [row for table in tables for row in table[list(types)].itertuples(index=False)]
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def _node_words(nodes: pd.DataFrame, measure: str) -> list[str]:
    """Of the nodes that carry the change, only those whose own mean moved are said to have shifted."""
    carrying = nodes[nodes["contribution"] > max(0, CARRYING * nodes["contribution"].max())]
    shifted = [
        f"{row.node} ({number(row.before)} → {number(row.after)})"
        for row in carrying[carrying["moved"]][:NAMED].itertuples()
    ]
    if shifted:
        return [f"Shifted most, with their {measure}: {listing(shifted)}."]
    names = listing(carrying["node"][:NAMED])
    return (
        [f"No clear shift in a node's {measure}. Their pattern changed most: {names}."]
        if len(carrying)
        else []
    )


def _count_words(pairs: pd.DataFrame, link: str) -> list[str]:
    def named(rows: pd.DataFrame) -> str:
        return listing(
            f"{row.source} {link} {row.target} ({number(row.before)} to {number(row.after)})"
            for row in rows[:NAMED_PAIRS].itertuples()
        )

    sides = {"rose": pairs[pairs["after"] > pairs["before"]], "fell": pairs[pairs["after"] < pairs["before"]]}
    return [f"Pairs whose count {verb} most: {named(rows)}." for verb, rows in sides.items() if len(rows)]


def _tie_words(ties: pd.DataFrame, link: str) -> list[str]:
    def named(rows: pd.DataFrame) -> str:
        return listing(f"{row.source} {link} {row.target}" for row in rows[:NAMED_PAIRS].itertuples())

    sides = {
        "appeared": ties[ties["after"] > ties["before"]],
        "vanished": ties[ties["after"] < ties["before"]],
    }
    return [f"Ties that {verb} most clearly: {named(rows)}." for verb, rows in sides.items() if len(rows)]
