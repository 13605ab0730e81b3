"""How far a growing log has come: which bins can be judged, and which may yet get rows."""

from itertools import pairwise
from typing import Any

import attrs
import numpy as np

from ...io.kinds.steps.bins import PARTIAL_SHARE
from ...io.tables.limits import check_limit
from .ledger import MANY_ROWS, REMEMBERED, TIME, Ledger

MANY_BINS = 3
FAR = 100  # usual gaps
BY_CHANCE = 0.001


def usual_gap(bins: np.ndarray) -> int:
    """The distance between bins with rows that a history shows again and again, as over weekends."""
    bulk = np.sort(bins)[: len(bins) - min(MANY_ROWS, len(bins) // 10)]
    gaps = np.sort(np.diff(np.unique(bulk)))
    return int(gaps[-MANY_BINS]) if len(gaps) >= MANY_BINS else 1


def last_trusted(bins: np.ndarray, first: int, gap: int, newest: float = np.inf) -> int:
    """The last bin that the rows bear out, from `first` on. Rows beyond an unusual gap may have a wrong date.

    They count once they are many or fill several bins, and both if the gap is vast; but not while the `newest` rows
    are before the gap, for then the log is still there.
    """
    filled, counts = np.unique(np.r_[first, bins[bins >= first]], return_counts=True)
    counts[0] -= 1
    starts = np.r_[0, 1 + np.flatnonzero(np.diff(filled) > gap), len(filled)]
    many, last, passed = max(MANY_ROWS, np.median(counts) / 2), starts[1] - 1, 0
    for start, end in pairwise(starts[1:]):
        if filled[start] > newest:
            break
        n_rows, is_far = counts[start:end].sum(), filled[start] - filled[last] > FAR * gap
        passed += n_rows * (not is_far)  # a log that has grown sparse goes on too
        is_long = end - start >= MANY_BINS
        if (is_long and n_rows >= MANY_ROWS) if is_far else (is_long or passed >= many):
            last, passed = end - 1, 0
    return int(filled[last])


@attrs.frozen(eq=False)
class Plan:
    """Bins before `settled` are judged for good, and those up to `end` until more rows come for them.

    `overdue` bins were closed by the time alone, and `unfinished` ones lack their last rows.
    """

    front: int
    settled: int
    end: int
    overdue: np.ndarray
    unfinished: list[int]


@attrs.define(eq=False, kw_only=True)
class Horizon:
    """All are numbers of bins: that of the `newest` rows to arrive, of the last `now`, and those that `stalled`.

    `judged` has the `front`, `settled` and `end` of the last plan that was followed.
    With `skips`, empty bins are no steps.
    """

    gap: int
    skips: bool
    newest: int | None = None
    now: int | None = None
    stalled: np.ndarray = attrs.field(factory=lambda: np.zeros(0, dtype=np.int64))
    judged: list[int] = attrs.field(factory=list)

    def plan(self, ledger: Ledger, now: Any) -> Plan:
        times = ledger.rows[TIME].to_numpy()
        bins, first = ledger.ruler.bins(times), ledger.open_bin
        if now is not None:
            self.now = int(ledger.ruler.bins(np.array([now]))[0])
        front = first if self.now is None else int(bins[bins <= self.now].max(initial=first))
        if now is None:
            front = max(front, self._front(ledger, times, bins))
        end = front if self.now is None else max(front, self.now)
        filled = np.unique(bins[bins <= front])
        if self.skips:
            unfinished = [front] if front < end and _stops_early(ledger, times[bins == front]) else []
            return Plan(front, front, end, filled[:0], unfinished)
        check_limit("steps", end - first, "The time since the last run")
        self.stalled = self.stalled[self.stalled >= first]
        overdue = np.union1d(self.stalled, np.arange(front, end))
        lasts = np.intersect1d(overdue, filled[~np.isin(filled + 1, filled)]).tolist()
        unfinished = [each for each in lasts if _stops_early(ledger, times[bins == each])]
        # The bin in which a log stalled is known to be whole only if bins have one size, as a table of values has.
        sizes = np.append(_sizes(ledger), (bins == front).sum())
        if (end - front > self.gap or front in self.stalled) and sizes[-1] and np.ptp(sizes):
            unfinished.append(front)
        return Plan(front, self._settled(first, filled, front), end, overdue, unfinished)

    def _front(self, ledger: Ledger, times: np.ndarray, bins: np.ndarray) -> int:
        """A few later rows do not close a bin whose own rows have plainly not all come."""
        front = last_trusted(bins, ledger.open_bin, self.gap, np.inf if self.newest is None else self.newest)
        busy = int(np.sort(bins[bins <= front])[-MANY_ROWS:].min(initial=front))
        return busy if busy < front and _stops_early(ledger, times[bins == busy], surely=True) else front

    def _settled(self, first: int, filled: np.ndarray, front: int) -> int:
        """A stall or an unusual gap stays open for some bins after it, since its rows may only be late."""
        edges = np.union1d([first - 1, front], filled)
        before, after = edges[:-1], edges[1:]
        is_hole = (after - before > self.gap) | ((after - before > 1) & np.isin(before + 1, self.stalled))
        return max(first, int(before[is_hole & (after > front - REMEMBERED)].min(initial=front)))


def _sizes(ledger: Ledger) -> np.ndarray:
    """The numbers of rows in the last settled bins."""
    return np.unique(ledger.ruler.bins(ledger.known_times), return_counts=True)[1]


def _stops_early(ledger: Ledger, times: np.ndarray, surely: bool = False) -> bool:
    """Whether the rows of one bin end well before those of the last settled bins did."""
    if not len(times) or not len(ledger.known_times):
        return False
    usual, own = (each - ledger.ruler.starts(ledger.ruler.bins(each)) for each in (ledger.known_times, times))
    missed = (usual > own.max()).mean()
    hardly_begun = missed > 0.9 and (not surely or np.median(_sizes(ledger)) >= MANY_ROWS)
    return bool(missed > PARTIAL_SHARE and ((1 - missed) ** len(times) < BY_CHANCE or hardly_begun))
