"""Aspects whose measures serve a survey and a watch alike."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import xarray as xr

from netcp_framework import Inquiry, Measure, Step

from .logs.log import Log
from .logs.recent import Latest, begin_log
from .logs.steps import Memory
from .series.history import Series
from .series.latest import LatestSeries, begin_series


class Stepwise(ABC):
    """`measures` is given `Steps` for graphs, and `NodeValues` for series."""

    @abstractmethod
    def measures(self, steps: Any, /) -> Iterator[Measure]: ...

    def check(self, whole: Any, /) -> None:  # noqa: B027
        """Raise `DataError` if the data do not allow the question."""

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        self.check(whole := _whole(data, inquiry))
        return self.measures(whole)

    def begin(self, history: xr.Dataset, inquiry: Inquiry, memory: Memory) -> None:
        self.check(_whole(history, inquiry))
        (begin_log if history.attrs["kind"] == "graphs" else begin_series)(history, inquiry, memory)

    def follow(self, step: Step, memory: Memory) -> Iterator[Measure]:
        return self.measures(Latest.of(step, memory) if "log" in memory else LatestSeries.of(step, memory))


def _whole(data: xr.Dataset, inquiry: Inquiry) -> Log | Series:
    return Log.of(data, inquiry) if data.attrs["kind"] == "graphs" else Series.of(data, inquiry)
