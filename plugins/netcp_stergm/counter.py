"""Counts equal rows of integers inside a kernel: a hash table with open addressing.

The last column of the table holds the count, and 0 there marks a free slot. Its length is a power of two.
"""

import numpy as np

from netcp_framework.numerics import inner_kernel


@inner_kernel
def slot_of(table: np.ndarray, row: np.ndarray) -> int:
    """The slot that holds `row`, which is written there if it is new. The caller raises its count."""
    width, mask, mixed = table.shape[1] - 1, len(table) - 1, 0
    for k in range(width):
        mixed = (mixed ^ row[k]) * 0x2545F4914F6CDD1D
        mixed ^= mixed >> 32
    slot = mixed & mask
    while table[slot, width]:
        k = 0
        while k < width and table[slot, k] == row[k]:
            k += 1
        if k == width:
            return slot
        slot = (slot + 1) & mask
    for k in range(width):
        table[slot, k] = row[k]
    return slot
