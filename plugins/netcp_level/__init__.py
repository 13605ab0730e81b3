"""Shifts of level in series, against a background that trends and wanders."""

from typing import Any

import netcp_framework as framework


@framework.hookimpl
def netcp_simulators() -> dict[str, Any]:
    from .simulate import Levels

    return {"level": Levels}
