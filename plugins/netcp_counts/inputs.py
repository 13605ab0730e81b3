"""The counts, their exposure and their networks, checked."""

import numpy as np
import xarray as xr

from netcp_framework import DataError
from netcp_framework.data import Covariates, Network, values_of

MAX_CELLS = 20_000_000
MAX_COUNT = 1e12


def counts_of(data: xr.Dataset) -> np.ndarray:
    if data.sizes["time"] * data.sizes["node"] > MAX_CELLS:
        raise DataError(
            f"counts holds at most {MAX_CELLS:,} values. Sum over longer steps, or select some nodes."
        )
    counts = values_of(data, 0, data.sizes["time"])
    odd = (counts < 0) | (counts > MAX_COUNT) | (np.abs(counts - np.rint(counts.clip(0, MAX_COUNT))) > 1e-6)
    if odd.any():
        step, node = np.argwhere(odd)[0]
        raise DataError(
            f"counts needs whole numbers from 0 on, but node {str(data['node'].values[node])!r} has "
            f"{counts[step, node]:g} at {data.indexes['time'][step]}. Read the counts with no transform, give a "
            "population as offset rather than dividing by it, or use the model level."
        )
    return np.rint(counts)


def exposure_of(offset: Covariates, counts: np.ndarray) -> np.ndarray:
    exposure = np.broadcast_to(offset.values[0] if offset else 1.0, counts.shape)
    if ((exposure < 0) | ((exposure == 0) & (counts > 0))).any():
        raise DataError(
            f"The offset {offset.names[0]!r} must be above 0 wherever there are cases. "
            "Give the size itself, such as a population, and not its logarithm."
        )
    return exposure


def networks_in(data: xr.Dataset) -> dict[str, Network]:
    networks = {name: each for name, each in Network.all_of(data).items() if each.mean.nnz}
    if negative := [
        name for name, each in networks.items() if min(matrix.min() for matrix in each.matrices) < 0
    ]:
        raise DataError(
            f"The network {negative[0]} has negative weights, which counts cannot use. Leave them out."
        )
    return networks
