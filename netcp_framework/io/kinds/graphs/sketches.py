"""Whether a further column of a log is of use, from sketches of its rows that can be made apart and joined."""

from collections.abc import Collection, Mapping, Sequence
from typing import Self

import attrs
import numpy as np

from ...tables import further
from .matrices import RawEdges

ROWS_A_VALUE = 10  # with fewer, a column's values are rather names than categories
IN_STEP = 0.98  # the correlation with the time, from which numbers are a clock or a counter
KEYS = ("step", "source", "target")
Constants = tuple[np.ndarray, np.ndarray] | None


@attrs.frozen(eq=False)
class ColumnSketch:
    """Of a layer's codes or a measure's numbers.

    Attributes:
        n_seen: The rows that have a value.
        levels: The codes in use; or the least and the greatest number.
        some: A sample of the steps, and one of the values in them.
        constants: For each of the `KEYS` that settles the value, its distinct ones and their values.
    """

    n_seen: int
    levels: np.ndarray
    some: np.ndarray
    constants: dict[str, Constants]

    @classmethod
    def of(cls, values: np.ndarray, raw: RawEdges, is_layer: bool) -> Self:
        seen = np.flatnonzero(~np.isnan(values))
        if is_layer:
            levels = np.flatnonzero(np.bincount(values.astype(np.int8)))
        else:
            levels = np.unique([np.nanmin(values), np.nanmax(values)]) if len(seen) else values[:0]
        some = seen[:: 1 + len(seen) // 10_000]
        constants = {key: _constants(getattr(raw, key), values) for key in KEYS}
        return cls(len(seen), levels, np.array([raw.step[some], values[some]]), constants)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        constants = {}
        for key in KEYS:
            own = [found for each in parts if (found := each.constants[key])]
            are_all = len(own) == len(parts)
            constants[key] = _constants(*map(np.concatenate, zip(*own, strict=True))) if are_all else None
        return cls(
            sum(each.n_seen for each in parts),
            np.unique(np.concatenate([each.levels for each in parts])),
            np.hstack([each.some for each in parts]),
            constants,
        )

    def follows(self, key: str) -> bool:
        """Whether rows with the same key have the same value, and enough of them share a key to show it."""
        return (found := self.constants[key]) is not None and self.n_seen >= ROWS_A_VALUE * len(found[0])


@attrs.frozen(eq=False)
class Sketch:
    """Of `n_held` rows, which stand for `n_rows` of the file's."""

    n_rows: int
    n_held: int
    columns: dict[str, ColumnSketch]

    @classmethod
    def of(cls, raw: RawEdges, cells: Mapping[str, np.ndarray], layers: Collection[str]) -> Self:
        columns = {name: ColumnSketch.of(each, raw, name in layers) for name, each in cells.items()}
        return cls(raw.n_rows, len(raw.step), columns)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        columns = {
            name: ColumnSketch.joined([each.columns[name] for each in parts]) for name in parts[0].columns
        }
        return cls(sum(each.n_rows for each in parts), sum(each.n_held for each in parts), columns)

    def fault_of(self, name: str, is_layer: bool) -> str:
        """Why the column is of no use; "" if it is."""
        column = self.columns[name]
        if is_layer:
            if self.n_rows < ROWS_A_VALUE * len(column.levels) or not self.n_held:
                return "too few rows for each value"
            if len(column.levels) == 1:  # a watch should see the first error
                return "" if further.OUTCOME.fullmatch(further.words_of(name)) else "one value"
            if len(column.levels) > further.FEW_NUMBERS and column.follows("step"):
                return further.TIME_STAMP
        elif column.n_seen < ROWS_A_VALUE:
            return "too few numbers"
        elif len(column.levels) == 1:
            return "one value"
        elif np.ptp(column.some, axis=1).all() and np.corrcoef(column.some)[0, 1] > IN_STEP:
            return "it counts up with the time"
        return next((f"it describes the {end}" for end in ("source", "target") if column.follows(end)), "")


def _constants(key: np.ndarray, values: np.ndarray) -> Constants:
    """The distinct keys and their values; `None` if rows with the same key differ."""
    last = np.zeros(int(key.max(initial=0)) + 1, dtype=values.dtype)
    for rows in (slice(None, None, 1 + len(key) // 100_000), slice(None)):  # a sample mostly settles it
        last[key[rows]] = values[rows]
        if (last[key[rows]] != values[rows]).any():
            return None
    return (keys := np.flatnonzero(np.bincount(key))), last[keys]
