"""Counts the dyads of one graph in cells: by the classes of their two nodes, and by their link.

Nodes fall into classes by attributes and degrees. Only linked dyads are looked at. All others differ only by
their two classes, and are counted by subtraction.
"""

import numpy as np
import pandas as pd

OUT, IN, HELD = 1, 2, 4  # a link's state: i → j, j → i, and i → j in the previous graph
NOW = 2  # shifts OUT and IN from the previous graph to the current one
SAFE = 4  # a link's code is its OUT and IN, or this if the dyad is not at risk
CODES = SAFE + 1
NODE_BITS, LINK_BITS = 29, 4


def neighbourhoods(
    n_nodes: int, source: np.ndarray, target: np.ndarray, n_previous: int, directed: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each node's neighbours in two graphs, whose edges follow each other, with the links' bits."""
    keys = np.array([source, target], dtype=np.int64)  # each end of each edge: its node, the other, and bits
    for own, other, bit in zip(
        keys, (target, source), (OUT, IN) if directed else (OUT | IN,) * 2, strict=True
    ):
        own <<= NODE_BITS
        own |= other
        own <<= LINK_BITS
        own[:n_previous] |= bit
        own[n_previous:] |= bit << NOW
    keys = keys.ravel()
    keys.sort()
    bits = keys.astype(np.uint8) & (1 << LINK_BITS) - 1
    keys >>= LINK_BITS
    is_new = np.ones(len(keys), dtype=bool)
    np.not_equal(keys[1:], keys[:-1], out=is_new[1:])
    firsts = is_new.nonzero()[0]
    keys, bits = keys.take(firsts), np.bitwise_or.reduceat(bits, firsts)
    pointer = keys.searchsorted(np.arange(n_nodes + 1) << NODE_BITS)
    return pointer, keys.astype(np.int32) & (1 << NODE_BITS) - 1, bits


def degrees(pointer: np.ndarray, state: np.ndarray, cap: int) -> np.ndarray:
    """Each node's in-degree and out-degree, up to `cap`, in two rows."""
    counts = np.zeros((2, len(pointer) - 1), np.int64)
    if cap:
        linked = np.flatnonzero(np.diff(pointer))
        for own, bit in zip(counts, (IN, OUT), strict=True):
            own[linked] = np.add.reduceat(state & bit > 0, pointer[linked], dtype=np.int64).clip(max=cap)
    return counts


def refined(like: np.ndarray, kind: np.ndarray) -> np.ndarray:
    """For each node, the first that is like it and of the same kind; −1 where `like` is."""
    codes, first = pd.factorize(like.astype(np.int64) << 32 | kind)[0], np.zeros(len(like), like.dtype)
    first[codes[::-1]] = np.arange(len(like))[::-1]
    return np.where(like < 0, like, first[codes])


def classify(like: np.ndarray, degree: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each node's class; and for each class: a node of it, its two degrees, and its size.

    Class 0 takes no part. It has the nodes whose `like` is −1, and the size 0.
    """
    for own in degree if degree.any() else ():
        like = refined(like, own)
    sizes = np.bincount(like + 1, minlength=1)
    sizes[0] = 0
    nodes, member = np.concatenate([[-1], sizes[1:].nonzero()[0]]), np.zeros(len(sizes), np.int64)
    member[nodes + 1] = np.arange(len(nodes))
    return member[like + 1], np.array([nodes, *degree[:, nodes], sizes[nodes + 1]]).T


def link_cells(
    pointer: np.ndarray, other: np.ndarray, code: np.ndarray, tail: np.ndarray, head: np.ndarray, n_heads: int
) -> np.ndarray:
    """The cell of each link, in a flat table by the tail's class, the head's class and the link's code."""
    cells = (tail * (n_heads * CODES)).repeat(pointer[1:] - pointer[:-1])
    cells += (head * CODES).astype(np.int32).take(other)
    cells += code
    return cells


def count_cells(
    links: np.ndarray, unlinked: int, tail: np.ndarray, head: np.ndarray, tails: np.ndarray, heads: np.ndarray
) -> np.ndarray:
    """The dyads at risk in each cell, from the cells of the `links`. Other dyads have the code `unlinked`."""
    shape = len(tails), len(heads)
    cells = np.bincount(links, minlength=shape[0] * shape[1] * CODES).reshape(*shape, CODES)
    if unlinked != SAFE:
        itself = np.bincount(tail * shape[1] + head, minlength=shape[0] * shape[1]).reshape(shape)
        cells[..., unlinked] += tails[:, 3:] * heads[:, 3] - itself - cells @ np.ones(CODES, np.int64)
    cells[0] = cells[:, 0] = cells[..., SAFE] = 0
    return cells
