"""Baselines for change points in graphs."""

from typing import Any

import netcp_framework as framework


@framework.hookimpl
def netcp_detectors() -> dict[str, Any]:
    from .lad import Lad
    from .permutation import Cusum, Kernel

    return {"cusum": Cusum, "kernel": Kernel, "lad": Lad}
