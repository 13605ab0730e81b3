"""The `level` model: shifts of level and turns of slope, in one node or thousands."""

from typing import ClassVar

import attrs
import numpy as np
import xarray as xr
from scipy.ndimage import median_filter

from netcp_framework import Columns, DataError, options
from netcp_framework.data import CalendarOptions, Covariates, values_of
from netcp_framework.numerics import leading_components

from .likelihood import LevelLikelihood

FEW_NODES, MANY_NODES = 3, 10
LOCAL_STEPS = 7
MAX_CELLS = 200_000_000
SPIKE = 5.0  # times a node's noise, beyond the steps on both sides


@attrs.frozen
class Level(CalendarOptions):
    """Shifts of level and turns of slope, against rhythm, trend, wander and odd steps.

    Each node has its own level, noise and rhythm. Many nodes are seen through their mean and their leading
    principal components. What `covariates` do to each node is taken out first.
    """

    kind: ClassVar = "series"
    provides: ClassVar = frozenset({"derivatives"})

    covariates: tuple[str, ...] = options.names()

    def prepare(self, data: xr.Dataset) -> LevelLikelihood:
        if data.sizes["time"] * data.sizes["node"] > MAX_CELLS:
            raise DataError(
                f"level holds at most {MAX_CELLS:,} values. Select some nodes, or use the model nar."
            )
        calendar = self.calendar(data)
        values = np.where(calendar.excluded[:, None], np.nan, values_of(data, 0, data.sizes["time"]))
        if np.isnan(values).all():
            raise DataError("Every value is missing. Check the columns, the transform and exclude.")
        if not (largest := np.nanmax(np.abs(values))) < 1e150:
            raise DataError(f"The values reach {largest:g}. Blank those that are not finite, or rescale.")
        covariates, effects = Covariates.of(data, self.covariates), None
        if covariates:
            effects = covariates.effects(values, calendar, list(np.arange(values.shape[1])[:, None]))
            values = values - effects.fitted
        rhythm = calendar.rhythm(values)
        values = values - rhythm.effects
        notes = [
            *calendar.notes,
            *([f"Nodes follow the rhythm of {rhythm.words} (period)."] if rhythm.words else []),
            *(covariates.words("the mean value", effects.estimate, effects.std_error) if effects else []),
        ]
        columns = _columns(values[:, ~np.isnan(values).all(axis=0)])
        return LevelLikelihood(
            values,
            data["node"].values,
            columns,
            rhythm.period,
            notes,
            covariates.warnings,
            covariates.names,
            effects,
            rhythm.without_values(),
        )


def noise_of(values: np.ndarray) -> np.ndarray:
    """Each column's noise, from its moves between the steps that have values. Shifts barely touch it."""
    seen = ~np.isnan(values)
    latest = np.maximum.accumulate(np.where(seen, np.arange(len(values))[:, None], 0), axis=0)
    squares = (values[1:] - np.take_along_axis(values, latest[:-1], axis=0)) ** 2 / 2
    count = np.maximum((~np.isnan(squares)).sum(axis=0), 1)
    variance = np.nansum(squares, axis=0) / count
    least = variance / 4  # or a node that is mostly zero would have no noise
    for _ in range(6):
        variance = np.maximum(np.nansum(np.minimum(squares, 9 * variance), axis=0) / count, least)
    return np.sqrt(np.where(variance > 0, variance, 1.0))


def _columns(values: np.ndarray) -> Columns:
    """In units of their noise. Many nodes also show how noisy each step is."""
    noise, variance = noise_of(values), np.zeros((len(values), 1))
    columns, direction = (values - np.nanmedian(values, axis=0)) / noise, 1 / noise
    if values.shape[1] > FEW_NODES:
        nodes = _filled(columns)
        mean = nodes.mean(axis=1, keepdims=True)
        nodes = _without_spikes(nodes - mean)
        if values.shape[1] >= MANY_NODES:
            squares = np.minimum(np.diff(nodes, axis=0, prepend=nodes[1:2]) ** 2 / 2, SPIKE**2).mean(axis=1)
            variance[:, 0] = median_filter(squares, LOCAL_STEPS, mode="reflect").clip(squares.mean() / 10)
        loadings = _beyond_noise(nodes / np.sqrt(np.where(variance > 0, variance, 1.0)))
        columns = np.hstack([mean, nodes @ loadings])
        columns[np.isnan(values).all(axis=1)] = np.nan
        direction = np.r_[direction.mean(), (direction - direction.mean()) @ loadings]
        variance = variance * np.r_[1 / values.shape[1], np.ones(loadings.shape[1])]
    noise = noise_of(columns)
    return Columns(columns / noise, variance / noise**2, {"mean": direction / noise})


def _beyond_noise(nodes: np.ndarray) -> np.ndarray:
    """The loadings of the first component, and of those above the Marchenko–Pastur edge. Others only dilute a shift."""
    scores, loadings = leading_components(nodes)
    edge = (nodes**2).mean() * np.sqrt(nodes.shape).sum() ** 2
    return loadings[:, ((scores**2).sum(axis=0) > edge) | (np.arange(loadings.shape[1]) == 0)]


def _filled(nodes: np.ndarray) -> np.ndarray:
    """A missing value is the mean of the others at that step, plus the node's usual distance from it."""
    missing = np.isnan(nodes)
    if not missing.any():
        return nodes
    mean = np.nansum(nodes, axis=1, keepdims=True) / np.maximum((~missing).sum(axis=1, keepdims=True), 1)
    return np.where(missing, mean + np.nanmean(nodes - mean, axis=0), nodes)


def _without_spikes(nodes: np.ndarray) -> np.ndarray:
    """Centred, and with no single value so far out that it would be a component of its own."""
    padded = np.pad(nodes, [(1, 1), (0, 0)], mode="reflect")
    sides = padded[:-2], padded[2:]
    nodes = nodes.clip(np.minimum(*sides) - SPIKE, np.maximum(*sides) + SPIKE)
    return nodes - nodes.mean(axis=0)
