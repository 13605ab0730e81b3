"""The regression behind a series: its columns, and their values for a chunk of steps."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
import xarray as xr

from netcp_framework import DataError
from netcp_framework.data import networks_of, numeric_attribute, step_chunks, values_of


@attrs.frozen(eq=False)
class Panel:
    """Columns: intercept, covariates, network lags (lag by lag), own lags, and last the value itself.

    Values and covariates are centred and scaled, or a level of 10⁹ would destroy every residual sum.
    """

    max_lag: int
    first: int
    networks: dict[str, Any]
    covariate_names: tuple[str, ...]
    covariates: np.ndarray
    covariate_centre: np.ndarray
    covariate_scale: np.ndarray
    centre: float
    scale: float

    @classmethod
    def of(cls, data: xr.Dataset, max_lag: int, first: int, covariates: tuple[str, ...]) -> "Panel":
        table = np.reshape([numeric_attribute(data, name) for name in covariates], (-1, data.sizes["node"]))
        centre, scale = table.mean(axis=1), table.std(axis=1)
        scale = np.where(scale > 1e-12 * np.abs(centre), scale, np.inf)
        standard = (table - centre[:, None]) / scale[:, None]
        return cls(
            max_lag, first, networks_of(data), covariates, standard, centre, scale, *_location_and_scale(data)
        )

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
            values = values_of(data, max(0, low - self.max_lag), high)
            padding = np.full((max(0, self.max_lag - low), values.shape[1]), self.centre)
            yield low, np.concatenate([padding, values]) if len(padding) else values

    def design(self, values: np.ndarray) -> np.ndarray:
        """The (step, column, node) array of a chunk. A row that needs a missing value is all zero."""
        values, lags = (values - self.centre) / self.scale, self.max_lag
        missing, steps = np.isnan(values), len(values) - lags
        values[missing] = 0.0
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


def _location_and_scale(data: xr.Dataset) -> tuple[float, float]:
    counts, means, squares = [], [], 0.0
    for start, end in step_chunks(data):
        values = values_of(data, start, end)
        values = values[~np.isnan(values)]
        if len(values) and not np.abs(values).max() < 1e150:
            raise DataError(
                f"The values reach {np.abs(values).max():g}. Blank those that are not finite, or rescale."
            )
        if len(values):
            counts.append(len(values))
            means.append(values[0] + (values - values[0]).mean())  # exact for a constant
            squares += ((values - means[-1]) ** 2).sum()
    if not counts:
        raise DataError("Every value is missing. Check the columns and the transform.")
    centre = means[0] + np.average(np.subtract(means, means[0]), weights=counts)
    variance = (squares + np.dot(counts, (np.array(means) - centre) ** 2)) / sum(counts)
    return float(centre), float(np.sqrt(variance)) or 1.0
