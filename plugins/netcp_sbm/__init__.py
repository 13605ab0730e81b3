"""Changes in community structure: the block model of Cheung et al. (2020)."""

from typing import Any

import netcp_framework as framework


@framework.hookimpl
def netcp_models() -> dict[str, Any]:
    from .model import Sbm

    return {"sbm": Sbm}


@framework.hookimpl
def netcp_detectors() -> dict[str, Any]:
    return {
        "sbm": framework.Recipe(
            "sbm", "screening", "mdl", description="Changes in who belongs to which community."
        ),
        "sbm-published": framework.Recipe(
            "sbm",
            "screening",
            "mdl",
            model_options={"degree_corrected": False, "code": "printed"},
            searcher_options={"polish": False},
            criterion_options={"dispersion": 1},
            description="As Cheung et al. (2020) print it. Edges that persist pass for changes.",
        ),
    }


@framework.hookimpl
def netcp_aspects() -> dict[str, Any]:
    from .aspect import Communities

    return {"communities": Communities}


@framework.hookimpl
def netcp_simulators() -> dict[str, Any]:
    from .simulate import Settings

    return {"sbm": Settings}


@framework.hookimpl
def netcp_papers() -> dict[str, Any]:
    from .papers import tables

    return {"sbm": tables()}
