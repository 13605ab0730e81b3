"""Datasets that were saved as netCDF or Zarr. They are opened lazily."""

from pathlib import Path
from typing import Any

import xarray as xr

from ...errors import DataError, OptionError, listing
from ..tables.files import is_path
from .nodes.lookup import kind_of, reader_name

MAGIC = (b"CDF\x01", b"CDF\x02", b"\x89HDF")


def open_saved(source: Any) -> xr.Dataset | None:
    """The dataset that `source` is or holds; `None` if it is something else."""
    if isinstance(source, xr.Dataset):
        return source
    if not is_path(source):
        return None
    path = Path(source).expanduser()
    zarr = (path / "zarr.json").exists() or (path / ".zgroup").exists()
    try:
        if not zarr:
            if not path.is_file():
                return None
            with path.open("rb") as file:
                if not file.read(4).startswith(MAGIC):
                    return None
        dates = xr.coders.CFDatetimeCoder(time_unit="us")  # nanoseconds reach only from 1677 to 2262
        return xr.open_dataset(path, engine="zarr" if zarr else None, cache=False, decode_times=dates)
    except Exception as error:  # each engine has errors of its own
        raise DataError(
            f"Cannot open {source} ({error}). Save it again, or install its xarray engine."
        ) from error


def saved_dataset(source: Any, kind: str, **options: Any) -> xr.Dataset | None:
    """A netcp dataset as it was saved."""
    data = open_saved(source)
    if data is not None:
        check_saved(data, kind, options)
    return data


def check_saved(data: xr.Dataset, kind: str, options: dict[str, Any]) -> None:
    """Options for reading tables cannot apply to a saved dataset, and are refused."""
    if (held := kind_of(data)).name != kind:
        raise DataError(f"The dataset holds {held.name}, not {kind}. Read it with {reader_name(held)}.")
    if given := [name for name, value in options.items() if value is not None]:
        raise OptionError(
            f"A saved dataset is used as it is. Leave out {listing(given)}, or read the original table."
        )
