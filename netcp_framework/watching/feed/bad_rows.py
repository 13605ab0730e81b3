"""Sets aside the rows that a reader refuses, so that no row can stop a watch."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ...io.tables.table import RowError, Table

T = TypeVar("T")


def without_bad_rows(table: Table, work: Callable[[Table], T], faults: list[str]) -> tuple[Table, T]:
    """The rows on which `work` succeeds, and its result. `faults` gets a sentence for each other row."""
    while True:
        try:
            return table, work(table)
        except RowError as error:
            is_bad = table.cells.origins().isin(error.rows.origins())
            if not is_bad.any():  # the fault is in another table, such as that of the nodes
                raise
            faults += map(error.message, range(len(error.rows.lines)))
            table = table.take(np.flatnonzero(~is_bad))
