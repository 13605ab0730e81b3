"""Alternative likelihoods. Attributes are read from the first until one is chosen."""

from collections.abc import Iterable
from typing import Any

from ..protocols import Likelihood


class Variants:
    """What `prepare` returns to leave a choice to the code length. Put the likeliest first."""

    def __init__(self, likelihoods: Iterable[Likelihood]) -> None:
        self._likelihoods = list(likelihoods)

    def variants(self) -> list[Likelihood]:
        return self._likelihoods

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._likelihoods[0], name)
