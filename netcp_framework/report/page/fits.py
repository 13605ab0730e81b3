"""Communities and rankings by segment. Any model whose fits have those variables gets these views."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...results.records import Record
from ..dates import Dates

MAX_MEMBERS = 20_000  # names in all
MAX_RANKS = 8000  # rows in all


def along_nodes(result: Record, *names: str) -> bool:
    fits = [segment.params for segment in result.segments]
    return all(
        "node" in fit.coords and name in fit and fit[name].dims == ("node",) for fit in fits for name in names
    )


def communities_of(
    result: Record, dates: Dates, names: Mapping[str, str], matches: Sequence[Any], left_out: list[str]
) -> list[dict[str, Any]]:
    """For each segment, its communities with their members, the largest first."""
    if not along_nodes(result, "community"):
        return []
    eras, is_cut = [], False
    for k, segment in enumerate(result.segments):
        community, nodes = segment.params["community"].values, segment.params["node"].values
        sizes, match = pd.Series(community[community >= 0]).value_counts(), matches[k] if matches else None
        fits = (community >= 0).sum() <= (allowed := MAX_MEMBERS // len(result.segments))
        most, is_cut = allowed if fits else max(1, allowed // len(sizes)), is_cut or not fits
        rows = [
            {
                "label": label,
                "size": size,
                "members": [names.get(str(node), str(node)) for node in nodes[community == label][:most]],
                "commonest": match["commonest"].get(str(label)) if match else None,
            }
            for label, size in sizes.items()
        ]
        eras.append({"span": dates.span(segment.start, segment.end), "match": match, "communities": rows})
    if is_cut:
        left_out.append("Large communities list only their first members.")
    return eras


def rankings_of(
    result: Record, dates: Dates, names: Mapping[str, str], left_out: list[str]
) -> list[dict[str, Any]]:
    """For each segment, all that were ranked, with their rank in the segment before."""
    if not along_nodes(result, "rank", "score"):
        return []
    eras: list[dict[str, Any]] = []
    earlier: Any = np.nan
    most = max(1, MAX_RANKS // len(result.segments))
    for segment in result.segments:
        fit = segment.params
        columns: dict[str, Any] = {name: fit[name].values for name in ("node", "rank", "score")}
        columns["error"] = fit["score_std_error"].values if "score_std_error" in fit else np.nan
        table = (
            pd.DataFrame(columns | {"earlier": earlier})
            .dropna(subset="rank")
            .sort_values("rank", kind="stable")
        )
        table["node"] = [names.get(str(node), str(node)) for node in table["node"]]
        span = dates.span(segment.start, segment.end)
        eras.append({"span": span, "size": len(table), "rows": list(table[:most].itertuples())})
        earlier = columns["rank"]
    if any(era["size"] > most for era in eras):
        left_out.append(f"Each ranking lists its first {most:,}.")
    return eras
