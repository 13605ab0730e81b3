"""Changes in how ties form and persist: the separable temporal ERGM of Kei et al. (2023)."""

from typing import Any

import netcp_framework as framework


@framework.hookimpl
def netcp_models() -> dict[str, Any]:
    from .model import Stergm

    return {"stergm": Stergm}


@framework.hookimpl
def netcp_detectors() -> dict[str, Any]:
    return {
        "stergm": framework.Recipe(
            "stergm", "fused-lasso", "bic", default=True, description="Changes in how ties form and persist."
        ),
        "stergm-published": framework.Recipe(
            "stergm",
            "fused-lasso",
            "bic",
            model_options={"conditional": False, "period": None, "shocks": False},
            searcher_options={"rule": "threshold"},
            criterion_options={"dispersion": 1, "sample": "observations"},
            description="As Kei et al. (2023) print it.",
        ),
    }


@framework.hookimpl
def netcp_simulators() -> dict[str, Any]:
    from .simulate import Scenarios

    return {"stergm": Scenarios}


@framework.hookimpl
def netcp_papers() -> dict[str, Any]:
    from .papers import tables

    return {"stergm": tables()}
