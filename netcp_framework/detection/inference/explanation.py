"""Works out which nodes and ties carry each change."""

from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from ...data.layout import attribute_names, text_attribute
from ...data.times import time_labels
from ...errors import listing
from ...io.kinds import kind_of
from ...io.kinds.activity import Activity, changed_ties
from ...numerics.zoom import spread
from ...protocols import LikelihoodTraits, Segment
from ...results.explanation import MAX_GROUPS, NAMED, Explanation
from ...results.records import Wording
from ...text import number
from .leads import Windows, node_moves
from .observed import Observed
from .wording import NOTABLE_Z

MAX_NODES = 2000  # of one change
NAMED_PAIRS = 3
CUTS = 7  # tried within a change's interval
WIDE = 0.1  # the share of the shorter side from which an interval is worth that
CARRYING = 0.2  # the least contribution of a named node, as a share of the largest
COLUMNS = {
    "nodes": {"position": int, "node": object, "contribution": float, "before": float, "after": float},
    "ties": {"position": int, "source": object, "target": object, "before": float, "after": float},
    "groups": {"position": int, "attribute": object, "group": object, "contribution": float, "n_nodes": int},
}
Table = dict[str, np.ndarray]  # a DataFrame for each change would take longer than the work itself


@attrs.frozen(eq=False, slots=False)
class Explainer:
    """Works the explanation out when it is first asked for, since that takes another pass over the data."""

    observed: Observed
    windows: Sequence[Windows]  # the steps that each change's means are of
    sides: Sequence[tuple[Segment, Segment]]  # the fits that each change compares
    wording: Wording
    traits: LikelihoodTraits = attrs.field(factory=LikelihoodTraits)
    intervals: Mapping[int, tuple[int, int]] = attrs.field(factory=dict)  # by the position of a change
    names: Mapping[str, str] = attrs.field(factory=dict)  # by label, what its words call the nodes

    @property
    def data(self) -> xr.Dataset:
        return self.observed.data

    @property
    def attributes(self) -> Sequence[str]:
        return list(self._groupings)

    @cached_property
    def _groupings(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """By attribute, its groups, and which of them each node is in."""
        found = {}
        for name, texts in grouping_attributes(self.data).items():
            member, groups = pd.factorize(np.where(texts == "", "(blank)", texts), sort=True)
            found[name] = np.asarray(groups, dtype=object), member
        return found

    @cached_property
    def _nodes(self) -> np.ndarray:
        return self.data["node"].values

    @cached_property
    def explanation(self) -> Explanation:
        kind, labels = kind_of(self.data), time_labels(self.data.indexes["time"])
        tables: dict[str, list[Table]] = {name: [] for name in COLUMNS}
        indices, measure = [each.position for each in self.windows], self.observed.node_measure
        words = dict(zip(indices, map(list, self.wording.changes), strict=True))
        # One change's second side is usually the next one's first.
        shares = lru_cache(1)(lambda start, end: kind.ties and kind.ties(self.data, start, end))
        activity = lru_cache(1)(self.observed.activity)
        for windows, sides in zip(self.windows, self.sides if self.observed.by_node else (), strict=False):
            by_node = self._by_node(sides, windows, *(activity(*side) for side in windows.sides))
            ranked = np.argsort(-by_node["contribution"], kind="stable")[:MAX_NODES]
            found = [("nodes", {name: column[ranked] for name, column in by_node.items()})]
            if not self.traits.describe_change:
                words[windows.position] += _node_words(self._named(found[0][1], "node"), measure)
            found += [("groups", self._by_group(name, by_node["contribution"])) for name in self._groupings]
            if kind.ties:
                before, after = (shares(side.start, side.end) for side in sides)
                changed = changed_ties(before, after, self._nodes)
                found.append(("ties", {str(name): column.to_numpy() for name, column in changed.items()}))
                words[windows.position] += self._pair_words(changed, windows)
            for name, table in found:
                tables[name].append(table | {"position": np.full(_length(table), windows.position)})
        nodes, ties, groups = (_joined(tables[name], COLUMNS[name]) for name in COLUMNS)
        times = {position: labels[position] for position in indices}
        return Explanation(self.wording.params, nodes, ties, groups, measure, words, times)

    def _pair_words(self, ties: pd.DataFrame, windows: Windows) -> list[str]:
        link = "→" if self.data.attrs.get("directed") else "–"
        if self.observed.by_pair is None:
            return _tie_words(self._named(ties, "source", "target"), link)
        before, after = (self.observed.by_pair(*side) for side in windows.sides)
        return _count_words(self._named(changed_ties(before, after, self._nodes), "source", "target"), link)

    def _named(self, table: Any, *columns: str) -> Any:
        table = table.copy()
        for column in columns if self.names else ():
            table[column] = np.array(
                [self.names.get(str(node), node) for node in table[column]], dtype=object
            )
        return table

    def _by_node(
        self, sides: tuple[Segment, Segment], windows: Windows, before: Activity, after: Activity
    ) -> Table:
        fitted = bool(sides[1].params.data_vars)
        own = self._contributions(*sides) if fitted else None
        return {
            "node": self._nodes,
            "contribution": np.nan_to_num(np.asarray(before.shift_to(after) if own is None else own, float)),
            "before": before.mean,
            "after": after.mean,
            # Among many nodes, some move by a few standard errors by chance.
            "moved": node_moves(before, after, windows) ** 2 >= NOTABLE_Z**2 + 2 * np.log(len(before.mean)),
        }

    def _contributions(self, before: Segment, after: Segment) -> np.ndarray | None:
        """The model's, at the time in the change's interval where some nodes stand out most.

        A model of all nodes dates a change in a few of them poorly, and a wrong date hides those nodes.
        """
        if (contributions := self.traits.contributions) is None:
            return None
        lower, upper = self.intervals.get(after.start, (after.start, after.start))
        is_wide = upper - lower > WIDE * min(before.end - before.start, after.end - after.start)
        cuts = spread(lower, upper, CUTS + 2)[1:-1].tolist() if is_wide else []
        tried = [(before, after)] + [
            (attrs.evolve(before, end=cut), attrs.evolve(after, start=cut))
            for cut in cuts
            if before.start < cut < after.end and cut != after.start
        ]
        found = [each for sides in tried if (each := contributions(*sides)) is not None]
        return max(found, key=_standing_out, default=None)

    def _by_group(self, attribute: str, contribution: np.ndarray) -> Table:
        groups, member = self._groupings[attribute]
        sums, sizes = np.bincount(member, contribution), np.bincount(member)
        # A large group adds up much noise, so its size must not rank it.
        order = np.argsort(np.median(contribution) * sizes - sums, kind="stable")
        return {
            "attribute": np.full(len(groups), attribute, dtype=object),
            "group": groups[order],
            "contribution": sums[order],
            "n_nodes": sizes[order],
        }


def _standing_out(contributions: np.ndarray) -> float:
    """A plain sum would be swamped by the noise of the many nodes that did not change."""
    return float(np.nansum((contributions - 2 * np.median(np.nan_to_num(contributions))).clip(0)))


def grouping_attributes(data: xr.Dataset) -> dict[str, np.ndarray]:
    few = [name for name in attribute_names(data) if len(pd.unique(data[name].values)) <= MAX_GROUPS]
    return {name: text_attribute(data, name) for name in few}


def _length(table: Table) -> int:
    return len(next(iter(table.values())))


def _joined(tables: list[Table], types: dict[str, Any]) -> pd.DataFrame:
    def column(name: str, dtype: Any) -> pd.Series:
        parts = [table[name].astype(dtype) for table in tables]
        return pd.Series(np.concatenate([np.zeros(0, dtype), *parts]), dtype=dtype)

    return pd.DataFrame({name: column(name, dtype) for name, dtype in types.items()})


def _node_words(nodes: Table, measure: str) -> list[str]:
    """Of the nodes that carry the change, only those whose own mean moved are said to have shifted."""
    carrying = np.flatnonzero(nodes["contribution"] > max(0, CARRYING * nodes["contribution"].max()))
    shifted = [
        f"{nodes['node'][k]} ({number(nodes['before'][k])} → {number(nodes['after'][k])})"
        for k in carrying[nodes["moved"][carrying]][:NAMED]
    ]
    if shifted:
        return [f"Shifted most, with their {measure}: {listing(shifted)}."]
    names = listing(nodes["node"][carrying[:NAMED]].tolist())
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
