"""The passes over the data: each step becomes the Gram matrix of its regression."""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr
from scipy.ndimage import uniform_filter1d

from netcp_framework import Context
from netcp_framework.data import step_chunks

from .panel import Panel

LOCAL_VALUES = 200
NODES_FOR_A_MEAN = 5


def by_step(function: Callable, panel: Panel, data: xr.Dataset, context: Context, label: str) -> np.ndarray:
    """`function((start, values))` of each chunk, joined along time, with zeros before the first scored step."""
    n_chunks = len(step_chunks(data, panel.first, least=panel.max_lag))
    parts = context.map(function, panel.chunks(data, panel.first, data.sizes["time"]), label, n_chunks)
    return np.concatenate([np.zeros((panel.first, *parts[0].shape[1:])), *parts])


def _gram(panel: Panel, chunk: tuple[int, np.ndarray]) -> np.ndarray:
    design = panel.design(*chunk)
    return design @ design.swapaxes(1, 2)


def step_grams(panel: Panel, data: xr.Dataset, context: Context) -> np.ndarray:
    return by_step(partial(_gram, panel), panel, data, context, "Summing the series")


def least_squares(gram: np.ndarray) -> np.ndarray:
    """The coefficients of the last column on the others; the shortest vector if they are collinear."""
    return np.linalg.lstsq(gram[:-1, :-1], gram[:-1, -1], rcond=1e-12)[0]


def of_means(grams: np.ndarray) -> np.ndarray:
    """The part of each Gram matrix that is due to the step's means over nodes."""
    return grams[:, 0, :, None] * grams[:, 0, None, :] / np.maximum(grams[:, :1, :1], 1)


def shared_by_all(grams: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Those of the columns that are the same for all nodes in each step."""
    whole, means = (each.sum(axis=0).diagonal()[columns] for each in (grams, of_means(grams)))
    return columns[whole - means <= 1e-10 * whole]


def _clipped_row(
    panel: Panel, weights: np.ndarray, limits: np.ndarray, chunk: tuple[int, np.ndarray]
) -> np.ndarray:
    design = panel.design(*chunk)
    residuals, kept = weights @ design, design[:, 0]
    if design.shape[2] >= NODES_FOR_A_MEAN:
        residuals -= (
            kept * residuals.sum(axis=1, keepdims=True) / np.maximum(kept.sum(axis=1, keepdims=True), 1)
        )
    limit = limits[chunk[0] : chunk[0] + len(design), None]
    design[:, -1] -= residuals - residuals.clip(-limit, limit)
    return (design @ design[:, -1, :, None])[:, :, 0]


def clipped(
    grams: np.ndarray, deviations: float, panel: Panel, data: xr.Dataset, context: Context
) -> np.ndarray:
    """The Gram matrices after one-segment residuals are clipped at so many local standard deviations.

    Heavy tails would pass for changes of variance. What all nodes share in a step is never clipped.
    """
    weights, n_nodes = np.append(-least_squares(grams.sum(axis=0)), 1.0), data.sizes["node"]
    squares = (grams - of_means(grams) if n_nodes >= NODES_FOR_A_MEAN else grams) @ weights @ weights
    window = int(np.ceil(LOCAL_VALUES / max(1.0, grams[panel.first :, 0, 0].mean()))) | 1
    local, count = (uniform_filter1d(each, window, mode="constant") for each in (squares, grams[:, 0, 0]))
    limits = deviations * np.sqrt(np.maximum(local, 0) / np.maximum(count, 1e-9))
    row = by_step(partial(_clipped_row, panel, weights, limits), panel, data, context, "Clipping outliers")
    result = grams.copy()
    result[:, -1], result[:, :, -1] = row, row
    return result
