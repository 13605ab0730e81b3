"""What a record keeps for its report."""

from typing import Any

import attrs
import xarray as xr


@attrs.define(eq=False, repr=False)
class Kept:
    """A fresh record has the `data`, from which `details` are worked out on first use. A loaded one has only those."""

    data: xr.Dataset | None = None
    details: dict[str, Any] | None = None
    curves: dict[str, Any] = attrs.field(factory=dict)  # by name, an aspect's own `curve(node, steps)`
