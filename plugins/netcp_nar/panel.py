"""The regression behind a series: its columns, and their values for a chunk of steps."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
import xarray as xr

from netcp_framework.data import networks_of, numeric_attribute, step_chunks, values_of

from .baseline import Baseline


@attrs.frozen(eq=False)
class Panel:
    """Columns: intercept, covariates, network lags (lag by lag), own lags, and last the value itself.

    Values and covariates are standardised.
    """

    max_lag: int
    first: int
    networks: dict[str, Any]
    covariate_names: tuple[str, ...]
    covariates: np.ndarray
    covariate_centre: np.ndarray
    covariate_scale: np.ndarray
    baseline: Baseline

    @classmethod
    def of(
        cls, data: xr.Dataset, max_lag: int, first: int, covariates: tuple[str, ...], baseline: Baseline
    ) -> "Panel":
        table = np.reshape([numeric_attribute(data, name) for name in covariates], (-1, data.sizes["node"]))
        centre, scale = table.mean(axis=1), table.std(axis=1)
        scale = np.where(scale > 1e-12 * np.abs(centre), scale, np.inf)
        standard = (table - centre[:, None]) / scale[:, None]
        return cls(max_lag, first, networks_of(data), covariates, standard, centre, scale, baseline)

    @property
    def n_fixed(self) -> int:
        return 1 + len(self.covariates)

    @property
    def own(self) -> int:
        """The column of the first own lag."""
        return self.n_fixed + self.max_lag * len(self.networks)

    @property
    def names(self) -> list[str]:
        lags = range(1, self.max_lag + 1)
        network_lags = [f"{name}:{lag}" for lag in lags for name in self.networks]
        return ["intercept", *self.covariate_names, *network_lags, *(f"own:{lag}" for lag in lags)]

    def chunks(self, data: xr.Dataset, start: int, end: int) -> Iterator[tuple[int, np.ndarray]]:
        """The first step of each chunk, and its values with the lags before them."""
        for low, high in step_chunks(data.isel(time=slice(end)), start, least=self.max_lag):
            values = self.baseline.standardise(
                values_of(data, begin := max(0, low - self.max_lag), high), begin
            )
            padding = np.zeros((max(0, self.max_lag - low), values.shape[1]))
            yield low, np.concatenate([padding, values]) if len(padding) else values

    def design(self, values: np.ndarray) -> np.ndarray:
        """The (step, column, node) array of a chunk. A row that needs a missing value is all zero."""
        missing, lags, steps = np.isnan(values), self.max_lag, len(values) - self.max_lag
        values = np.where(missing, 0.0, values)
        averages = [_neighbour_average(matrix, values, missing) for matrix in self.networks.values()]
        design = np.empty((steps, self.own + lags + 1, values.shape[1]))
        design[:, 0], design[:, 1 : self.n_fixed], design[:, -1] = 1.0, self.covariates, values[lags:]
        for lag in range(1, lags + 1):
            design[:, self.own + lag - 1] = values[lags - lag : -lag]
            for k, average in enumerate(averages):
                design[:, self.n_fixed + (lag - 1) * len(averages) + k] = average[lags - lag : -lag]
        if missing.any():
            design *= ~np.any([missing[lag : lag + steps] for lag in range(lags + 1)], axis=0)[:, None]
        return design


def _neighbour_average(matrix: Any, values: np.ndarray, missing: np.ndarray) -> np.ndarray:
    """The weighted mean over the neighbours that were observed; with none, the mean of the series."""
    weights = abs(matrix) @ ~missing.T if missing.any() else abs(matrix).sum(axis=1)[:, None]
    return (matrix @ values.T / np.where(weights > 0, weights, 1.0)).T
