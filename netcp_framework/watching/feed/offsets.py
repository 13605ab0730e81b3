"""The offsets of a growing log's times: when its clock changed, and what time it is on that clock now."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from ...data.times import absolute, as_label
from ...io.kinds.steps.bins import Ruler
from ...io.tables.times.zones import DAY, MINUTE, clock_changes, offsets_in, thinned, zone_samples


def _minutes(times: np.ndarray) -> np.ndarray:
    return times.astype("M8[us]").view(np.int64) // MINUTE


@attrs.define(eq=False)
class Offsets:
    """`samples` has rows of a time in UTC and the offset at it, both in minutes. A named `zone` needs none."""

    zone: str | None = None
    samples: np.ndarray = attrs.field(factory=lambda: np.zeros((0, 2), dtype=np.int64))

    def add(self, samples: Any, since: np.ndarray) -> None:
        """Keep those that matter to the steps from `since` on, and the last before them."""
        if self.zone or not samples:
            return
        known = np.unique(np.vstack([self.samples, list(samples)]), axis=0)
        known = known[max(0, np.searchsorted(known[:, 0], _minutes(since)[0] - DAY) - 1) :]
        self.samples = np.array(sorted(set(thinned(*known.T))))

    def disturbed(self, ruler: Ruler, bins: np.ndarray) -> np.ndarray:
        """Which of these bins a change of the clock made much longer or shorter."""
        if self.zone and ruler.unit and len(bins):
            return ruler.disturbed(bins, clock_changes(zone_samples(self.zone, _minutes(ruler.starts(bins)))))
        return ruler.disturbed(bins, clock_changes(map(tuple, self.samples.tolist())))

    def moment(self, now: str, time: pd.Index) -> Any:
        """`now` on the log's clock, as a label of the axis `time`."""
        label = as_label(time, now)
        if not isinstance(label, pd.Timestamp):
            return label
        given = pd.Timestamp(absolute(now))
        utc = (given if given.tzinfo else pd.Timestamp.now("UTC")).tz_convert(None)
        if (offset := self._at(_minutes(np.array([utc.to_datetime64()])))) is not None:
            local = utc + pd.Timedelta(minutes=offset)
            label = local if given.tzinfo else as_label(time, absolute(now, str(local)))
        return label.to_datetime64()

    def _at(self, minutes: np.ndarray) -> int | None:
        if self.zone:
            return int(offsets_in(self.zone, minutes)[0])
        past = self.samples[self.samples[:, 0] <= minutes[0]]
        return int(past[-1, 1]) if len(past) else None
