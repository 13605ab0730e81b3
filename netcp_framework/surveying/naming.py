"""Whom an event happened to: the network, a group, some nodes or some ties."""

from collections import defaultdict

import numpy as np

from .measures import nodes_of
from .sightings import Sighting
from .weighing import NEAR_STEPS

EXPLAINS = 0.5  # of the move of the whole
MANY = 0.3  # of the nodes: more of them are the network
FEW = 1 / 3  # of a group: fewer of its nodes are not the group
FEW_TIES = 4
WEAKER = 0.4  # a part with this share of a vaguer sighting's strength names the event


def named(sightings: list[Sighting], n_nodes: int) -> tuple[list[Sighting], str]:
    """The narrowest sightings of one event that account for it, and its scope."""
    alike: dict[tuple, dict[bytes, Sighting]] = defaultdict(dict)
    for each in sorted(
        sightings, key=lambda each: -each.depth * np.sqrt(each.share * min(each.strength, 100))
    ):
        is_part = each.measure.scope != "network"
        same = alike[each.family, each.size > 0 if is_part else id(each), each.kind == "spike"]
        same.setdefault(nodes_of(each.measure).tobytes(), each)
    # A passing spike or transient beside something that lasts does not name it.
    sets = [list(each.values()) for key, each in alike.items() if key[2] == (sightings[0].kind == "spike")]
    lead = _lead(sorted(sets, key=lambda each: -_strength(each)), n_nodes)
    scope = lead[0].measure.scope
    if scope != "network" and not lead[0].measure.main and len(lead) > 1:
        whole = [each for each in sets if each[0].measure.scope == "network"]
        if len(_nodes(lead)) > MANY * n_nodes or (whole and scope == "group"):
            lead = max(whole, key=lambda each: (bool(each[0].measure.detail), _strength(each)), default=lead)
            scope = "network"
    if scope == "group" and len(lead) > 1:
        scope = "nodes"
    return lead, scope


def _strength(alike: list[Sighting]) -> float:
    """A passing response to a lasting change counts for less, as do the columns that mean little to a reader."""
    return sum(
        each.strength
        * (1.0 if each.measure.main and not each.measure.turnover else 0.7)
        * (0.5 if each.end else 1.0)
        for each in alike
    )


def _nodes(alike: list[Sighting]) -> np.ndarray:
    return np.unique(np.concatenate([nodes_of(each.measure) for each in alike]))


def _lead(sets: list[list[Sighting]], n_nodes: int) -> list[Sighting]:
    parts = [each for each in sets if each[0].measure.scope != "network"]
    if whole := next((each for each in sets if each[0].is_whole), None):
        if not any(_explains(each, whole[0], n_nodes) for each in parts):
            return whole
    elif not parts or _strength(parts[0]) < WEAKER * _strength(sets[0]):
        return sets[0]
    if any(each[0].measure.scope == "nodes" and each[0].measure.main for each in parts):
        parts = [each for each in parts if each[0].measure.scope != "ties" or _outweighs(each, parts)]
    best = parts[0]
    for rival in parts[1:]:
        own, theirs = _nodes(best), _nodes(rival)
        inside = np.isin(theirs, own).mean() > 0.7
        if rival[0].measure.scope == "group" and best[0].measure.scope != "group" and len(rival) == 1:
            if np.isin(own, theirs).mean() > 0.7 and len(own) >= FEW * len(theirs):
                best = rival
        elif inside and len(theirs) < FEW * len(own) and _strength(rival) > WEAKER * _strength(best):
            best = rival
    return best


def _outweighs(ties: list[Sighting], parts: list[list[Sighting]]) -> bool:
    """Whether a few ties carry most of what happened to any node."""
    most = max(abs(each.excess) for alike in parts for each in alike if each.measure.scope == "nodes")
    return len(ties) <= FEW_TIES and sum(abs(each.excess) for each in ties) > 0.6 * most


def _explains(alike: list[Sighting], whole: Sighting, n_nodes: int) -> bool:
    """Whether a few parts moved by most of what the whole did."""
    measure = alike[0].measure
    if not measure.main or len(_nodes(alike)) > max(1, MANY * n_nodes) or n_nodes == 1:
        return False
    if whole.measure.scale == "values":
        moved = sum(each.excess * np.sqrt(each.share) for each in alike)
        return bool(moved * whole.excess > EXPLAINS * whole.excess**2)
    steps = slice(whole.start, min(whole.end or len(whole.measure.values), whole.start + NEAR_STEPS))
    after = np.nanmean(whole.measure.values[steps]) + 1e-300
    without = max(after - sum(each.excess for each in alike), 1e-3 * after)
    return bool(np.log(after / without) * whole.size > EXPLAINS * whole.size**2)
