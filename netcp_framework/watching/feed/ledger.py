"""Which rows of a growing log are new, which were seen before, and which came too late."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from ...errors import DataError
from ...io.kinds.steps.bins import Ruler

REMEMBERED = 8  # the settled bins whose rows are known by their hashes
MANY_ROWS = 20
NEARLY_ALL = 0.9
RARE = 0.02
SHORTEST_RUN = 5  # rows that come again in their order are no coincidence
TIME, HASH = "time", "row hash"


def unmatched(hashes: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Which rows are left after each known one has cancelled one that is the same."""
    known = np.sort(known)
    copies = np.searchsorted(known, hashes, side="right") - np.searchsorted(known, hashes)
    return pd.Series(hashes).groupby(hashes).cumcount().to_numpy() >= copies


def _mostly_among(hashes: np.ndarray, others: np.ndarray) -> bool:
    return len(hashes) > 0 and unmatched(hashes, others).mean() <= 1 - NEARLY_ALL


def _opens(hashes: np.ndarray, start: np.ndarray) -> bool:
    return np.array_equal(hashes[: len(start)], start)


def _no_hashes() -> np.ndarray:
    return np.zeros(0, dtype=np.uint64)


def columns_of(rows: pd.DataFrame) -> dict[str, np.ndarray]:
    return {str(name): rows[name].to_numpy() for name in rows}


@attrs.define(eq=False, kw_only=True)
class Ledger:
    """Bins before `open_bin` are settled. Rows from `first_known` up to it are `known`, and `older` ones only counted.

    `waiting` has the columns of all later rows, and `latest` the hashes of those among them that came last.
    """

    ruler: Ruler
    open_bin: int
    first_known: int
    known_times: np.ndarray
    older: int = 0
    known: np.ndarray = attrs.field(factory=_no_hashes)
    waiting: dict[str, Any] = attrs.field(factory=dict)
    latest: np.ndarray = attrs.field(factory=_no_hashes)

    @property
    def rows(self) -> pd.DataFrame:
        """Those that wait."""
        return pd.DataFrame(self.waiting or {TIME: self.known_times[:0], HASH: _no_hashes()})

    def is_old(self, times: np.ndarray) -> np.ndarray:
        return self.ruler.bins(times) < self.first_known

    def add(self, rows: pd.DataFrame, n_old: int, may_repeat: bool = True) -> tuple[int, np.ndarray]:
        """Take the grown log, or only new rows; of the old ones, just the number.

        Returns how many came too late, and the times of the other new ones.
        """
        is_open = self.ruler.bins(rows[TIME].to_numpy()) >= self.open_bin
        settled, given, held = rows[~is_open], rows[is_open], self.rows
        late = settled[unmatched(settled[HASH].to_numpy(), self.known if may_repeat else _no_hashes())]
        is_whole_log = may_repeat and self._is_whole_log(settled, n_old)
        # Only a log that goes on into the rows that are known can be a repeat of older ones.
        if may_repeat and (len(late) < len(settled) or is_whole_log or not len(self.known)):
            n_old = max(0, n_old - self.older)
        repeated = (
            held[HASH].to_numpy() if is_whole_log else self._repeated(given) if may_repeat else _no_hashes()
        )
        new = given[unmatched(given[HASH].to_numpy(), repeated)]
        self.older += n_old
        if is_whole_log:  # a mended row takes the place of the one with its time, and is not late
            late = late[
                unmatched(
                    late[TIME].to_numpy(), self.known_times[unmatched(self.known, settled[HASH].to_numpy())]
                )
            ]
            self.known, self.known_times = self.known[:0], self.known_times[:0]
        self._remember(settled if is_whole_log else late)
        if len(new):
            # The whole log says what is true now: a row that it no longer has was mended or removed.
            self.waiting = columns_of(given if is_whole_log or not len(held) else pd.concat([held, new]))
            self.latest = given[HASH].to_numpy()
        return n_old + len(late), new[TIME].to_numpy()

    def settle(self, end: int) -> pd.DataFrame:
        """Give up the rows of the bins before `end`, which no later row can change."""
        rows = self.rows
        is_settled = self.ruler.bins(rows[TIME].to_numpy()) < end
        self._remember(rows[is_settled])
        self.waiting = columns_of(rows[~is_settled]) if self.waiting else {}
        self.open_bin, self.first_known = end, max(self.first_known, end - REMEMBERED)
        kept = ~self.is_old(self.known_times)
        self.older += int((~kept).sum())
        self.known, self.known_times = self.known[kept], self.known_times[kept]
        return rows[is_settled]

    def check_same_log(self, rows: pd.DataFrame, n_old: int) -> None:
        """Refuse a log that spans the same past with other rows. Late rows alone, however many, are no such log."""
        settled = rows[self.ruler.bins(rows[TIME].to_numpy()) < self.open_bin]
        spans_past = 2 * n_old >= self.older > 0 and 2 * len(settled) >= len(self.known) >= MANY_ROWS
        if spans_past and not self._repeats_known(settled, 0.5):
            raise DataError(
                "The state is of other data: most rows of its last steps are not in this log, and others are. "
                "Give the log that it was made from, or a new --state."
            )

    def _repeats_known(self, settled: pd.DataFrame, share: float) -> bool:
        """Whether this share of the known rows is there again; or each one's time, if their cells were mended."""
        is_absent = unmatched(self.known, settled[HASH].to_numpy())
        is_untimed = unmatched(self.known_times, settled[TIME].to_numpy())
        return bool(is_absent.mean() <= 1 - share or is_untimed.mean() < 0.01)

    def _remember(self, rows: pd.DataFrame) -> None:
        self.known = np.concatenate([self.known, rows[HASH].to_numpy()])
        self.known_times = np.concatenate([self.known_times, rows[TIME].to_numpy()])

    def _is_whole_log(self, settled: pd.DataFrame, n_old: int) -> bool:
        if len(self.known):
            reaches_back = n_old > 0 or not self.older
            return reaches_back and self._repeats_known(settled, NEARLY_ALL)
        return n_old >= NEARLY_ALL * self.older > 0

    def _repeated(self, given: pd.DataFrame) -> np.ndarray:
        """The hashes of the waiting rows that may be given again.

        In a log where rows are often equal, as with dates alone, an equal row is new unless its neighbours repeat too.
        """
        held, hashes = self.rows, given[HASH].to_numpy()
        waiting, seen = held[HASH].to_numpy(), pd.Index(self.known if len(self.known) else held[HASH])
        if not len(waiting) or not len(given) or seen.duplicated().mean() < RARE:
            return waiting
        is_run = len(hashes) >= SHORTEST_RUN and hashes.tobytes() in waiting.tobytes()
        earlier = hashes[(given[TIME] < held[TIME].quantile(NEARLY_ALL, interpolation="lower")).to_numpy()]
        # A few equal rows may be chance, unless they come first and in their order.
        has_all = _mostly_among(waiting, hashes) and (len(waiting) >= MANY_ROWS or _opens(hashes, waiting))
        if is_run or has_all or _mostly_among(earlier, waiting):
            return waiting
        return self.latest if _opens(hashes, self.latest) else _no_hashes()
