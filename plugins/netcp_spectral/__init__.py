"""Line spectra with fiducial intervals (Han 2024, chapter 2), and changes in them."""

from typing import Any

import netcp_framework as framework


@framework.hookimpl
def netcp_models() -> dict[str, Any]:
    from .model import Spectral

    return {"spectral": Spectral}


@framework.hookimpl
def netcp_detectors() -> dict[str, Any]:
    return {
        "spectral": framework.Recipe(
            "spectral",
            None,
            "mdl",
            default=True,
            description="The lines of a signal; with a searcher, when they changed.",
        ),
        "spectral-published": framework.Recipe(
            "spectral",
            None,
            "mdl",
            model_options={"candidates": "lasso", "code": "printed"},
            criterion_options={"dispersion": 1},
            description="As Han (2024) prints it. Its answer depends on the unit of the values.",
        ),
    }


@framework.hookimpl
def netcp_simulators() -> dict[str, Any]:
    from .simulate import ThreeLines

    return {"spectral": ThreeLines}


@framework.hookimpl
def netcp_papers() -> dict[str, Any]:
    from .papers import tables

    return {"spectral": tables()}
