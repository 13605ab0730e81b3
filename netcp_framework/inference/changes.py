"""The table of changes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .analysis import Analysis
from .certainty import evidence, interval


def changes_table(time: pd.Index, indices: Sequence[int], **known: Any) -> pd.DataFrame:
    """A row for each change. An interval that is not known is the position itself."""
    position = np.array(indices, dtype=np.int64)
    lower, upper = (np.array(known.get(name, position), dtype=np.int64) for name in ("lower", "upper"))
    return pd.DataFrame(
        {
            "time": time[position],
            "last_before": time[position - 1],
            "lower_time": time[lower],
            "upper_time": time[upper],
            "position": position,
            "lower": lower,
            "upper": upper,
            "evidence": np.array(known.get("evidence", np.full(len(position), np.nan)), dtype=float),
        }
    )


def assess_changes(analysis: Analysis) -> pd.DataFrame:
    changes = range(len(analysis.indices))
    lower, upper = np.array([interval(analysis, k) for k in changes]).reshape(-1, 2).T
    return changes_table(
        analysis.data.indexes["time"],
        analysis.indices,
        lower=lower,
        upper=upper,
        evidence=[evidence(analysis, k) for k in changes],
    )
