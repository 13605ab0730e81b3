"""What a watch says of its log, beside the alerts. A cron job that said the same each day would not be read."""

import re
import zlib

import numpy as np
import pandas as pd

from ...data.times import time_labels
from ...errors import DataError, listing
from ...io.kinds.series.meaning import SHORTEST_ABSENCE
from ..clock import Clock
from ..roster import Roster
from .ledger import HASH, MANY_ROWS, TIME

MOST_SAID, MOST_NAMED = 50, 10
SAMPLE = 10_000  # rows


def unsaid(sentences: list[str], said: list[str]) -> list[str]:
    """Those that are new, but for their numbers. Their gist is added to `said`."""
    gists = {re.sub(r"[\d,]+", "", sentence)[:40]: sentence for sentence in sentences}
    new = {gist: sentence for gist, sentence in gists.items() if gist not in said}
    said[:] = [*said, *new][-MOST_SAID:]
    return list(new.values())


def unnamed(faults: list[str], named: list[int]) -> list[str]:
    """The faults that the last run did not have too. `named` gets the checksums of all."""
    before, named[:] = set(named), [zlib.crc32(fault.encode(errors="replace")) for fault in faults]
    return [fault for fault, checksum in zip(faults, named, strict=True) if checksum not in before]


def of_faults(faults: list[str]) -> list[str]:
    total = [f"In all, {len(faults):,} rows are set aside."] if len(faults) > MOST_NAMED else []
    return [*(f"A row is set aside: {fault}" for fault in faults[:MOST_NAMED]), *total]


def of_absent_nodes(roster: Roster, clock: Clock, first: int) -> list[str]:
    """A node with no values raises no alert, so it is named once, in one of the steps from `first` on."""
    due, times = roster.last_seen + SHORTEST_ABSENCE, time_labels(clock.recent)
    absent = np.flatnonzero(roster.known & (first <= due) & (due <= roster.last_seen.max()))
    named = [f"{roster.names[at]} from {times[clock.local(roster.last_seen[at] + 1)]}" for at in absent]
    return (
        [f"Some nodes have no more values, and are missing rather than 0: {listing(named, 5)}."]
        if named
        else []
    )


def refuse_strangers(roster: Roster, rows: pd.DataFrame, usual: pd.DataFrame | None = None) -> None:
    """Refuse rows that hardly ever name a known node, unless the `usual` rows do not either."""
    known = list(map(str, roster.labels))

    def share(frame: pd.DataFrame) -> float:
        return (
            frame.drop(columns=[TIME, HASH], errors="ignore")[:SAMPLE]
            .astype(str)
            .isin(known)
            .any(axis=1)
            .mean()
        )

    enough = MANY_ROWS if usual is not None else min(MANY_ROWS, len(known))
    if len(rows) >= enough and share(rows) < 0.05 and (usual is None or share(usual) > 0.5):
        raise DataError(
            "The state is of other data: it knows hardly any of these nodes. "
            "Give the log that it was made from, or a new --state."
        )
