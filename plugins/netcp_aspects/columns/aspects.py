"""The aspects of a log's layers and of its measures."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
import xarray as xr

from netcp_framework import DataError, Finding, Inquiry, Tested

from .changes import changes_in
from .distinct import distinct
from .narrowing import Contrast
from .scores import Scores, of_layers, of_measures
from .screening import Question
from .slices import SlicedLog
from .telling import Teller

BACKGROUND = "independent rows, or else rhythms and wander"


class Layers:
    """Whether the mix of a column of categories changed, for the whole or in a slice."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Tested]:
        log = SlicedLog.of(data, inquiry)
        if log is None or not (scores := list(of_layers(log))):
            raise DataError("the log has no column of categories")
        findings = _findings(log, scores, Teller(log, inquiry).share, inquiry)
        yield Tested(
            name="share of each category",
            background=BACKGROUND,
            detectable=np.nan,
            findings=findings,
            is_share=True,
        )


class Measures:
    """Whether the median or the upper tail of a column of numbers changed, apart from the mix of the traffic."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Tested]:
        log = SlicedLog.of(data, inquiry)
        if log is None or not (scores := list(of_measures(log))):
            raise DataError("the log has no column of numbers but its weights")
        findings = _findings(log, scores, Teller(log, inquiry).quantile, inquiry)
        yield Tested(
            name="median and upper tail of each measure",
            background=BACKGROUND,
            detectable=np.nan,
            findings=findings,
        )


def _findings(
    log: SlicedLog, scores: Iterable[Scores], tell: Callable[[Contrast], Finding | None], inquiry: Inquiry
) -> list[Finding]:
    changes = changes_in(log, [Question.of(each, log) for each in scores], inquiry)
    return [*distinct((each for each in changes if each.p_value <= inquiry.false_alarms), log, tell)]
