"""What `mdl` and `bic` share: their options, and how they bind to a likelihood."""

from numbers import Real
from typing import Any

import attrs
import numpy as np

from ... import options
from ...errors import OptionError
from ...protocols import Likelihood, LikelihoodTraits, Scores
from .dispersion import Dispersion, as_dispersion, overdispersion
from .objective import CodeLength
from .scores import param_cost


@attrs.frozen(kw_only=True)
class BackgroundOptions:
    background: str | None = options.choice("auto", "none", None)
    false_alarms: float | None = options.number(None, above=0, most=0.5)


@attrs.frozen
class Penalised(BackgroundOptions):
    """A criterion that prices segmentations. Subclasses say what a segment is charged."""

    dispersion: Any = attrs.field(default="auto", converter=as_dispersion)
    penalty_scale: float = options.number(1.0, above=0)

    def __attrs_post_init__(self) -> None:
        if self.false_alarms and self.dispersion != "auto":
            raise OptionError(
                "false_alarms draws from the fitted noise, so it takes no dispersion. Give one of them."
            )

    @dispersion.validator
    def _check_dispersion(self, _: Any, value: Any) -> None:
        is_number = isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < np.inf
        if not is_number and not (isinstance(value, str) and value == "auto"):
            raise OptionError(f"The option dispersion must be a number above 0 or 'auto', not {value!r}.")

    def segment_price(self, likelihood: Likelihood) -> float:
        """The charge that is the same for every segment."""
        return float(np.log(likelihood.n_steps))

    def param_cost(self, scores: Scores, whole: Scores, likelihood: Likelihood) -> np.ndarray:
        """The charge for the parameters of each segment and candidate; `whole` scores the whole series."""
        return param_cost(scores)

    def count_price(self, n_changes: int) -> float:
        return float(np.log(n_changes + 1))

    def bind(self, likelihood: Likelihood) -> CodeLength:
        traits = LikelihoodTraits.of(likelihood)
        parts = traits.parts or [likelihood]
        if not isinstance(self.dispersion, str):
            given = getattr(self.dispersion, "parts", (self.dispersion,))
            if len(given) not in (1, len(parts)):
                raise OptionError(
                    f"dispersion has {len(given)} values, but this model has {len(parts)} parts. Give one number."
                )
            return CodeLength(likelihood, self, Dispersion(*given), (self.dispersion + 1) / 2)
        if traits.dispersion is not None:
            return CodeLength(likelihood, self, Dispersion(traits.dispersion), float(traits.dispersion))
        candidate = int(CodeLength(likelihood, self).whole_costs.argmin())
        phis = np.array([overdispersion(part, candidate) for part in parts])
        # The excess is doubled because a median understates a heavy tail.
        return CodeLength(likelihood, self, Dispersion(*np.maximum(1.0, 2 * phis - 1)), float(phis[0]))
