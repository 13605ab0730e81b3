"""Puts a survey's questions to each variable of a series in turn."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np
import xarray as xr

from ..data import values_of, variables_of
from ..events.event import Sighting
from ..events.measures import nodes_of
from ..events.wording import NAMELESS
from ..io.tables.further import words_of
from ..io.tables.unused import COUNT
from ..protocols import Inquiry
from ..surveying.causes import Causes
from ..surveying.interview import Interview


def inquiries(data: xr.Dataset, inquiry: Inquiry) -> Iterator[tuple[xr.Dataset, Inquiry]]:
    """Each variable as a series of its own, with its words. Other data come as they are."""
    variables = variables_of(data) or {_only_name(data): data}
    for name, own in variables.items():
        is_count = COUNT.fullmatch(words_of(name).rpartition(" ")[2])
        noun = inquiry.noun if inquiry.noun and len(variables) == 1 else name if is_count else ""
        yield own, attrs.evolve(inquiry, noun=noun, variable=name, scratch={}, moved=[])


def _only_name(data: xr.Dataset) -> str:
    """A table with one column of values has its name as that of its node."""
    is_single = data.attrs["kind"] == "series" and data.sizes["node"] == 1
    name = str(data["node"].values[0]) if is_single else ""
    return "" if name == NAMELESS or name.isdecimal() else name


def interview(data: xr.Dataset, inquiry: Inquiry, aspects: Mapping[str, Any], covariates: Any) -> Interview:
    """That of the first variable. The others add to its lists, so that all share one rate of false alarms."""
    first: Interview | None = None
    has_several = len(variables_of(data)) > 1
    for own, asked in inquiries(data, inquiry):
        twins = _twins(own) if has_several else {}
        if twins:
            is_copy = np.isin(np.arange(own.sizes["node"]), [k for each in twins.values() for k in each[1:]])
            own = own.assign(value=own["value"].where(xr.DataArray(~is_copy, dims="node")))
        causes = None if data.attrs["kind"] == "matches" else Causes.of(own, covariates, inquiry.calendar)
        asking = (
            attrs.evolve(first, data=own, inquiry=asked, causes=causes)
            if first
            else Interview(own, asked, causes)
        )
        first, known = first or asking, len(asking.sightings)
        for name, aspect in aspects.items():
            asking.ask(name, aspect)
        found = [_with_twins(each, twins) for each in asking.sightings[known:]]
        is_of_all = any(len(each) == data.sizes["node"] for each in twins.values())  # so the whole tells it
        asking.sightings[known:] = [each for each in found if not (is_of_all and each.nodes)]
        asked.scratch.clear()
    assert first is not None
    # Each aspect answers for the first variable that it was not skipped for.
    rows = sorted(first.checked, key=lambda row: not row[1])
    first.checked = [next(row for row in rows if row[0] == name) for name in aspects]
    return first


def _twins(data: xr.Dataset) -> dict[int, list[int]]:
    """The nodes that have the very same values, such as their host's load, by the first of them."""
    values, alike = values_of(data, 0, data.sizes["time"]), defaultdict(list)
    # Columns that seldom move may be alike by chance.
    for node in np.flatnonzero((np.abs(np.diff(values, axis=0)) > 0).mean(axis=0) > 0.5).tolist():
        alike[values[:, node].tobytes()].append(node)
    return {nodes[0]: nodes for nodes in alike.values() if len(nodes) > 1}


def _with_twins(sighting: Sighting, twins: dict[int, list[int]]) -> Sighting:
    nodes = nodes_of(sighting.measure).tolist()
    if sighting.measure.scope != "nodes" or not twins.keys() & nodes:
        return sighting
    members = [twin for node in nodes for twin in twins.get(node, [node])]
    return attrs.evolve(sighting, measure=attrs.evolve(sighting.measure, members=[members]))
