"""What several aspects need of the same data is made once, and stays in the caller."""

from collections.abc import Callable
from typing import TypeVar

import attrs
import xarray as xr

from netcp_framework import Inquiry

T = TypeVar("T")


def once(key: str, data: xr.Dataset, inquiry: Inquiry, make: Callable[[], T]) -> T:
    if (known := inquiry.scratch.get(key)) is None or known[0] is not data:
        inquiry.scratch[key] = data, make()
    return inquiry.scratch[key][1]


def for_worker(inquiry: Inquiry) -> Inquiry:
    """Without what cannot travel."""
    context = attrs.evolve(inquiry.context, executor=None, progress=None)
    return attrs.evolve(inquiry, context=context, scratch={})
