"""Pauses: long constant stretches in a column that otherwise moves, as when a station is closed."""

from collections.abc import Iterable

import attrs
import numpy as np

LIVELY = 0.8  # the share of the other steps at which such a column moves; a sparse one does not pause


@attrs.frozen(eq=False)
class Pauses:
    """Each row of `spans` is a column, a first step and an end."""

    spans: np.ndarray

    @classmethod
    def of(cls, blocks: Iterable[tuple[slice, np.ndarray]], least: int) -> "Pauses":
        """Those of at least `least` steps, in (column, time) blocks."""
        spans: list[tuple[int, int, int]] = []
        for columns, rows in blocks:
            for row in np.flatnonzero((rows[:, 1:] == rows[:, :-1]).sum(axis=1) >= least // 2):
                steps = np.flatnonzero(~np.isnan(rows[row]))
                edges = np.r_[0, 1 + np.flatnonzero(np.diff(rows[row, steps])), len(steps)]
                starts, ends = steps[edges[:-1]], steps[edges[1:] - 1] + 1
                long = ends - starts >= least
                if (~long).sum() > max(least, LIVELY * np.diff(edges)[~long].sum()):
                    spans += [
                        (columns.start + row, *span) for span in zip(starts[long], ends[long], strict=True)
                    ]
        return cls(np.array(spans, dtype=int).reshape(-1, 3))

    def fill(self, part: np.ndarray, first_step: int, first_column: int, value: float) -> None:
        """Write `value` into the pauses of a (time, column) part that starts there."""
        spans = self.spans - [first_column, first_step, first_step]
        for column, start, end in spans[(spans[:, 0] >= 0) & (spans[:, 0] < part.shape[1])].clip(0):
            part[start:end, column] = value
