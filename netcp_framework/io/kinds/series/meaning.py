"""What a series' values mean where the table does not say: rows that are absent, and totals that only grow."""

import numpy as np
import pandas as pd

from ....data.times import time_labels
from ....errors import listing
from ...tables.notes import Notes
from ...tables.roles import plain
from ...tables.unused import COUNT

SHORTEST_ABSENCE = 3  # steps
FEWEST_STEPS = 20
MOST_RESETS = 0.03  # of the steps


def with_absent_rows(
    cells: np.ndarray,
    has_row: np.ndarray,
    name: str,
    may_fill: bool,
    axes: tuple[np.ndarray, np.ndarray],
    notes: Notes,
) -> np.ndarray:
    """A table of counts that has no 0 leaves out the rows with one. In any other, a node whose rows stop is named.

    `name` is that of the values' column, and `axes` has the labels of the steps and of the nodes.
    """
    is_absent = ~has_row & np.logical_or.accumulate(has_row) & has_row.any(axis=1, keepdims=True)
    values = cells[~np.isnan(cells)]
    if may_fill and COUNT.fullmatch(plain(name)) and (values >= 1).all() and not (values % 1).any():
        notes.reader["absent_is_zero"] = True
        if is_absent.any():
            notes.assumptions.append(
                f"{name!r} is never 0, so a node with no row in a step counts 0 there, from its first row on. "
                'gaps="skip" (--gaps skip) leaves it missing.'
            )
        return np.where(is_absent, 0, cells)
    last = len(cells) - has_row[::-1].argmax(axis=0)
    silence = (is_absent & (np.arange(len(cells))[:, None] >= last)).sum(axis=0)
    usual_share = has_row.sum(axis=0) / ((has_row | is_absent).sum(axis=0) - silence).clip(1)
    stopped = np.flatnonzero(
        (silence >= SHORTEST_ABSENCE) & ((1 - usual_share.clip(0, 1)) ** silence < 0.001)
    )
    if len(stopped):
        times = time_labels(pd.Index(axes[0]))
        named = listing((f"{axes[1][node]} from {times[last[node]]}" for node in stopped), 5)
        notes.warnings.append(
            f"Some nodes have no more rows, and are missing rather than 0: {named}. "
            "If no row means none, call the column of values count."
        )
    return cells


def warn_of_running_totals(cells: np.ndarray, labels: np.ndarray, notes: Notes, variable: str = "") -> None:
    """They rise in most steps, and fall only when they are reset."""
    with np.errstate(invalid="ignore"):
        moves = np.diff(cells, axis=0)
    rises, falls, n_moves = (each.sum(axis=0) for each in (moves > 0, moves < 0, ~np.isnan(moves)))
    is_total = (rises >= FEWEST_STEPS) & (falls <= MOST_RESETS * rises) & (3 * rises >= n_moves)
    if is_total.any():
        whose = f"{variable} at " * bool(variable) + listing(labels[is_total], 4)
        notes.warnings.append(
            f"The values of {whose} hardly ever fall. If they are running totals, "
            'pass --transform diff (transform="diff") for their rates.'
        )
