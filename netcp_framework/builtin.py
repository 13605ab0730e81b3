"""The core's searchers, criteria and kinds of data, registered like anyone's."""

from typing import Any

from .hookspecs import hookimpl


@hookimpl
def netcp_searchers() -> dict[str, Any]:
    from .detection.searchers.bottomup import BottomUp
    from .detection.searchers.exact import Exact
    from .detection.searchers.fused_lasso import FusedLasso
    from .detection.searchers.genetic import Genetic
    from .detection.searchers.pelt import Pelt
    from .detection.searchers.scan import Scan
    from .detection.searchers.screening import Screening
    from .detection.searchers.seeded import Seeded
    from .detection.searchers.topdown import TopDown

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
    from .detection.criteria.bic import Bic
    from .detection.criteria.el_bootstrap import ElBootstrap
    from .detection.criteria.el_gumbel import ElGumbel
    from .detection.criteria.mdl import Mdl

    return {"bic": Bic, "mdl": Mdl, "el-bootstrap": ElBootstrap, "el-gumbel": ElGumbel}


@hookimpl
def netcp_kinds() -> dict[str, Any]:
    from .io.kinds.graphs.kind import GRAPHS
    from .io.kinds.matches.kind import MATCHES
    from .io.kinds.series.kind import SERIES
    from .io.kinds.signal.kind import SIGNAL

    return {kind.name: kind for kind in (GRAPHS, SERIES, MATCHES, SIGNAL)}
