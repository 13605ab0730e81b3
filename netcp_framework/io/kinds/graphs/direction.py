"""Whether rows of edges are directed, where the user did not say."""

import numpy as np
import pandas as pd

from ....data.edges import edge_keys
from .matrices import RawEdges

MOST = 0.9
CHANCE_MUTUAL = 5  # expecting this many mutual pairs and seeing none, rule direction out


def infer_direction(edges: RawEdges) -> tuple[bool, bool, str]:
    """Whether edges are directed, whether most are listed both ways, and the reason in words."""
    # The last bit of a key is the direction, so a pair that is listed both ways has neighbouring keys.
    n_nodes, source, target = len(edges.labels), edges.source, edges.target
    keys = edge_keys(edges.step, np.minimum(source, target), np.maximum(source, target), n_nodes)
    keys <<= 1
    keys += source > target
    keys.sort()
    changes = keys[1:] ^ keys[:-1]
    mutual = np.count_nonzero(changes == 1)
    n_arcs = 1 + np.count_nonzero(changes)
    if mutual and 2 * mutual == n_arcs:
        if not _by_pair(edges)[1].all():
            return True, True, "pairs weigh more one way than the other"
        return False, True, "every edge is listed both ways"
    if mutual:
        return True, bool(2 * mutual >= MOST * n_arcs), "some pairs are listed both ways, and some one way"
    arcs = keys if changes.all() else keys[np.append(True, changes != 0)]
    arcs %= 2 * n_nodes**2
    arcs.sort()
    turns = 1 + np.flatnonzero(np.bitwise_xor(arcs[1:], arcs[:-1], out=changes[: len(arcs[1:])]) == 1)
    n_up = turns - np.searchsorted(arcs, arcs[turns - 1])
    n_down = np.searchsorted(arcs, arcs[turns], "right") - turns
    expected = n_up @ n_down / (edges.step.max(initial=0) + 1)
    if 0 < expected < CHANCE_MUTUAL:
        return True, False, "pairs are listed in both orders"
    return False, False, "no step lists a pair both ways"


def _by_pair(edges: RawEdges) -> tuple[np.ndarray, np.ndarray]:
    """Each row's pair and step as a number; and for each of these, whether its rows add up to the same both ways."""
    source, target = edges.source, edges.target
    keys = edge_keys(edges.step, np.minimum(source, target), np.maximum(source, target), len(edges.labels))
    weight = next((each for each in (edges.weight, edges.count) if each is not None), np.ones(len(keys)))
    pair = pd.factorize(keys)[0]
    up, down = (np.bincount(pair, weight * way) for way in (source < target, source > target))
    return pair, np.isclose(up, down, rtol=1e-6, atol=0)


def note_direction(directed: bool, reason: str, assumptions: list[str]) -> None:
    word, other = ("directed", "undirected") if directed else ("undirected", "directed")
    assumptions.append(f"Edges are read as {word}, since {reason} (--{other} overrides this).")


def settle_direction(
    edges: RawEdges, directed: bool | None, assumptions: list[str]
) -> tuple[bool, np.ndarray]:
    """The direction, and which rows to keep: of an undirected edge that is mirrored, one."""
    kept = np.ones(len(edges.step), dtype=bool)
    if directed or (directed is None and edges.directed):
        return True, kept
    inferred, mirrored, reason = infer_direction(edges)
    if directed is None and edges.directed is None:
        note_direction(inferred, reason, assumptions)
        if inferred:
            return True, kept
    if mirrored and not edges.listed_once:
        pair, is_mirrored = _by_pair(edges)
        if is_mirrored.mean() >= MOST:  # a row that lacks its mirror must not double all the others
            return False, (edges.source < edges.target) | ~is_mirrored[pair]
    return False, kept
