"""The order of the nodes in the picture of the whole history: by community, with similar nodes side by side."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .groups import Grouping
from .histories import Histories
from .roster import Roster
from .sources import Window

MAX_ROWS = 400
MAX_COMMUNITIES = 40
MOSTLY = 0.6  # of a community, for a group to lend it its name


def overview_of(
    roster: Roster,
    windows: Sequence[Window],
    histories: Histories,
    sizes: np.ndarray,
    groupings: list[Grouping],
    is_given: bool,
) -> dict[str, Any] | None:
    """`order` has places, and `bands` the name and the size of each run of them.

    The bands are the first grouping if that `is_given`. Otherwise they come from the ties, or without any, from how
    alike the nodes move.
    """
    nodes = roster.kept[:MAX_ROWS]
    if len(nodes) < 3 or not windows:
        return None
    ties = sum(window.ties[nodes][:, nodes].toarray() for window in windows) * (1 - np.eye(len(nodes)))
    has_ties = bool(ties.any())
    ties = (
        np.sqrt(ties + ties.T)
        if has_ties
        else _correlations(next(iter(histories.lines.values())), len(nodes))
    )
    order, community = communities_of(ties)
    if is_given:
        community = groupings[0].codes[nodes]
    # The largest band comes first.
    order = order[np.lexsort((community[order], -np.bincount(community)[community[order]]))]
    bands = [nodes[community == each] for each in pd.unique(community[order])]
    return {
        "order": order.tolist(),
        "bands": [[_name(band, roster, sizes, groupings), len(band)] for band in bands],
        "by": groupings[0].attribute if is_given else "their ties" if has_ties else "how alike they move",
    }


def _correlations(values: Any, size: int) -> np.ndarray:
    """Of the moves, where positive."""
    moves = np.nan_to_num(np.diff(values[:size]))
    moves /= np.linalg.norm(moves, axis=1, keepdims=True).clip(1e-300)
    return (moves @ moves.T).clip(0) * (1 - np.eye(size))


def communities_of(ties: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Average linkage on the cosine of the nodes' neighbourhoods, cut where the modularity is highest.

    Returns the order of the tree's leaves, and each node's community.
    """
    from scipy.cluster import hierarchy  # slow to import, and every run imports this module
    from scipy.spatial.distance import squareform

    rows = ties + np.diag(ties.max(axis=1))
    rows /= np.linalg.norm(rows, axis=1, keepdims=True).clip(1e-300)
    tree = hierarchy.linkage(squareform((1 - rows @ rows.T).clip(0).round(9), checks=False), "average")
    shares = ties / (ties.sum() or 1)
    excess = shares - np.outer(shares.sum(axis=0), shares.sum(axis=1))
    most = MAX_COMMUNITIES + int((~ties.any(axis=1)).sum())
    cuts = [hierarchy.fcluster(tree, count, "maxclust") for count in range(1, most + 1, 1 + most // 80)]
    best = max(cuts, key=lambda cut: excess[cut[:, None] == cut].sum().round(9))
    return hierarchy.leaves_list(tree), np.where(np.bincount(best)[best] > 1, best, 0)


def _name(band: np.ndarray, roster: Roster, sizes: np.ndarray, groupings: list[Grouping]) -> str:
    for grouping in groupings:
        counts = np.bincount(grouping.codes[band])
        if counts.max() >= MOSTLY * len(band):
            return "mostly " * bool(counts.max() < len(band)) + grouping.labels[int(counts.argmax())]
    return roster.name(band[sizes[band].argmax()]) + f" +{len(band) - 1}" * (len(band) > 1)
