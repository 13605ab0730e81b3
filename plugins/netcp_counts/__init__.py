"""Changes in counts on the nodes of a network (Held and Paul 2012; Armillotta and Fokianos 2023)."""

from typing import Any

import netcp_framework as framework


@framework.hookimpl
def netcp_models() -> dict[str, Any]:
    from .model import Counts

    return {"counts": Counts}


@framework.hookimpl
def netcp_detectors() -> dict[str, Any]:
    description = "Changes in counts on nodes, against their season, their own past and their neighbours'."
    return {"counts": framework.Recipe("counts", "exact", "mdl", description=description)}


@framework.hookimpl
def netcp_simulators() -> dict[str, Any]:
    from .simulate import Outbreaks

    return {"counts": Outbreaks}
