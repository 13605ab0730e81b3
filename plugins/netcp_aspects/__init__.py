"""The general questions of a survey, on graphs and on series."""

from typing import Any

import netcp_framework as framework


@framework.hookimpl
def netcp_aspects() -> dict[str, Any]:
    from .columns import Layers, Measures
    from .groups import Groups
    from .logs.dynamics import Dynamics
    from .logs.nodes import NewPartners, Receiving, Sending
    from .logs.ties import HeavyTies
    from .logs.whole import Activity, Volume
    from .partners.replaced import Replaced
    from .partners.turns import Partners
    from .series.levels import CommonLevel, OwnLevel
    from .series.spread import Correlation, Noise, Spread

    return {
        "volume": Volume,
        "activity": Activity,
        "partners": Partners,
        "level": CommonLevel,
        "noise": Noise,
        "groups": Groups,
        "sending": Sending,
        "receiving": Receiving,
        "new-partners": NewPartners,
        "ties": HeavyTies,
        "replaced": Replaced,
        "dynamics": Dynamics,
        "layers": Layers,
        "measures": Measures,
        "nodes": OwnLevel,
        "spread": Spread,
        "correlation": Correlation,
    }
