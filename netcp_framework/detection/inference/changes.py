"""The table of changes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .analysis import Analysis
from .certainty import evidence, interval, is_provisional
from .leads import Lead
from .parameters import moves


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
            "kind": pd.Series(known.get("kind", ["shift"] * len(position)), dtype=object),
            "provisional": np.array(known.get("provisional", [False] * len(position)), dtype=bool),
        }
    )


def with_leads(changes: pd.DataFrame, leads: Sequence[Lead]) -> pd.DataFrame:
    columns = {
        "measure": pd.Series([lead.measure for lead in leads], dtype=object),
        "before": np.array([lead.before for lead in leads], dtype=float),
        "after": np.array([lead.after for lead in leads], dtype=float),
        "before_position": np.array([lead.windows.start for lead in leads], dtype=np.int64),
        "after_position": np.array([lead.windows.end for lead in leads], dtype=np.int64),
        "text": pd.Series([lead.text for lead in leads], dtype=object),
    }
    return pd.concat([changes, pd.DataFrame(columns)], axis=1)


def _kind(analysis: Analysis, k: int) -> str:
    """Odd steps are a shock if all is then as before. Otherwise they open a shift."""
    if not analysis.is_odd(k):
        return "shift"
    bounds = analysis.starts[k], analysis.indices[k], analysis.starts[k + 1], analysis.ends[k + 1]
    as_before = analysis.pricing.as_before(*map(int, bounds)) if analysis.pricing.as_before else None
    if as_before is None:  # the Wald statistic of the named estimates stands in for the likelihood ratio
        moved = moves(analysis.fits[k], analysis.fits[k + 1])
        as_before = np.nansum([move.z**2 / 2 for move in moved]) < len(moved) + np.log(analysis.ends[-1])
    return "shock" if as_before else "shift"


def assess_changes(analysis: Analysis) -> pd.DataFrame:
    changes = range(len(analysis.indices))
    lower, upper = np.array([interval(analysis, k) for k in changes]).reshape(-1, 2).T
    table = changes_table(
        analysis.data.indexes["time"],
        analysis.indices,
        lower=lower,
        upper=upper,
        evidence=[evidence(analysis, k) for k in changes],
        kind=[_kind(analysis, k) for k in changes],
        provisional=[is_provisional(analysis, k) for k in changes],
    )
    p_values = analysis.backdrop.p_values
    return (
        table.assign(p_value=p_values(analysis.indices, table["evidence"].to_numpy())) if p_values else table
    )
