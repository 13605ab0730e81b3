"""Shifts of level in series, against a background that trends and wanders."""

from typing import Any

import netcp_framework as framework


@framework.hookimpl
def netcp_models() -> dict[str, Any]:
    from .model import Level

    return {"level": Level}


@framework.hookimpl
def netcp_detectors() -> dict[str, Any]:
    description = "Shifts of level and turns of slope, against rhythm, trend, wander and odd steps."
    return {"level": framework.Recipe("level", "exact", "mdl", description=description)}


@framework.hookimpl
def netcp_simulators() -> dict[str, Any]:
    from .simulate import Levels

    return {"level": Levels}
