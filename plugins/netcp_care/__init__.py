"""Changes in a ranking: the piecewise stationary CARE model of Han (2024), chapter 4."""

from typing import Any

import netcp_framework as framework


@framework.hookimpl
def netcp_models() -> dict[str, Any]:
    from .model import Care

    return {"care": Care}


@framework.hookimpl
def netcp_detectors() -> dict[str, Any]:
    return {
        "care": framework.Recipe(
            "care", "exact", "mdl", default=True, description="Changes in who beats whom."
        ),
        "care-published": framework.Recipe(
            "care",
            "pelt",
            "mdl",
            model_options={"code": "printed", "home_advantage": False},
            criterion_options={"dispersion": 1},
            description="As Han (2024) prints it. It misses changes where each item plays little.",
        ),
    }


@framework.hookimpl
def netcp_aspects() -> dict[str, Any]:
    from .ratings.aspects import Eras, HomeAdvantage, Ratings

    return {"ratings": Ratings, "home": HomeAdvantage, "eras": Eras}


@framework.hookimpl
def netcp_simulators() -> dict[str, Any]:
    from .simulate import Players, Settings

    return {"care": Settings, "players": Players}


@framework.hookimpl
def netcp_papers() -> dict[str, Any]:
    from .papers import tables

    return {"care": tables()}
