"""Changes in values on a network: network autoregression (Han and Lee 2024; Yang et al. 2024)."""

from typing import Any

import netcp_framework as framework

AS_PRINTED = {
    "common_shock": False,
    "clip": None,
    "period": None,
    "shocks": False,
    "node_effects": False,
    "scale": "common",
}


@framework.hookimpl
def netcp_models() -> dict[str, Any]:
    from .model import Nar

    return {"nar": Nar}


@framework.hookimpl
def netcp_detectors() -> dict[str, Any]:
    return {
        "nar": framework.Recipe(
            "nar",
            "genetic",
            "mdl",
            default=True,
            description="Changes in how values follow their past and their neighbours.",
        ),
        "nar-published": framework.Recipe(
            "nar",
            "genetic",
            "mdl",
            model_options=AS_PRINTED | {"max_lag": 10, "code": "printed", "refinement": True},
            searcher_options={"lasso_start": False, "local": False},
            criterion_options={"dispersion": 1},
            description="As Han and Lee (2024) print it. Its answer depends on the unit of the values.",
        ),
        "el": framework.Recipe(
            "nar",
            "scan",
            "el-bootstrap",
            model_options=AS_PRINTED | {"max_lag": 1, "period": "auto"},
            description="A test for a change, with a p-value.",
        ),
        "el-published": framework.Recipe(
            "nar",
            "scan",
            "el-gumbel",
            model_options=AS_PRINTED | {"max_lag": 1},
            description="As Yang et al. (2024) print it. It exceeds its level on many nodes.",
        ),
    }


@framework.hookimpl
def netcp_aspects() -> dict[str, Any]:
    from .aspect import Spillover

    return {"spillover": Spillover}


@framework.hookimpl
def netcp_simulators() -> dict[str, Any]:
    from .simulate import ElScenarios, NarScenarios

    return {"nar": NarScenarios, "el": ElScenarios}


@framework.hookimpl
def netcp_papers() -> dict[str, Any]:
    from .papers import han_lee, yang

    return {"nar": han_lee(), "el": yang()}
