"""The general questions of a survey, on graphs and on series."""

from typing import Any

import netcp_framework as framework


@framework.hookimpl
def netcp_aspects() -> dict[str, Any]:
    from .columns import Layers, Measures
    from .dynamics import Dynamics
    from .graphs import Activity, Volume
    from .groups import Groups
    from .levels import CommonLevel, OwnLevel
    from .nodes import NewPartners, Receiving, Sending
    from .partners import Partners
    from .replaced import Replaced
    from .spread import Correlation, Noise, Spread
    from .ties import HeavyTies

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
