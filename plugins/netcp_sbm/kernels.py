"""The block model's passes over edges."""

import numpy as np
from scipy.sparse import csr_array

from netcp_framework.numerics import bare_kernel, kernel

BLOCK_MEMORY = 0.85  # from one step to the next


@bare_kernel
def count_pairs(
    offsets: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    labels: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Add each step's edges to `counts[step, community of source, community of target]`. Empty weights are 1."""
    for step in range(len(offsets) - 1):
        table = counts[step]
        for e in range(offsets[step], offsets[step + 1]):
            table[labels[source[e]], labels[target[e]]] += weight[e] if len(weight) else 1.0


def neighbour_counts(
    pointer: np.ndarray, other: np.ndarray, weight: np.ndarray, labels: np.ndarray, size: int
) -> np.ndarray:
    """Each node's weight of links into each community."""
    return csr_array((weight.astype(float), labels[other], pointer), shape=(len(labels), size)).toarray()


@bare_kernel
def move_nodes(
    pointer: np.ndarray,
    other: np.ndarray,
    weight: np.ndarray,
    exposure: np.ndarray,
    per_link: np.ndarray,
    per_dyad: np.ndarray,
    labels: np.ndarray,
    counts: np.ndarray,
    totals: np.ndarray,
    sides: np.ndarray,
    values: np.ndarray,
) -> int:
    """Move each node in turn to its likeliest community, keeping `counts` and `totals` of exposure true.

    A link between communities adds `per_link` to the log-likelihood, and a unit of exposure `per_dyad`.
    A node keeps to communities that have the same entry in `sides`. `values` is room for a number a community.
    """
    moved, size = 0, len(totals)
    for i in range(len(labels)):
        old = best = labels[i]
        totals[old] -= exposure[i]
        highest = -np.inf
        for a in range(size):
            values[a] = 1e-9 if a == old else 0.0
        for b in range(size):
            links, dyads = counts[i, b], exposure[i] * totals[b]
            for a in range(size):
                values[a] += links * per_link[b, a] + dyads * per_dyad[b, a]
        for a in range(size):
            if values[a] > highest and sides[a] == sides[old]:
                best, highest = a, values[a]
        totals[best] += exposure[i]
        if best != old:
            labels[i], moved = best, moved + 1
            for at in range(pointer[i], pointer[i + 1]):
                counts[other[at], old] -= weight[at]
                counts[other[at], best] += weight[at]
    return moved


@kernel
def nearby_sums(values: np.ndarray, has_values: np.ndarray) -> np.ndarray:
    """For each row, the sum of the others, which fade with each row between that `has_values`."""
    sums = np.zeros_like(values)
    for direction in (1, -1):
        running = np.zeros(values.shape[1])
        for row in np.arange(len(values))[::direction]:
            if has_values[row]:
                for k in range(len(running)):
                    sums[row, k] += running[k]
                    running[k] = BLOCK_MEMORY * running[k] + values[row, k]
    return sums
