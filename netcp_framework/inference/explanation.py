"""Works out which nodes and ties carry each change."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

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

MAX_NODES = 2000  # of one change
COLUMNS = {
    "nodes": {"position": int, "node": object, "contribution": float, "before": float, "after": float},
    "ties": {"position": int, "source": object, "target": object, "before": float, "after": float},
    "groups": {"position": int, "attribute": object, "group": object, "contribution": float, "n_nodes": int},
}


@attrs.frozen(eq=False, slots=False)
class Explainer:
    """Works the explanation out when it is first asked for, since that takes another pass over the data."""

    data: xr.Dataset
    indices: Sequence[int]
    sides: Sequence[tuple[Segment, Segment]]  # the steps that each change compares
    wording: Wording
    traits: LikelihoodTraits = attrs.field(factory=LikelihoodTraits)

    @property
    def attributes(self) -> Sequence[str]:
        return list(grouping_attributes(self.data))

    @cached_property
    def explanation(self) -> Explanation:
        kind, labels = kind_of(self.data), time_labels(self.data.indexes["time"])
        tables: dict[str, list[pd.DataFrame]] = {name: [] for name in COLUMNS}
        words = dict(zip(self.indices, map(list, self.wording.changes), strict=True))
        # One change's second side is usually the next one's first.
        activity = lru_cache(1)(lambda start, end: kind.activity(self.data, start, end))
        shares = lru_cache(1)(lambda start, end: kind.ties and kind.ties(self.data, start, end))
        for position, sides in zip(self.indices, self.sides if kind.observations else (), strict=False):
            found = self._tables(sides, [activity(side.start, side.end) for side in sides])
            if not self.traits.describe_change:
                words[position] += _node_words(found["nodes"], kind.measure)
            if kind.ties:
                before, after = (shares(side.start, side.end) for side in sides)
                found["ties"] = changed_ties(before, after, self.data["node"].values)
                words[position] += _tie_words(found["ties"], bool(self.data.attrs.get("directed")))
            for name, table in found.items():
                tables[name].append(table.assign(position=position))
        nodes, ties, groups = (_joined(tables[name], COLUMNS[name]) for name in COLUMNS)
        times = {position: labels[position] for position in self.indices}
        return Explanation(self.wording.params, nodes, ties, groups, kind.measure, words, times)

    def _tables(self, sides: tuple[Segment, Segment], activity: Sequence[Any]) -> dict[str, pd.DataFrame]:
        fitted = bool(sides[1].params.data_vars)
        own = self.traits.contributions(*sides) if self.traits.contributions and fitted else None
        contribution = np.nan_to_num(activity[0].shift_to(activity[1]) if own is None else own)
        columns = {"node": self.data["node"].values, "contribution": contribution}
        nodes = pd.DataFrame(columns | {"before": activity[0].mean, "after": activity[1].mean})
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
    named = [
        f"{row.node} ({number(row.before)} → {number(row.after)})"
        for row in nodes[:NAMED].itertuples()
        if row.contribution > 0
    ]
    return [f"Shifted most, with their {measure}: {listing(named)}."] if named else []


def _tie_words(ties: pd.DataFrame, directed: bool) -> list[str]:
    def named(rows: pd.DataFrame) -> str:
        return listing(
            f"{row.source} {'→' if directed else '–'} {row.target}" for row in rows[:3].itertuples()
        )

    sides = {
        "appeared": ties[ties["after"] > ties["before"]],
        "vanished": ties[ties["after"] < ties["before"]],
    }
    return [f"Ties that {verb} most clearly: {named(rows)}." for verb, rows in sides.items() if len(rows)]
