"""Which rows of a log are new, which wait in a bin that is not yet whole, and which came too late."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from ..errors import DataError
from ..kinds.steps import Ruler
from ..tables.limits import check_limit

REMEMBERED = 8  # the whole bins whose rows are known by their hashes
TELLING = 20  # rows
FAR = 100  # bins
TIME = "time"


def _beyond(hashes: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Which rows are left after each known one has cancelled one that is the same."""
    known = np.sort(known)
    copies = np.searchsorted(known, hashes, side="right") - np.searchsorted(known, hashes)
    return pd.Series(hashes).groupby(hashes).cumcount().to_numpy() >= copies


def _hashes(rows: pd.DataFrame) -> np.ndarray:
    return pd.util.hash_pandas_object(rows, index=False).to_numpy()


def _none() -> np.ndarray:
    return np.zeros(0, dtype=np.uint64)


@attrs.define(eq=False, kw_only=True)
class Ledger:
    """Bins before `open_bin` are whole. Of the last few the rows are `known`, and the `older` rows are only counted.

    `waiting` has the columns of the rows from `open_bin` on, and `latest` the hashes of those that came last.
    """

    ruler: Ruler
    open_bin: int
    older: int = 0
    known: np.ndarray = attrs.field(factory=_none)
    known_bins: np.ndarray = attrs.field(factory=lambda: np.zeros(0, dtype=np.int64))
    waiting: dict[str, Any] = attrs.field(factory=dict)
    latest: np.ndarray = attrs.field(factory=_none)

    def is_old(self, times: np.ndarray) -> np.ndarray:
        return self.ruler.bins(times) < self.open_bin - REMEMBERED

    def add(self, rows: pd.DataFrame, n_old: int, may_repeat: bool = True) -> int:
        """Take the grown log, or only new rows; of the old ones, just the number. Returns how many came late."""
        bins, hashes = self.ruler.bins(rows[TIME].to_numpy()), _hashes(rows)
        is_open = bins >= self.open_bin
        recent = ~is_open
        late = _beyond(hashes[recent], self.known if may_repeat else _none())
        if may_repeat:
            self._check_same_log(bins[recent], late)
        # Only a log that goes on into the rows that are known can be a repeat of older ones.
        repeats = may_repeat and (not late.all() or not len(self.known))
        n_old = max(0, n_old - self.older * repeats)
        self.older += n_old
        self.known = np.r_[self.known, hashes[recent][late]]
        self.known_bins = np.r_[self.known_bins, bins[recent][late]]
        if is_open.any():
            given = rows[is_open]
            new = given[_beyond(hashes[is_open], self._repeated(given))] if may_repeat else given
            self.latest = hashes[is_open]
            self._hold(pd.concat([self._held(), new]) if self.waiting else new)
        return n_old + int(late.sum())

    def close(self, now: Any = None) -> tuple[pd.DataFrame, np.ndarray, Any]:
        """The rows and the labels of the bins that have become whole, and the first that only `now` has passed."""
        rows = self._held()
        bins = self.ruler.bins(rows[TIME].to_numpy()) if len(rows) else np.zeros(0, dtype=np.int64)
        last_row = self._last_bin(bins)
        end = max(last_row, last_row if now is None else int(self.ruler.bins(np.array([now]))[0]))
        check_limit("steps", end - self.open_bin, "The time since the last run")
        steps, whole = self.ruler.starts(np.arange(self.open_bin, end)), bins < end
        if whole.any():
            self.known, self.known_bins = (
                np.r_[self.known, _hashes(rows[whole])],
                np.r_[self.known_bins, bins[whole]],
            )
            self._hold(rows[~whole])
        kept = self.known_bins >= end - REMEMBERED
        self.older, self.open_bin = self.older + int((~kept).sum()), end
        self.known, self.known_bins = self.known[kept], self.known_bins[kept]
        closed = rows[whole].assign(**{TIME: self.ruler.starts(bins[whole])})
        return closed, steps, self.ruler.starts(np.array([last_row]))[0]

    def n_far_ahead(self) -> int:
        """The rows that wait beyond the open bin. After `close`, these are the strays."""
        times = self.waiting.get(TIME, ())
        return int((self.ruler.bins(times) > self.open_bin).sum()) if len(times) else 0

    def _last_bin(self, bins: np.ndarray) -> int:
        """A few rows far ahead of the rest may have a mistyped date, and must not close every bin up to it."""
        bins = np.sort(np.r_[self.open_bin, bins])
        leaps = np.flatnonzero(np.diff(bins[-TELLING:]) > FAR)
        return int(bins[-TELLING:][leaps[0]] if len(leaps) else bins[-1])

    def _repeated(self, given: pd.DataFrame) -> np.ndarray:
        """The hashes of the waiting rows that are given again. Equal rows need not be the same row.

        They are if all that wait are there, or all that came last, or some from before the newest time.
        """
        held, hashes = self._held(), _hashes(given)
        if not len(held):
            return _none()
        waiting = _hashes(held)
        missing = _beyond(waiting, hashes)
        if not missing.any() or (~missing & (held[TIME] < held[TIME].max()).to_numpy()).any():
            return waiting
        return _none() if _beyond(self.latest, hashes).any() else self.latest

    def _check_same_log(self, bins: np.ndarray, is_new: np.ndarray) -> None:
        known = np.isin(self.known_bins, bins).sum()
        if len(np.unique(bins)) >= 3 and known >= TELLING and is_new.sum() > known / 2 > (~is_new).sum():
            raise DataError(
                "The state is of other data: most rows of its last steps are not in this log, and others are. "
                "Give the log that it was made from, or a new --state."
            )

    def _held(self) -> pd.DataFrame:
        return pd.DataFrame(self.waiting or {TIME: []})

    def _hold(self, rows: pd.DataFrame) -> None:
        self.waiting = {str(name): rows[name].to_numpy() for name in rows}
