"""Limits on what is read. Past one, reading stops before the memory is taken."""

from ...errors import DataError

LIMITS = {
    "bytes": 4 * 1024**3,
    "bytes in a row": 256 * 1024**2,
    "cells": 400_000_000,
    "columns": 1_000_000,
    "edges": 400_000_000,
    "nodes": 20_000_000,
    "steps": 1_000_000,
}
WAYS_OUT = {
    "bytes": "Save it as a file of CSV, JSON Lines or Parquet, which are read in batches.",
    "bytes in a row": "Check the file's line ends, and that every quote is closed.",
    "cells": "Leave out columns or rows, or save the data as netCDF, which is read lazily.",
    "columns": "Check the file's line ends, or pass an array.",
    "edges": "Bin the times with a coarser freq.",
    "nodes": "Check that the columns are the right ones, or select some nodes.",
    "steps": "Bin the times with a coarser freq, and look for a mistyped date.",
}


def check_limit(what: str, amount: float, source: str) -> None:
    if amount > LIMITS[what]:
        raise too_large(source, LIMITS[what], what, WAYS_OUT[what])


def too_large(source: str, limit: int, what: str, way_out: str) -> DataError:
    return DataError(f"{source} is too large: over the limit of {limit:,} {what}. {way_out}")
