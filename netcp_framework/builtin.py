"""The core's searchers, criteria and kinds of data, registered like anyone's."""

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
    from .searchers.seeded import Seeded
    from .searchers.topdown import TopDown

    return {
        "exact": Exact,
        "pelt": Pelt,
        "seeded": Seeded,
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


@hookimpl
def netcp_kinds() -> dict[str, Any]:
    from .kinds.graphs.kind import GRAPHS
    from .kinds.matches.kind import MATCHES
    from .kinds.series.kind import SERIES
    from .kinds.signal.kind import SIGNAL

    return {kind.name: kind for kind in (GRAPHS, SERIES, MATCHES, SIGNAL)}
