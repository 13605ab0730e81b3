"""The aspect of single ties."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from netcp_framework import DataError, Inquiry, Measure

from .expectation import common_factor
from .log import Log

HEAVIEST = 200
REGULAR = 0.4  # the share of the steps in which such a tie is there, unless it is large
LARGE = 0.005  # of all the traffic


class HeavyTies:
    """The traffic on each of the heaviest ties, such as one route or one pipeline."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        log = Log.of(data, inquiry)
        dyad, ends = log.dyads
        totals = np.bincount(dyad, log.weight, len(ends))
        totals *= (np.bincount(dyad) >= REGULAR * log.n_steps) | (totals >= LARGE * totals.sum())
        # Ties of equal weight are all in or all out, so that labels do not matter.
        heavy = np.flatnonzero(totals > max([0, *np.sort(totals)[::-1][HEAVIEST : HEAVIEST + 1]]))
        if not len(heavy):
            raise DataError("no tie is regular or large")
        column = np.full(len(ends), len(heavy))
        column[heavy] = np.arange(len(heavy))
        sums = log.tally(column[dyad], len(heavy) + 1, log.weight)
        baseline = None if log.turnover else common_factor(sums[:, :-1])
        yield Measure(
            name=log.name(),
            values=sums[:, :-1],
            scope="ties",
            members=list(ends[heavy]),
            scale=log.scale,
            baseline=sums.sum(axis=1) if baseline is None else baseline,
            main=True,
            turnover=2 * log.turnover,  # the heaviest ties are picked for their size
        )
