"""Known events in real data, beside what findings of that number would recall by chance."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import further
import netcp_framework as framework
import real
from board import Wanted
from harness import Row, each

DRAWS = 200
Finding = dict[str, Any]


def recalled(
    findings: list[Finding], events: pd.DataFrame, positions: np.ndarray, within: int
) -> list[Finding]:
    """For each event the finding that recalls it, or an empty one.

    Each start or end of a finding recalls one event, with one of its nodes among the first three.
    """
    edges = [
        (at, set(map(str, finding["nodes"][:3])), finding)
        for finding in findings
        for at in (finding["position"], finding["end_position"])
        if pd.notna(at)
    ]
    hits = []
    for position, nodes in zip(positions, events["nodes"], strict=True):
        fits = [
            (abs(at - position), k)
            for k, (at, named, _) in enumerate(edges)
            if abs(at - position) <= within and (not nodes or named & set(nodes))
        ]
        hits.append(edges.pop(min(fits)[1])[2] if fits else {})
    return hits


def _is_of_type(finding: Finding, event: Any) -> bool:
    names_both = set(event.nodes) <= set(map(str, finding["nodes"][:3]))
    return finding.get("type") == event.type and (event.type != "replaced" or names_both)


def scored(name: str) -> pd.DataFrame:
    """The set's events, each with whether it is `recalled`, also by a finding `of_its_type`, and by `chance`."""
    events, data = real.known_events().query("data == @name"), real.load(name)
    findings, steps = framework.survey(data).findings.to_dict("records"), data.indexes["time"]
    positions = steps.searchsorted(events["time"].astype(steps.dtype))
    is_daily = isinstance(steps, pd.DatetimeIndex) and steps.to_series().diff().median().days <= 1
    within = 3 if is_daily else 1
    first = findings[: 3 * len(events) + 10]
    hits = recalled(first, events, positions, within)
    typed = [
        recalled([each for each in first if _is_of_type(each, event)], events, positions, within)[k]
        for k, event in enumerate(events.itertuples())
    ]
    drawn = np.random.default_rng(0).integers(len(steps), size=(DRAWS, len(events)))
    chance = np.mean([list(map(bool, recalled(first, events, at, within))) for at in drawn], axis=0)
    return events.assign(
        recalled=list(map(bool, hits)),
        of_its_type=list(map(bool, typed)),
        chance=chance,
        findings=len(findings),
    )


@cache
def _scored(names: tuple[str, ...]) -> pd.DataFrame:
    return pd.concat(each(scored, names))


def _recall(events: pd.DataFrame) -> Row:
    return {
        "Recalled": f"{events['recalled'].sum()} of {len(events)}",
        "With random dates": f"{events['chance'].sum():.1f}",
    }


def _chosen(wanted: Wanted) -> tuple[str, ...]:
    return tuple(
        name for name in real.known_events()["data"].unique() if wanted(name) and name not in further.SETS
    )


def _by_set(names: tuple[str, ...]) -> Iterator[Row]:
    for name, events in _scored(names).groupby("data", sort=False):
        missed = ", ".join(events.loc[~events["recalled"], "time"])
        yield (
            {"Data": f"`{name}`"} | _recall(events) | {"Findings": events["findings"].max(), "Missed": missed}
        )
    yield {"Data": "All"} | _recall(_scored(names))


def known_events(wanted: Wanted) -> Iterator[Row]:
    """By data set."""
    if names := _chosen(wanted):
        yield from _by_set(names)


def further_events(wanted: Wanted) -> Iterator[Row]:
    """In further sets. Those that are left out of all tuning show only their total."""
    if names := tuple(filter(wanted, further.IN_VIEW)):
        yield from _by_set(names)
    if wanted("left out"):
        yield {"Data": f"{len(further.LEFT_OUT)} sets left out"} | _recall(_scored(tuple(further.LEFT_OUT)))


def known_types(wanted: Wanted) -> Iterator[Row]:
    """The same events by type. A finding of the type `replaced` must have both names."""
    if names := _chosen(wanted):
        for name, events in _scored(names).groupby("type"):
            yield (
                {"Type": f"`{name}`"}
                | _recall(events)
                | {"By a finding of that type": events["of_its_type"].sum()}
            )
