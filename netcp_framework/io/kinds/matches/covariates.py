"""A table of covariates by time and item, as the lead that each pairing's first side had."""

from typing import Any

import numpy as np
import pandas as pd

from ....errors import DataError, listing
from ...tables.reading import Reading
from ...tables.table import Table
from .pairings import OWN


def leads_of(source: Any, reading: Reading, times: np.ndarray, *sides: np.ndarray) -> dict[str, np.ndarray]:
    """`sides` are labels. An item's value holds from its time until its next row, and is NaN before its first."""
    table = Table(source, reading.for_side_table())
    time_at, node_at = table.require("time", "node")
    when, others = table.row_times(), table.others(*table.used)
    if (when.dtype.kind == "M") != (times.dtype.kind == "M"):
        raise table.fail(
            time_at, 0, "is no time of the matches' kind. Write both as dates, or both as numbers"
        )
    names = [table.header[at] for at in others]
    if not names or set(names) & set(OWN):
        raise DataError(
            f"{table.name} needs a column for each covariate, with none called {listing(OWN, 10)}."
        )
    unit = "M8[us]" if times.dtype.kind == "M" else float
    known = pd.DataFrame(
        {
            "time": when.astype(unit),
            "node": table.labels(node_at, "node").rows,
            "row": np.arange(table.n_rows),
        }
    )
    table.refuse(node_at, known.duplicated(["time", "node"]).to_numpy(), "has two rows at one time. Keep one")
    values = np.vstack(
        [np.column_stack([table.real_numbers(at) for at in others]), np.full(len(others), np.nan)]
    )
    known, own = known.astype({"node": str}).sort_values("time"), []
    for labels in sides:
        asked = (
            pd.DataFrame({"time": times.astype(unit), "node": labels})
            .astype({"node": str})
            .sort_values("time")
        )
        rows = pd.merge_asof(asked, known, on="time", by="node")["row"].set_axis(asked.index).sort_index()
        own.append(values[rows.fillna(-1).astype(int)])
    return dict(zip(names, (own[0] - own[1]).T, strict=True))
