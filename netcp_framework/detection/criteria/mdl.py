"""Minimum description length."""

import attrs

from .penalised import Penalised


@attrs.frozen
class Mdl(Penalised):
    """Minimum description length: ln(m + 1) + Σ [nll/d + structure + param_cost + ln T]."""
