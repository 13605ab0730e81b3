"""From rows in steps to the edges of a dataset, with a count of those that are none."""

from collections import Counter

import numpy as np

from ...tables.notes import Notes
from .direction import settle_direction
from .matrices import RawEdges

SENTENCES = {
    "absent": "rows of weight 0 are not edges.",
    "loops": "self-loops are no ties, and no model uses them.",
    "repeats": "rows repeat an edge within its step, and add to its weight.",
    "void": "edges have weights that add up to 0, and are dropped.",
}


def note_dropped(counts: dict[str, int], notes: Notes) -> None:
    notes.warnings += [f"{counts[why]:,} {words}" for why, words in SENTENCES.items() if counts.get(why)]


def real_edges(
    raw: RawEdges, directed: bool | None, assumptions: list[str]
) -> tuple[RawEdges, bool, Counter[str]]:
    """The rows that are edges or self-loops, whether they are directed, and the counts for `note_dropped`."""
    absent = np.zeros(len(raw.step), dtype=bool) if raw.weight is None else raw.weight == 0
    dropped, raw = Counter(absent=raw.where(absent).n_rows), raw.where(~absent)
    is_loop = raw.source == raw.target
    dropped["loops"] = raw.where(is_loop).n_rows
    if directed and raw.listed_once:
        return raw.both_ways(), True, dropped
    directed, is_kept = settle_direction(raw.where(~is_loop), directed, assumptions)
    kept = is_loop.copy()
    kept[~is_loop] = is_kept
    return raw.where(kept), directed, dropped
