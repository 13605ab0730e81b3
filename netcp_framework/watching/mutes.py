"""The nodes that nobody wants to hear of for a while. They are still followed."""

from collections.abc import Sequence

import attrs
import numpy as np
import pandas as pd

from ..data.calendar import left_out
from ..data.times import as_label
from .clock import Clock
from .roster import Roster


@attrs.frozen
class Mute:
    """It holds for the steps before `until`, or else for the `planned` times and ranges."""

    nodes: list[str]
    until: str | None = None
    planned: list[str] = attrs.field(factory=list)

    def covers(self, time: pd.Index) -> np.ndarray:
        return left_out(time, self.planned) if self.until is None else time < as_label(time, self.until)


def muted_nodes(mutes: Sequence[Mute], clock: Clock, roster: Roster, now: int, steps: int = 1) -> np.ndarray:
    """By node, whether it is muted in any of so many steps up to `now`."""
    muted, end = np.zeros(len(roster.labels), dtype=bool), clock.local(now) + 1
    for mute in mutes:
        # With the step before them, so that one step alone has a width.
        if mute.covers(clock.recent[max(0, end - steps - 1) : end])[-steps:].any():
            muted[roster.numbers_of(mute.nodes)] = True
    return muted
