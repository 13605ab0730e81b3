"""What the other columns lead one to expect of each, from the past and the present step alone."""

from typing import Any

import numpy as np

from .expectation import FEWEST, PLENTY, ROUNDS, STRAYS

SPAN = 28  # the steps that a column's usual value is a mean of
FAR = 4.0  # the standard deviations from the rest at which a column has half its weight


def _kept(memory: dict[str, Any], key: str, size: int, fields: int) -> np.ndarray:
    """The memory's table of that name, grown to `size` rows, as one array for each field."""
    table = memory.get(key, np.zeros((0, fields)))
    memory[key] = table if len(table) == size else np.pad(table, ((0, size - len(table)), (0, 0)))
    return memory[key].T


def running_total(values: np.ndarray, memory: dict[str, Any], key: str, in_counts: bool) -> float:
    """The total that the columns would have if all moved as most do."""
    usual, count = _kept(memory, key, len(values), 2)
    seen = ~np.isnan(values)
    old = seen & (usual > 0)
    total = float(values[seen].sum())
    if old.sum() >= FEWEST:
        now, before = values[old], usual[old]
        little = PLENTY / 4 if in_counts else 0.01 * before
        # A large column has no more say than one whose sampling noise no longer matters.
        weights = say = 1 / (before + little)
        for _ in range(ROUNDS):
            factor = (weights * now).sum() / (weights * before).sum()
            strays = np.log((now + little) / (factor * before + little)) / STRAYS
            weights = say / (1 + np.square(np.square(strays)))
        total = factor * usual.sum()
    count += seen
    usual[seen] += (values[seen] - usual[seen]) / np.minimum(count[seen], SPAN)
    return total


def running_term(values: np.ndarray, memory: dict[str, Any], key: str) -> np.ndarray:
    """For each column, how far it has moved since it came if it moved as most do, in proportion to its noise."""
    usual, count, last, squares, carried = _kept(memory, key, len(values), 5)
    seen = ~np.isnan(values)
    old, noise = seen & (squares > 0), np.sqrt(squares)
    common = 0.0
    if old.any():
        standard = (values[old] - usual[old]) / noise[old]
        middle = np.median(standard)
        # A column that has gone its own way would otherwise drag the term along, step after step.
        weights = 1 / (1 + np.square(np.square((standard - middle).clip(-1e9, 1e9) / FAR)))
        common = np.average(standard.clip(middle - 1.5, middle + 1.5), weights=weights)
    term = carried + common * noise
    count += seen
    # The usual value catches up with a common move, and the term carries on what it took.
    gain = np.where(seen, 1 / np.clip(count, 1, SPAN), 0.0)
    carried += gain * common * noise
    present = np.where(seen, values, last)
    usual += gain * (present - usual)
    moves = np.where(
        old & (count > SPAN / 4), np.minimum((present - last) ** 2, 18 * squares), (present - last) ** 2
    )
    squares += np.where(seen & (count > 1), (moves / 2 - squares) / np.clip(count - 1, 1, 10 * SPAN), 0.0)
    last[:] = present
    return term
