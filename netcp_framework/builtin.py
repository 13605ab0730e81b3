"""The core's searchers and criteria, registered like anyone's."""

from typing import Any

from .hookspecs import hookimpl


@hookimpl
def netcp_searchers() -> dict[str, Any]:
    from .searchers.bottomup import BottomUp
    from .searchers.exact import Exact
    from .searchers.fused_lasso import FusedLasso
    from .searchers.genetic import Genetic
    from .searchers.pelt import Pelt
    from .searchers.scan import Scan
    from .searchers.screening import Screening
    from .searchers.topdown import TopDown

    return {
        "exact": Exact,
        "pelt": Pelt,
        "fused-lasso": FusedLasso,
        "genetic": Genetic,
        "screening": Screening,
        "topdown": TopDown,
        "bottomup": BottomUp,
        "scan": Scan,
    }


@hookimpl
def netcp_criteria() -> dict[str, Any]:
    from .criteria.bic import Bic
    from .criteria.el_bootstrap import ElBootstrap
    from .criteria.el_gumbel import ElGumbel
    from .criteria.mdl import Mdl

    return {"bic": Bic, "mdl": Mdl, "el-bootstrap": ElBootstrap, "el-gumbel": ElGumbel}
