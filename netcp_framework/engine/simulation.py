"""Draws data with known changes from a registered simulator."""

from typing import Any

from .. import registry
from ..context import Context
from ..detection.assembly import configure
from ..errors import OptionError
from ..options import is_whole
from ..protocols import Simulation


def simulate(name: str, *, seed: int = 0, **options: Any) -> Simulation:
    """Simulated `data` with the true `indices`. `netcp plugins` lists the simulators and their options."""
    if not is_whole(seed, 0):
        raise OptionError(f"seed must be a whole number of at least 0, not {seed!r}.")
    return configure(registry.lookup("simulator", name), options).draw(Context(seed).rng("simulate"))
