"""What the other columns lead one to expect of each, from the past and the present step alone."""

from typing import Any

import numpy as np

from netcp_framework.thresholds import SLIGHT

from .expectation import FEWEST_OTHERS, PLENTY, ROUNDS, STRAYS

SPAN = 28  # the steps that a column's usual value is a mean of
ABSURD = 5.0  # times its usual value: the most that the largest column counts for
CLEAR = 5.0  # times its noise: a move with which a column has left its usual value
FAR = 2.5  # the standard deviations from the rest at which a column has half its weight


def kept_in(memory: dict[str, Any], key: str, size: int, fields: int) -> np.ndarray:
    """The memory's table of that name, grown to `size` rows and its `fields`, as one array for each field."""
    table = memory.get(key, np.zeros((0, fields)))
    room = (0, size - len(table)), (0, fields - table.shape[1])
    memory[key] = table if table.shape == (size, fields) else np.pad(table, room)
    return memory[key].T


def running_total(values: np.ndarray, memory: dict[str, Any], key: str, grain: float) -> float:
    """In proportion to the total that the columns would have if all moved as most do. They come in about a `grain`."""
    usual, count, noise, side = kept_in(memory, key, len(values), 4)
    seen, little = ~np.isnan(values), PLENTY / 4 * grain
    old = seen & (usual > 0)
    if seen.sum() > 1:  # one absurd value would be in the total for years
        values = np.minimum(values, np.maximum(ABSURD * (usual + grain), np.partition(values[seen], -2)[-2]))
    total = float(values[seen].sum())
    count += seen
    if old.sum() >= FEWEST_OTHERS:
        factor = _common_factor(values[old], usual[old], little)
        # Were a large column to learn a new level slowly, the total would creep, and all others would seem to.
        away = np.where(seen, np.log((values + little) / (factor * usual + little)), 0.0)
        clear = np.maximum(CLEAR**2 * noise, SLIGHT**2)
        is_large = np.abs(values - factor * usual) > SLIGHT**2 * factor * usual.sum()
        before, side[:] = side.copy(), np.sign(away) * (is_large & (away**2 > clear))
        left = np.flatnonzero(before * side > 0)  # in two steps, so it is no spike
        if factor and 0 < 2 * len(left) < old.sum():
            replace_in_total(memory, key, len(values), left, values[left] / factor)
        squares = np.where(count > SPAN, np.minimum(away**2, clear), away**2)
        noise += seen * (squares - noise) / np.clip(count, 1, 10 * SPAN)
        total = factor * usual.sum()
    usual[seen] += (values[seen] - usual[seen]) / np.minimum(count[seen], SPAN)
    return total * memory.get(f"scale_of_{key}", 1.0)


def _common_factor(now: np.ndarray, before: np.ndarray, little: float) -> float:
    # A large column has no more weight than one whose sampling noise no longer matters.
    weights = precision = 1 / (before + little)
    for _ in range(ROUNDS):
        factor = (weights * now).sum() / (weights * before).sum()
        strays = np.log((now + little) / (factor * before + little)) / STRAYS
        weights = precision / (1 + np.square(np.square(strays)))
    return float(factor)


def replace_in_total(
    memory: dict[str, Any], key: str, size: int, columns: np.ndarray, means: np.ndarray
) -> None:
    """Give these of the `size` columns of a `running_total` other usual values, which does not move that."""
    usual, count, *_ = kept_in(memory, key, size, 4)
    before = usual.sum()
    usual[columns], count[columns] = means, count[columns].clip(SPAN)
    if before:
        memory[f"scale_of_{key}"] = memory.get(f"scale_of_{key}", 1.0) * float(before / usual.sum())


def running_term(values: np.ndarray, memory: dict[str, Any], key: str) -> np.ndarray:
    """For each column, how far it has moved since it came if it moved as most do, in proportion to its noise."""
    usual, count, last, squares, carried, unsettled = kept_in(memory, key, len(values), 6)
    seen = ~np.isnan(values)
    old, noise = seen & (squares > 0), np.sqrt(squares)
    common = 0.0
    if old.any():
        standard = (np.array([values[old], last[old]]) - usual[old]) / noise[old]
        middles = np.median(standard, axis=1, keepdims=True)
        away = (standard - middles).clip(-1e9, 1e9)
        # A column that has gone its own way would drag the term along, until it has learnt its usual value anew.
        has_left = (away.min(axis=0) > FAR) | (away.max(axis=0) < -FAR)
        unsettled[old] = np.where(has_left, SPAN - 1, (unsettled[old] - 1).clip(0))
        weights = (1 - unsettled[old] / SPAN) ** 2 / (1 + np.square(np.square(away[0] / FAR)))
        common = middles[0, 0] + np.average(away[0].clip(-1.5, 1.5), weights=weights)
    term = carried + common * noise
    count += seen
    # The usual value catches up with a common move, and the term carries on what it took.
    gain = np.where(seen, 1 / np.clip(count, 1, SPAN), 0.0)
    carried += gain * common * noise
    present = np.where(seen, values, last)
    own_gain = np.where(seen, np.maximum(gain, 1 / (SPAN - unsettled)), 0.0)
    usual += own_gain * (present - common * noise - usual) + gain * common * noise
    moves = np.where(count > SPAN / 4, np.minimum((present - last) ** 2, 18 * squares), (present - last) ** 2)
    squares += np.where(seen & (count > 1), (moves / 2 - squares) / np.clip(count - 1, 1, 10 * SPAN), 0.0)
    last[:] = present
    return term
