"""Aspects of the level of a series: that which the nodes share, and each one's own."""

from collections.abc import Iterator

from netcp_framework import DataError, Measure

from ..grouping import Grouping
from ..stepwise import Stepwise
from .history import Series
from .values import NodeValues


def needs_others(series: Series) -> None:
    if series.values.shape[1] == 1:
        raise DataError("there is only one node")


class CommonLevel(Stepwise):
    """The level that the nodes share: the sum of counts, or the mean of other values."""

    kind = "series"

    def measures(self, series: NodeValues) -> Iterator[Measure]:
        yield series.together(Grouping.of_all(series.values.shape[1]), against_others=False)


class OwnLevel(Stepwise):
    """Each node against what the others lead one to expect."""

    kind = "series"
    check = staticmethod(needs_others)

    def measures(self, series: NodeValues) -> Iterator[Measure]:
        yield series.measure("one", values=series.values, scope="nodes", baseline=series.expected)
