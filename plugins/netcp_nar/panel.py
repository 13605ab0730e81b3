"""The regression behind a series: its columns, and their values for a chunk of steps."""

from collections.abc import Iterator

import attrs
import numpy as np
import xarray as xr

from netcp_framework.data import Covariates, Network, step_chunks, values_of

from .baseline import Baseline


@attrs.frozen(eq=False, slots=False)
class Panel:
    """Columns: intercept, covariates, network lags (lag by lag), own lags, and last the value itself.

    Values and covariates are standardised. A covariate has one row or one column if it is the same along that axis.
    """

    max_lag: int
    first: int
    networks: dict[str, Network]
    covariate_names: tuple[str, ...]
    covariates: list[np.ndarray]
    covariate_centre: np.ndarray
    covariate_scale: np.ndarray
    baseline: Baseline
    covariate_levels: list[np.ndarray]  # where nodes have own levels, those hold a covariate's usual effect

    @classmethod
    def of(
        cls, data: xr.Dataset, max_lag: int, first: int, covariates: Covariates, baseline: Baseline
    ) -> "Panel":
        # The values lose their rhythm, so the covariates must lose theirs.
        values = [
            each - baseline.rhythm.refitted(each).effects if baseline.rhythm and len(each) > 1 else each
            for each in covariates.values
        ]
        centre, scale = (
            np.array([statistic(each) for each in values]) for statistic in (np.nanmean, np.nanstd)
        )
        scale = np.where(scale > 1e-12 * np.abs(centre), scale, np.inf)
        standard = [(each - mean) / unit for each, mean, unit in zip(values, centre, scale, strict=True)]
        levels = [
            np.nansum(each, axis=0) / (~np.isnan(each)).sum(axis=0).clip(1) * baseline.level.any()
            for each in standard
        ]
        networks = Network.all_of(data)
        return cls(max_lag, first, networks, covariates.names, standard, centre, scale, baseline, levels)

    @property
    def varying(self) -> np.ndarray:
        """The columns of the covariates that vary in time."""
        return 1 + np.flatnonzero([len(each) > 1 for each in self.covariates])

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
        for low, high in step_chunks(data, start, least=self.max_lag, end=end):
            values = self.baseline.standardise(
                values_of(data, begin := max(0, low - self.max_lag), high), begin
            )
            padding = np.zeros((max(0, self.max_lag - low), values.shape[1]))
            yield low, np.concatenate([padding, values]) if len(padding) else values

    def design(self, start: int, values: np.ndarray) -> np.ndarray:
        """The (step, column, node) array of a chunk. A row that needs a missing value is all zero.

        A lag follows the network of its own step. With no neighbour observed, it is the mean of the series.
        """
        missing, lags, steps = np.isnan(values), self.max_lag, len(values) - self.max_lag
        values = np.where(missing, 0.0, values)
        averages = [network.averages(values, ~missing, start - lags) for network in self.networks.values()]
        design = np.empty((steps, self.own + lags + 1, values.shape[1]))
        design[:, 0], design[:, -1] = 1.0, values[lags:]
        for k, (each, level) in enumerate(zip(self.covariates, self.covariate_levels, strict=True), 1):
            design[:, k] = (
                (each[start : start + steps] - level) / self.baseline.noise if len(each) > 1 else each
            )
        for lag in range(1, lags + 1):
            design[:, self.own + lag - 1] = values[lags - lag : -lag]
            for k, average in enumerate(averages):
                design[:, self.n_fixed + (lag - 1) * len(averages) + k] = average[lags - lag : -lag]
        if len(self.varying):
            design = np.where(np.isnan(design[:, self.varying]).any(axis=1, keepdims=True), 0.0, design)
        if missing.any():
            design *= ~np.any([missing[lag : lag + steps] for lag in range(lags + 1)], axis=0)[:, None]
        return design
