"""What changed, and which nodes carry it."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from ..data.layout import attribute_names, text_attribute
from ..data.times import time_labels
from ..errors import OptionError, listing
from ..kinds.activity import MEASURES, Activity, changed_ties, tie_shares
from ..protocols import HasContributions, Segment
from ..text import number, printable
from .wording import Findings

MAX_NODES = 2000  # of one change
MAX_GROUPS = 200
NAMED = 5
COLUMNS = {
    "nodes": {"position": int, "node": object, "contribution": float, "before": float, "after": float},
    "ties": {"position": int, "source": object, "target": object, "before": float, "after": float},
    "groups": {"position": int, "attribute": object, "group": object, "contribution": float, "n_nodes": int},
}


@attrs.frozen(eq=False, repr=False)
class Explanation:
    """For each change, tables that are ranked largest first, and `words`. Print it for the words.

    `params` has the parameters that moved. `nodes` has each node's `contribution`, and its `measure` before and
    after. `ties` has the share of steps with a tie. `groups` sums contributions by node attributes.
    """

    params: pd.DataFrame
    nodes: pd.DataFrame
    ties: pd.DataFrame
    groups: pd.DataFrame
    measure: str
    words: dict[int, list[str]]
    _times: dict[int, str]

    def by(self, attribute: str, known: Sequence[str]) -> "Explanation":
        if attribute not in known:
            raise OptionError(
                f"Cannot sum up by {attribute!r}. Attributes with at most {MAX_GROUPS} values: {listing(known)}. "
                "Bring it in a node table (nodes=, --nodes)."
            )
        groups, words = self.groups[self.groups["attribute"] == attribute].reset_index(drop=True), {}
        for position, sentences in self.words.items():
            own = groups[groups["position"] == position]
            total, size = own["contribution"].sum() or 1.0, own["n_nodes"].sum()
            shares = [
                f"{row.group} {row.contribution / total:.0%} (with {row.n_nodes / size:.0%} of the nodes)"
                for row in own[:NAMED].itertuples()
            ]
            words[position] = [*sentences, f"By {attribute}: {listing(shares)}."]
        return attrs.evolve(self, groups=groups, words=words)

    def __repr__(self) -> str:
        blocks = [
            "\n    ".join([self._times[position], *sentences]) for position, sentences in self.words.items()
        ]
        return printable("\n\n".join(blocks) or "No change to explain.")


@attrs.frozen(eq=False, slots=False)
class Explainer:
    """Works the explanation out when it is first asked for, since that takes another pass over the data."""

    data: xr.Dataset
    indices: Sequence[int]
    segments: Sequence[Segment]  # the steps that were fitted
    findings: Findings
    likelihood: Any = None

    @cached_property
    def explanation(self) -> Explanation:
        kind, labels = self.data.attrs["kind"], time_labels(self.data.indexes["time"])
        tables: dict[str, list[pd.DataFrame]] = {name: [] for name in COLUMNS}
        words = {
            position: list(sentences)
            for position, sentences in zip(self.indices, self.findings.changes, strict=True)
        }
        if kind in MEASURES and self.indices:
            activities = pairwise(Activity.of(self.data, each.start, each.end) for each in self.segments)
            shares = pairwise(tie_shares(self.data, each.start, each.end) for each in self.segments)
            for position, segments, activity in zip(
                self.indices, pairwise(self.segments), activities, strict=True
            ):
                found = self._tables(segments, activity)
                if kind == "graphs":
                    found["ties"] = changed_ties(*next(shares), self.data["node"].values)
                if not hasattr(self.likelihood, "describe_change"):
                    words[position] += _node_words(found["nodes"], MEASURES[kind])
                words[position] += (
                    _tie_words(found["ties"], bool(self.data.attrs["directed"])) if "ties" in found else []
                )
                for name, table in found.items():
                    tables[name].append(table.assign(position=position))
        nodes, ties, groups = (_joined(tables[name], COLUMNS[name]) for name in COLUMNS)
        times = {position: labels[position] for position in self.indices}
        return Explanation(self.findings.params, nodes, ties, groups, MEASURES.get(kind, ""), words, times)

    def _tables(
        self, segments: tuple[Segment, Segment], activity: tuple[Activity, Activity]
    ) -> dict[str, pd.DataFrame]:
        own = (
            self.likelihood.contributions(*segments)
            if isinstance(self.likelihood, HasContributions)
            else None
        )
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
