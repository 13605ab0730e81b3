"""Before and after each of the first findings: groups, neighbourhoods, and each node's partners."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ..story import Told
from .drawing import drawing
from .groups import Grouping, fewer, group_means, matrices, singled_out
from .roster import Roster
from .rounding import short
from .sources import Matches, Series, Source, Window

MAX_SIDES = 20
MAX_EDGES = 10_000_000  # read for all of them, beyond the first
MAX_ROWS = 50_000  # of partners, in all
FIRST_SHARE = 1 / 6  # of the rows that are left, since the first findings are looked at most
PARTNERS = 5  # on each side
MOVERS = 8
HALVES = "halves"


def sides_of(
    source: Source, story: Sequence[Told], roster: Roster, groupings: list[Grouping], left_out: list[str]
) -> dict[str, Any]:
    """By the number of the finding. With no finding, partners are compared between the halves of the data."""
    window, n_steps = lru_cache(2)(source.window), source.data.sizes["time"]
    if not story:
        halves = [window(0, n_steps // 2), window(n_steps // 2, n_steps)] if n_steps > 1 else []
        return (
            {HALVES: {"partners": _partners(source, halves, roster.kept, roster, MAX_ROWS)}} if halves else {}
        )
    costs = np.cumsum([source.cost(told.start, told.end) for told in story[:MAX_SIDES]])
    first, rows, sides = story[: max(1, int((costs <= MAX_EDGES).sum()))], MAX_ROWS, {}
    for rank, told in enumerate(first):
        if not told.start < told.position < told.end:
            continue
        windows = [window(told.start, told.position), window(told.position, told.end)]
        affected = roster.positions(told.nodes)
        own = [each for each in groupings if getattr(told.row, "group", None) in each.labels]
        grouping = next(iter(own + groupings), None)
        side = {} if isinstance(source, Matches) else _pictures(source, windows, affected, roster, grouping)
        nodes = pd.unique(np.r_[affected[np.isin(affected, roster.kept)], roster.kept])
        allowed = int(rows * max(FIRST_SHARE, 1 / (len(first) - rank)))
        partners = _partners(source, windows, nodes, roster, allowed)
        rows -= sum(1 + len(entry[2]) for entry in partners.values())
        sides[str(told.number)] = side | {"partners": partners}
    if len(first) < len(story):
        left_out.append(f"Before and after are drawn for the {len(first)} most important findings.")
    if any(len(side["partners"]) < len(roster.kept) for side in sides.values()):
        left_out.append(
            "For some findings, only the affected and the busiest nodes have their partners listed."
        )
    return sides


def _pictures(
    source: Source, windows: Sequence[Window], affected: np.ndarray, roster: Roster, grouping: Grouping | None
) -> dict[str, Any]:
    moves = np.abs(np.nan_to_num(windows[1].own - windows[0].own))
    largest = np.argsort(-moves, kind="stable")[: min(MOVERS, np.count_nonzero(moves))]
    nodes = affected if len(affected) else largest
    if not len(nodes) or len(roster.labels) < 2:
        return {}
    movers = [
        [roster.place(node), *short([window.own[node] for window in windows])] for node in nodes[:MOVERS]
    ]
    side: dict[str, Any] = {
        "named": bool(len(affected)),
        "movers": movers,
        "drawing": drawing(nodes, windows, roster, source.has_direction),
    }
    grouping = grouping and fewer(grouping, moves, nodes)
    if isinstance(source, Series):
        return side | ({"groups": group_means(grouping, windows)} if grouping else {})
    return side | {"matrix": matrices(grouping or singled_out(nodes, roster), windows, source.has_direction)}


def _partners(
    source: Source, windows: Sequence[Window], nodes: np.ndarray, roster: Roster, allowed: int
) -> dict[str, list[Any]]:
    """By a node's place: its own number before and after, and rows of a partner's place, before and after."""
    nodes = nodes[:allowed]
    ties = [window.ties[nodes] + window.ties[:, nodes].T for window in windows]
    row, partner = (ties[0] + ties[1]).nonzero()
    weights = np.array([each[row, partner] if len(row) else np.zeros(0) for each in ties])
    ranks = pd.DataFrame(weights.T).groupby(row).rank(method="first", ascending=False).to_numpy().T
    main = np.flatnonzero(((ranks <= PARTNERS) & (weights > 0)).any(axis=0))
    main = main[np.argsort(-weights[:, main].max(axis=0), kind="stable")]
    count = int((np.cumsum(1 + np.bincount(row[main], minlength=len(nodes))) <= allowed).sum())
    main = main[row[main] < count]
    # A fixed network's ties never change, so a neighbour is shown with its own values.
    values = (
        [window.own[partner[main]] for window in windows] if isinstance(source, Series) else weights[:, main]
    )
    entries: list[list[Any]] = [
        [*own, []] for own in short(np.column_stack([window.own[nodes[:count]] for window in windows]))
    ]
    for k, pair in zip(main, short(np.transpose(values), 3), strict=True):
        entries[row[k]][2].append([roster.place(partner[k]), *pair])
    return {str(roster.place(node)): entry for node, entry in zip(nodes, entries, strict=False)}
