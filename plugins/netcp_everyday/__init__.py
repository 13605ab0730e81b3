"""Simulators of ordinary life: networks that grow, wander and follow the calendar, with or without an event."""

from typing import Any

import netcp_framework as framework


@framework.hookimpl
def netcp_simulators() -> dict[str, Any]:
    from .cases import Cases
    from .office import Office
    from .parliament import Parliament
    from .sensors import Sensors
    from .wandering import Wandering

    return {
        "office": Office,
        "wandering": Wandering,
        "sensors": Sensors,
        "cases": Cases,
        "parliament": Parliament,
    }
