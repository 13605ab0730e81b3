"""ruptures and skchange, each given summaries of the data or a cost of its own."""

from typing import Any

import numpy as np
import ruptures
import xarray as xr
from scipy.stats import median_abs_deviation
from skchange.detectors import PELT

from netcp_framework.data import EdgeView, networks_of


def graph_summaries(data: xr.Dataset) -> np.ndarray:
    """For each transition: edges, mutual pairs, and the shares of dyads that form and of edges that last."""
    edges, size = EdgeView(data).edges(), data.sizes["node"]
    graphs = np.zeros((data.sizes["time"], size, size), dtype=bool)
    graphs[edges.step, edges.source, edges.target] = True
    old, new = graphs[:-1], graphs[1:]
    total, mutual, formed, kept, before = (
        each.sum(axis=(1, 2)) for each in (new, new & new.swapaxes(1, 2), new & ~old, new & old, old)
    )
    return np.column_stack([total, mutual, formed / (size * (size - 1) - before), kept / before])


def whitened(signal: np.ndarray) -> np.ndarray:
    """By the covariance of the differences, which changes barely touch."""
    values, vectors = np.linalg.eigh(np.cov(np.diff(signal, axis=0).T) / 2)
    return signal @ vectors / np.sqrt(values)


def nar_rows(data: xr.Dataset, lags: int = 2) -> np.ndarray:
    """By step and node: 1, the covariates, the network lags, the own lags, and the value."""
    values, (matrix,) = data["value"].values, networks_of(data).values()
    averages = values @ matrix.T / np.maximum(matrix.sum(axis=1), 1)
    fixed = [
        np.ones(values.shape[1]),
        *(variable.values for variable in data.values() if variable.dims == ("node",)),
    ]
    lagged = [each[lags - lag : -lag] for each in (averages, values) for lag in range(1, lags + 1)]
    return np.stack(np.broadcast_arrays(*fixed, *lagged, values[lags:]), axis=-1)


class NarCost(ruptures.base.BaseCost):
    """Twice the Gaussian NLL of a regression, in numpy, as a user of ruptures would write it."""

    model = "nar"
    min_size = 10

    def __init__(self, rows: np.ndarray) -> None:
        self.rows = rows

    def fit(self, signal: np.ndarray) -> "NarCost":
        self.signal = signal
        return self

    def error(self, start: int, end: int) -> float:
        rows = self.rows[start:end].reshape(-1, self.rows.shape[2])
        residuals = rows[:, -1] - rows[:, :-1] @ np.linalg.lstsq(rows[:, :-1], rows[:, -1])[0]
        return len(rows) * np.log(residuals.var())


class PrefixNarCost(NarCost):
    """The same from prefix sums of Gram matrices, which is netcp's own device."""

    def fit(self, signal: np.ndarray) -> "NarCost":
        grams = self.rows.swapaxes(1, 2) @ self.rows
        self.sums = np.concatenate([0 * grams[:1], grams.cumsum(axis=0)])
        return super().fit(signal)

    def error(self, start: int, end: int) -> float:
        gram = self.sums[end] - self.sums[start]
        return gram[0, 0] * np.log(1 / np.linalg.inv(gram)[-1, -1] / gram[0, 0])


def ruptures_on_graphs(data: xr.Dataset, penalty: float) -> list[int]:
    return [
        end + 1
        for end in ruptures.KernelCPD("linear", min_size=5)
        .fit(whitened(graph_summaries(data)))
        .predict(pen=penalty)[:-1]
    ]


def skchange_on_graphs(data: xr.Dataset, penalty: float) -> list[int]:
    return [
        int(cut) + 1
        for cut in PELT(penalty=penalty, min_segment_length=5).fit_predict(whitened(graph_summaries(data)))
    ]


def ruptures_on_series(data: xr.Dataset, penalty: float, cost: Any = PrefixNarCost) -> list[int]:
    rows = nar_rows(data)
    return [
        end + 2
        for end in ruptures.Pelt(custom_cost=cost(rows), min_size=10, jump=1)
        .fit(np.zeros(len(rows)))
        .predict(penalty)[:-1]
    ]


def skchange_on_series(data: xr.Dataset, penalty: float) -> list[int]:
    """A mean for each node: skchange's regression costs take one row a step."""
    values = data["value"].values
    return [
        int(cut)
        for cut in PELT(penalty=penalty, min_segment_length=10).fit_predict(
            values / np.diff(values, axis=0).std() * 2**0.5
        )
    ]


def in_noise_units(data: xr.Dataset) -> np.ndarray:
    """The values over a robust estimate of their noise, from the differences."""
    values = data["value"].values
    return values / (median_abs_deviation(np.diff(values, axis=0), scale="normal") / 2**0.5)


def ruptures_on_levels(data: xr.Dataset) -> list[int]:
    """Squared error with the BIC penalty of one column, 2 ln T. ruptures has no default."""
    search = ruptures.KernelCPD("linear", min_size=2).fit(in_noise_units(data))
    return [int(end) for end in search.predict(pen=2 * np.log(data.sizes["time"]))[:-1]]


def skchange_on_levels(data: xr.Dataset) -> list[int]:
    """Squared error with skchange's default penalty."""
    return [int(cut) for cut in PELT().fit_predict(in_noise_units(data))]
