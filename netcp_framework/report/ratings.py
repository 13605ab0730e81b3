"""The printed table of ratings."""

import numpy as np
import pandas as pd

from ..data.times import time_labels
from ..text import number, printable

LONGEST_NAME = 40


def ratings_summary(table: pd.DataFrame, most: int | None) -> str:
    shown = table[:most]
    names = [
        " ".join(printable(str(name)).split())[:LONGEST_NAME] for name in shown.get("name", shown["node"])
    ]
    width, dates = max(4, *map(len, names)), time_labels(pd.Index(shown["last_played"]))
    lines = [f"Rank  {'Name':<{width}}   Score  Std error  Matches  Last played"]
    lines += [
        f"{row.rank:>4}  {name:<{width}}  {row.score:>+6.2f}  {row.std_error:>9.2f}  {row.matches:>7,.0f}  {date}"
        for row, name, date in zip(shown.itertuples(), names, dates, strict=True)
    ]
    if len(shown) < len(table):
        lines.append(f"      And {len(table) - len(shown):,} more (--all).")
    return "\n".join([*lines, "", *remarks_on(table)])


def remarks_on(table: pd.DataFrame) -> list[str]:
    """How to read the scores, and what else counts."""
    facts = table.attrs
    move, span = facts["pace"], "one unit of time"
    if table["last_played"].dtype.kind == "M":
        move, span = facts["pace"] * np.sqrt(365.25), "a year"
    lines = [
        f"Scores are log-odds: a lead of 1 wins 73% of the time. They move by about {move:.2g} in {span}."
    ]
    if facts["home_advantage"]:
        lines.append(f"Playing at home is worth {facts['home_advantage']:.2f}.")
    return lines + [
        f"Each 1 more of {name} is worth {number(effect)}." for name, effect in facts["effects"].items()
    ]
