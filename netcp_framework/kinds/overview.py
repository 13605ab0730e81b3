"""What a result keeps of its data."""

import xarray as xr

from .checksums import fingerprint as fingerprint
from .lookup import kind_of


def overview(data: xr.Dataset) -> xr.Dataset:
    return kind_of(data).overview(data)


def describe(data: xr.Dataset) -> str:
    return kind_of(data).describe(data)
