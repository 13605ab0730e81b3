"""For a survey: how strongly nodes follow their neighbours."""

from collections.abc import Iterator

import attrs
import numpy as np
import xarray as xr
from scipy.ndimage import uniform_filter1d

from netcp_framework import DataError, Inquiry, Measure
from netcp_framework.data import Covariates, networks_of

from .grams import least_squares, of_means, step_grams
from .panel import Panel
from .survey import Survey

FEWEST_NODES = 5
LOCAL_STEPS = 21


class Spillover:
    """The coefficient of `nar` on the neighbours' last values, from each step's deviations from its mean."""

    kind = "series"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        if not any(matrix.nnz for matrix in networks_of(data).values()):
            raise DataError("there is no network; give one with network")
        if data.sizes["node"] < FEWEST_NODES:
            raise DataError(f"it needs {FEWEST_NODES} nodes")
        calendar = inquiry.calendar
        rhythm = calendar.rhythm(data.variables["value"].transpose("time", "node"))
        baseline = Survey.of(data, calendar.excluded, rhythm).baseline(True, True, rhythm)
        panel = Panel.of(data, 1, 1, Covariates.of(data, ()), attrs.evolve(baseline, for_estimates=None))
        grams = step_grams(panel, data, inquiry.context)
        counts, grams = grams[:, 0, 0], (grams - of_means(grams))[:, 1:, 1:]
        weights = np.append(-least_squares(grams.sum(axis=0)), 1.0)
        noise = uniform_filter1d(grams @ weights @ weights / counts.clip(1), LOCAL_STEPS)
        for k, network in enumerate(panel.networks):
            # What the neighbours say beyond a node's own past.
            own, both = grams[:, -2, -2].clip(1e-300), grams[:, k, -2]
            spread = grams[:, k, k] - both**2 / own
            spread = np.where(spread > 1e-9 * counts.clip(1), spread, np.nan)
            product = grams[:, k] @ weights - both / own * (grams[:, -2] @ weights)
            name = "pull of the neighbours" + (f" in {network}" if len(panel.networks) > 1 else "")
            yield Measure(
                name=name,
                values=product / spread - weights[k],
                variance=noise.clip(1e-300) / spread,
                type="correlation",
                unit="in the part of its neighbours' last value that a node takes on",
            )
