"""Kernels that count the dyads of one graph by what their change statistics depend on.

Nodes fall into classes by attributes and degrees. Only dyads that are linked, or two steps apart if a
term looks at triads, are visited. All others differ only by their two classes, and are counted by subtraction.
"""

import numpy as np

from netcp_framework.numerics import bare_kernel, inner_kernel, kernel

from .counter import slot_of

OUT, IN, HELD = 1, 2, 4  # a link's state: i → j, j → i, and i → j in the previous graph
NOW = 2  # shifts OUT and IN from the previous graph to the current one
COUNT_BITS = 20
UNIT = 2.0**40  # real sums are kept in fixed point, so that the order of the nodes cannot matter


def neighbourhoods(
    n_nodes: int, source: np.ndarray, target: np.ndarray, n_previous: int, directed: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each node's neighbours in two graphs, whose edges follow each other, with the links' bits."""
    pointer, place = np.zeros(n_nodes + 2, np.int64), np.zeros(n_nodes, np.int32)
    other, bits = np.empty(2 * len(source), np.int32), np.empty(2 * len(source), np.uint8)
    kept = _link(source, target, n_previous, directed, place, pointer, other, bits)
    return pointer[: n_nodes + 1], other[:kept], bits[:kept]


@bare_kernel
def _link(
    source: np.ndarray,
    target: np.ndarray,
    n_previous: int,
    directed: bool,
    place: np.ndarray,
    pointer: np.ndarray,
    other: np.ndarray,
    bits: np.ndarray,
) -> int:
    """Sort the edges' ends by node, and merge those of one dyad. Returns how many are left."""
    n_nodes = len(place)
    for e in range(len(source)):
        pointer[source[e] + 2] += 1
        pointer[target[e] + 2] += 1
    for i in range(n_nodes):
        pointer[i + 2] += pointer[i + 1]
    for e in range(len(source)):
        shift = NOW if e >= n_previous else 0
        for i, j, bit in ((source[e], target[e], OUT), (target[e], source[e], IN)):
            other[pointer[i + 1]], bits[pointer[i + 1]] = j, (bit if directed else OUT | IN) << shift
            pointer[i + 1] += 1
    kept = begin = 0
    for i in range(n_nodes):
        first = kept
        for at in range(begin, pointer[i + 1]):
            j = other[at]
            if first + place[j] < kept and other[first + place[j]] == j:
                bits[first + place[j]] |= bits[at]
            else:
                place[j], other[kept], bits[kept] = kept - first, j, bits[at]
                kept += 1
        begin, pointer[i + 1] = pointer[i + 1], kept
    return kept


def classify(
    pointer: np.ndarray, state: np.ndarray, like: np.ndarray, cap: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each node's class, −1 where `like` is; and for each class: like, in-degree, out-degree, size."""
    table, member = np.zeros((2 << len(like).bit_length(), 4), np.int64), np.full(len(like), -1, np.int32)
    classes = np.zeros((len(like) + 1, 4), np.int64)
    return member, classes[: _classify(pointer, state, like, cap, table, member, classes)]


@bare_kernel
def _classify(
    pointer: np.ndarray,
    state: np.ndarray,
    like: np.ndarray,
    cap: int,
    table: np.ndarray,
    member: np.ndarray,
    classes: np.ndarray,
) -> int:
    n_classes = 0
    for i in range(len(like)):
        if like[i] < 0:
            continue
        incoming = outgoing = 0
        for at in range(pointer[i], pointer[i + 1] if cap else 0):
            incoming += (state[at] & IN) > 0
            outgoing += state[at] & OUT
        row = classes[n_classes]  # which stays if the class is new
        row[0], row[1], row[2] = like[i], min(incoming, cap), min(outgoing, cap)
        slot = slot_of(table, row)
        if not table[slot, 3]:
            n_classes += 1
            table[slot, 3] = n_classes
        member[i] = table[slot, 3] - 1
        classes[member[i], 3] += 1
    return n_classes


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


@inner_kernel
def _through_hubs(
    i: int, j: int, linked: int, hubs: tuple, path_code: np.ndarray, gains: np.ndarray, row: np.ndarray
) -> None:
    """Add the paths i – hub – j to the code and the closures of a row."""
    _, ties, partners = hubs
    for h in range(len(ties)):
        first, second = (ties[h, i] & OUT) * IN + (ties[h, i] & IN) // IN, ties[h, j]
        if path_code[first, second]:
            row[1] += path_code[first, second]
            for d in range(len(gains)):
                if first & OUT and second & IN:
                    row[2 + d] += gains[d, partners[0, h, i] - linked]
                if first & IN and second & OUT:
                    row[2 + d] += gains[d, partners[1, h, j] - linked]


@bare_kernel
def add_hub_paths(
    rows: np.ndarray,
    tails: np.ndarray,
    heads: np.ndarray,
    hubs: tuple,
    path_code: np.ndarray,
    gains: np.ndarray,
) -> None:
    """For the rows of dyads that were not visited, each with a node of its two classes."""
    for k in range(len(rows)):
        _through_hubs(tails[k], heads[k], 0, hubs, path_code, gains, rows[k])


def scratch_for(n_nodes: int, n_decays: int) -> tuple[np.ndarray, ...]:
    """What `near_dyads` keeps of one node's dyads: a row; by head, the closures, link and code; and the heads."""
    row, closure = np.zeros(2 + n_decays, np.int64), np.zeros((n_nodes, n_decays), np.int64)
    return (
        row,
        closure,
        np.zeros(n_nodes, np.uint8),
        np.zeros(n_nodes, np.int64),
        np.empty(n_nodes + 1, np.int32),
    )


@bare_kernel
def near_dyads(
    pointer: np.ndarray,
    other: np.ndarray,
    state: np.ndarray,
    tail: np.ndarray,
    head: np.ndarray,
    remaining: np.ndarray,
    link_code: np.ndarray,
    path_code: np.ndarray,
    partners: np.ndarray,
    gains: np.ndarray,
    unlinked_too: bool,
    hubs: tuple | None,
    triadic: bool,
    scratch: tuple,
    table: np.ndarray,
    visits: np.ndarray,
) -> tuple[int, int]:
    """Count the dyads that are visited in `table`, and take them off `remaining[tail class, head class]`.

    A row holds the pair of classes, the dyad's code, its closure for each row of `gains`, and its count.
    The code adds `link_code[state]`, which is −1 for a dyad that is not at risk, and a `path_code` for
    each path i – k – j. `gains[:, s]` is what one more partner adds to an edge that has s.
    `hubs` are the `place`, `ties` and `partners` of `Hubs`. As far as it has room, `visits` gets each
    dyad's tail, head and slot, which is −1 if it is not at risk. Returns the numbers of rows and of visits.
    It stops once the table is over half full.
    """
    n_nodes, n_decays, n_rows, n_visits = len(tail), len(gains), 0, 0
    row, closure, link, code, visited = scratch
    for i in range(n_nodes):
        if tail[i] < 0:
            continue
        if head[i] >= 0:
            remaining[tail[i], head[i]] -= 1
        n_linked = n_visited = pointer[i + 1] - pointer[i]
        for k in range(n_linked):
            visited[k] = other[pointer[i] + k]
        for at in range(pointer[i], pointer[i + 1] if triadic else 0):
            link[other[at]] = state[at] | 8
        for at in range(pointer[i], pointer[i + 1] if triadic else 0):
            first = state[at] & (OUT | IN)
            if hubs is not None:  # numba compiles this only if there are any
                first *= hubs[0][other[at]] < 0
            for onward in range(pointer[other[at]], pointer[other[at] + 1] if first else 0):
                j, second = other[onward], state[onward] & (OUT | IN)
                if j == i or not path_code[first, second] or not (unlinked_too or link[j]):
                    continue
                if not code[j] and not link[j]:
                    visited[n_visited] = j
                    n_visited += 1
                code[j] += path_code[first, second]
                for d in range(n_decays):
                    if first & OUT and second & IN:  # j is a partner of the edge i → k
                        closure[j, d] += gains[d, partners[at] - (link[j] & OUT)]
                    if first & IN and second & OUT:  # i is a partner of the edge k → j
                        closure[j, d] += gains[d, partners[onward] - (link[j] & OUT)]
        for k in range(n_visited):
            j, own = visited[k], link_code[state[pointer[i] + k] if k < n_linked else 0]
            row[1] = own
            if triadic:
                row[1] += code[j]
                for d in range(n_decays):
                    row[2 + d], closure[j, d] = closure[j, d], 0
                if hubs is not None:
                    _through_hubs(i, j, link[j] & OUT, hubs, path_code, gains, row)
                link[j], code[j] = 0, 0
            if head[j] >= 0:
                remaining[tail[i], head[j]] -= 1
                slot = -1
                if own >= 0:
                    row[0] = tail[i] * remaining.shape[1] + head[j]
                    slot = slot_of(table, row)
                    n_rows += table[slot, -1] == 0
                    table[slot, -1] += 1
                    if 2 * n_rows > len(table):
                        return n_rows, n_visits
                if n_visits < len(visits):
                    visits[n_visits, 0], visits[n_visits, 1], visits[n_visits, 2] = i, j, slot
                n_visits += 1
    return n_rows, n_visits
