"""Whether rows of edges are directed, where the user did not say."""

import numpy as np

from ...data.edges import edge_keys
from .matrices import RawEdges

CHANCE_MUTUAL = 5  # expecting this many mutual pairs and seeing none, rule direction out


def _distinct(keys: np.ndarray) -> np.ndarray:
    keys.sort()
    return keys[np.diff(keys, prepend=-1) != 0]


def _among(keys: np.ndarray, sorted_keys: np.ndarray) -> np.ndarray:
    return (
        sorted_keys.take(np.searchsorted(sorted_keys, keys), mode="clip") == keys
        if len(sorted_keys)
        else keys < 0
    )


def infer_direction(edges: RawEdges) -> tuple[bool, bool, str]:
    """Whether edges are directed, whether every one is listed both ways, and the reason in words."""
    n_nodes, up = len(edges.labels), edges.source < edges.target
    upward = _distinct(edge_keys(edges.step[up], edges.source[up], edges.target[up], n_nodes))
    downward = _distinct(edge_keys(edges.step[~up], edges.target[~up], edges.source[~up], n_nodes))
    mutual = int(_among(upward, downward).sum())
    if mutual and mutual == len(upward) == len(downward):
        return False, True, "every edge is listed both ways"
    if mutual:
        return True, False, "some pairs are listed both ways, and some one way"
    (ups, n_ups), (downs, n_downs) = (
        np.unique(keys % n_nodes**2, return_counts=True) for keys in (upward, downward)
    )
    expected = n_ups[_among(ups, downs)] @ n_downs[_among(downs, ups)] / (edges.step.max(initial=0) + 1)
    if 0 < expected < CHANCE_MUTUAL:
        return True, False, "pairs are listed in both orders"
    return False, False, "no step lists a pair both ways"


def settle_direction(
    edges: RawEdges, directed: bool | None, assumptions: list[str]
) -> tuple[bool, np.ndarray]:
    """The direction, and which rows to keep: of an undirected edge that is mirrored, one."""
    kept = np.ones(len(edges.step), dtype=bool)
    if directed or (directed is None and edges.directed):
        return True, kept
    inferred, mirrored, reason = infer_direction(edges)
    if directed is None and edges.directed is None:
        word, other = ("directed", "undirected") if inferred else ("undirected", "directed")
        assumptions.append(f"Edges are read as {word}, since {reason} (--{other} overrides this).")
        if inferred:
            return True, kept
    return False, edges.source < edges.target if mirrored else kept
