"""Changes in how much flows along the edges: a Poisson model of the counts."""

from typing import Any

import netcp_framework as framework


@framework.hookimpl
def netcp_models() -> dict[str, Any]:
    from .model import Poisson

    return {"poisson": Poisson}


@framework.hookimpl
def netcp_detectors() -> dict[str, Any]:
    return {
        "poisson": framework.Recipe(
            "poisson", "exact", "bic", description="Changes in the counts on the edges."
        )
    }


@framework.hookimpl
def netcp_simulators() -> dict[str, Any]:
    from .simulate import Counts

    return {"poisson": Counts}
