"""Pairs of nodes that a watch picks in its history. It remembers their labels, since it numbers nodes anew."""

import numpy as np
import xarray as xr

from netcp_framework import Step


def labelled(pairs: np.ndarray, history: xr.Dataset) -> list[str]:
    return [str(label) for label in history["node"].values.astype(object)[pairs.ravel()]]


def numbered(labels: list[str], step: Step) -> np.ndarray:
    """A node that the watch does not know is −1."""
    return np.array([step.numbers.get(label, -1) for label in labels], dtype=np.int64).reshape(-1, 2)
