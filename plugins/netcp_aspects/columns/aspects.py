"""The aspects of a log's layers and of its measures."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import xarray as xr

from netcp_framework import DataError, Finding, Inquiry, Measure, Step, Tested
from netcp_framework.data import column_names
from netcp_framework.thresholds import LAYERS_WEIGHT

from ..logs.steps import Memory
from .changes import changes_in
from .distinct import distinct
from .latest import layers, measures
from .narrowing import Contrast
from .scores import Scores, of_layers, of_measures
from .screening import Question
from .slices import SlicedLog
from .telling import FindingWriter

BACKGROUND = "independent rows, or else rhythms and wander"


class Layers:
    """Whether the mix of a column of categories changed, for the whole or in a slice."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Tested]:
        findings = SlicedLog.apply(self._checked(data), inquiry, _of_layers)
        name = "share of each category"
        yield Tested(
            name=name,
            background=BACKGROUND,
            detectable=np.nan,
            findings=findings,
            is_share=True,
            weight=LAYERS_WEIGHT,
        )

    def begin(self, history: xr.Dataset, inquiry: Inquiry, memory: Memory) -> None:
        layers.begin(SlicedLog.of(self._checked(history), inquiry), inquiry, memory)

    def follow(self, step: Step, memory: Memory) -> Iterable[Measure]:
        return layers.follow(step.rows, step, memory) if step.rows else ()

    def _checked(self, data: xr.Dataset) -> xr.Dataset:
        if not column_names(data, "layer"):
            raise DataError("the log has no column of categories")
        return data


class Measures:
    """Whether the median or the upper tail of a column of numbers changed, apart from the mix of the traffic."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Tested]:
        findings = SlicedLog.apply(self._checked(data), inquiry, _of_measures)
        name = "median and upper tail of each measure"
        yield Tested(name=name, background=BACKGROUND, detectable=np.nan, findings=findings)

    def begin(self, history: xr.Dataset, inquiry: Inquiry, memory: Memory) -> None:
        measures.begin(SlicedLog.of(self._checked(history), inquiry), history, memory)

    def follow(self, step: Step, memory: Memory) -> Iterable[Measure]:
        return measures.follow(step.rows, step, memory) if step.rows else ()

    def _checked(self, data: xr.Dataset) -> xr.Dataset:
        if not column_names(data, "measure"):
            raise DataError("the log has no column of numbers, weights aside")
        return data


def _of_layers(log: SlicedLog, inquiry: Inquiry) -> list[Finding]:
    return _findings(log, of_layers(log), FindingWriter(log, inquiry).share, inquiry)


def _of_measures(log: SlicedLog, inquiry: Inquiry) -> list[Finding]:
    return _findings(log, of_measures(log), FindingWriter(log, inquiry).quantile, inquiry)


def _findings(
    log: SlicedLog, scores: Iterable[Scores], tell: Callable[[Contrast], Finding | None], inquiry: Inquiry
) -> list[Finding]:
    by_column = defaultdict(list)
    for change in changes_in(log, [Question.of(each, log) for each in scores], inquiry):
        if change.p_value <= inquiry.false_alarms:
            by_column[change.question.scores.column].append(change)
    return [each for changes in by_column.values() for each in distinct(changes, log, tell)]
