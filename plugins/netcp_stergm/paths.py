"""Kernels that walk paths of two steps, for the terms that look at triads."""

import numpy as np

from netcp_framework.numerics import bare_kernel, kernel

from .census import IN, OUT, SAFE
from .counter import slot_of

COUNT_BITS = 20
UNIT = 2.0**40  # real sums are kept in fixed point, so that the order of the nodes cannot matter


@kernel
def edge_partners(
    pointer: np.ndarray, other: np.ndarray, state: np.ndarray, hub_of: np.ndarray, hub_ties: np.ndarray
) -> np.ndarray:
    """For each link i → j, the number of k with i → k → j. A hub's links are looked up, and not walked."""
    partners, place = np.zeros(len(other), np.int32), np.full(len(pointer) - 1, -1, np.int64)
    for i in range(len(pointer) - 1):
        for at in range(pointer[i], pointer[i + 1]):
            place[other[at]] = at
        for at in range(pointer[i], pointer[i + 1]):
            if state[at] & OUT and hub_of[other[at]] >= 0:
                for own in range(pointer[i], pointer[i + 1]):
                    partners[own] += hub_ties[hub_of[other[at]], other[own]] & OUT
            elif state[at] & OUT:
                for onward in range(pointer[other[at]], pointer[other[at] + 1]):
                    if state[onward] & OUT and place[other[onward]] >= pointer[i]:
                        partners[place[other[onward]]] += 1
    return partners


@bare_kernel
def add_hub_paths(
    rows: np.ndarray,
    tails: np.ndarray,
    heads: np.ndarray,
    ties: np.ndarray,
    partners: np.ndarray,
    path_code: np.ndarray,
    gains: np.ndarray,
) -> None:
    """Add the paths i – hub – j to the code and the closures of each row, given a node of its two classes."""
    for k in range(len(rows)):
        i, j, linked = tails[k], heads[k], rows[k, 1] & OUT
        for h in range(len(ties)):
            first, second = (ties[h, i] & OUT) * IN + (ties[h, i] & IN) // IN, ties[h, j]
            rows[k, 1] += path_code[first, second]
            for d in range(len(gains) if path_code[first, second] else 0):
                if first & OUT and second & IN:
                    rows[k, 2 + d] += gains[d, partners[0, h, i] - linked]
                if first & IN and second & OUT:
                    rows[k, 2 + d] += gains[d, partners[1, h, j] - linked]


def scratch_for(n_nodes: int, n_decays: int) -> tuple[np.ndarray, ...]:
    """What `walk` keeps of one node's dyads: a row; by head, the closures, state and code; and the heads."""
    row, closure = np.zeros(2 + n_decays, np.int64), np.zeros((n_nodes, n_decays), np.int64)
    return row, closure, np.zeros(n_nodes, np.uint8), np.zeros(n_nodes, np.int64), np.empty(n_nodes, np.int32)


@bare_kernel
def walk(
    pointer: np.ndarray,
    other: np.ndarray,
    state: np.ndarray,
    tail: np.ndarray,
    head: np.ndarray,
    hub_of: np.ndarray,
    link_code: np.ndarray,
    path_code: np.ndarray,
    partners: np.ndarray,
    gains: np.ndarray,
    scratch: tuple,
    cells: np.ndarray,
    table: np.ndarray,
    moves: np.ndarray,
) -> tuple[int, int]:
    """Move each dyad that has a path, other than through a hub, from its count in `cells` to one in `table`.

    A row holds the pair of classes, the dyad's code, its closure for each row of `gains`, and its count.
    The code adds `link_code[state]`, and a `path_code` for each path i – k – j. `gains[:, s]` is what one more
    partner adds to an edge that has s. As far as it has room, `moves` gets each dyad's tail, head, cell and slot.
    Returns the numbers of rows and of moves. It stops once the table is over half full.
    """
    n_decays, n_rows, n_moves, unlinked_too = len(gains), 0, 0, link_code[0] != SAFE
    row, closure, link, code, reached = scratch
    for i in range(len(tail)):
        if not tail[i]:
            continue
        n_reached = 0
        for at in range(pointer[i], pointer[i + 1]):
            link[other[at]] = state[at]
        for at in range(pointer[i], pointer[i + 1]):
            k, first = other[at], state[at] & (OUT | IN)
            for onward in range(pointer[k], pointer[k + 1] if first and hub_of[k] < 0 else 0):
                j, second = other[onward], state[onward] & (OUT | IN)
                if j == i or not path_code[first, second] or not (unlinked_too or link[j]):
                    continue
                if not code[j]:
                    reached[n_reached] = j
                    n_reached += 1
                code[j] += path_code[first, second]
                for d in range(n_decays):
                    if first & OUT and second & IN:  # j is a partner of the edge i → k
                        closure[j, d] += gains[d, partners[at] - (link[j] & OUT)]
                    if first & IN and second & OUT:  # i is a partner of the edge k → j
                        closure[j, d] += gains[d, partners[onward] - (link[j] & OUT)]
        for at in range(n_reached):
            j = reached[at]
            own = link_code[link[j]]
            row[0], row[1], code[j] = tail[i] * cells.shape[1] + head[j], own + code[j], 0
            for d in range(n_decays):
                row[2 + d], closure[j, d] = closure[j, d], 0
            if head[j] and own != SAFE:
                slot = slot_of(table, row)
                n_rows += table[slot, -1] == 0
                table[slot, -1] += 1
                cells[tail[i], head[j], own] -= 1
                if 2 * n_rows > len(table):
                    return n_rows, n_moves
                if n_moves < len(moves):
                    moves[n_moves, 0], moves[n_moves, 1] = i, j
                    moves[n_moves, 2], moves[n_moves, 3] = row[0] * cells.shape[2] + own, slot
                n_moves += 1
        for at in range(pointer[i], pointer[i + 1]):
            link[other[at]] = 0
    return n_rows, n_moves
