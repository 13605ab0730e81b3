"""The core's searchers and criteria, registered like anyone's."""

from typing import Any

from .hookspecs import hookimpl


@hookimpl
def netcp_searchers() -> dict[str, Any]:
    from .searchers.exact import Exact
    from .searchers.fused_lasso import FusedLasso

    return {"exact": Exact, "fused-lasso": FusedLasso}


@hookimpl
def netcp_criteria() -> dict[str, Any]:
    from .criteria.bic import Bic
    from .criteria.mdl import Mdl

    return {"bic": Bic, "mdl": Mdl}
