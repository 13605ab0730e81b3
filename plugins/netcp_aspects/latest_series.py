"""One step of a series, as a watch sees it."""

from typing import Any, Self

import attrs
import numpy as np

from netcp_framework import Step

from .recent import Memory
from .running import running_term, running_total


@attrs.frozen(eq=False, kw_only=True)
class LatestSeries:
    """The values of one step. `common` is how the nodes moved together: a factor on amounts, or else a term by node."""

    values: np.ndarray
    common: Any
    usual: np.ndarray
    scale: str
    names: dict[str, str]
    has_others: bool
    grain: float = 1.0

    @classmethod
    def of(cls, step: Step, memory: Memory) -> Self:
        """The first call for a step adds it to the memory."""
        if "series" not in step.scratch:
            values = step.columns["value"]
            if memory["series"]["scale"] != "values":
                # An amount below 0 is a correction, and is as low as an amount can be.
                values = values.clip(0)
                common: Any = running_total(values, memory, "node_usual", memory["series"].get("grain", 1.0))
            else:
                common = running_term(values, memory, "node_usual")
            usual = memory["node_usual"][:, 0]
            step.scratch["series"] = cls(values=values, common=common, usual=usual, **memory["series"])
        return step.scratch["series"]

    def together(self, group: np.ndarray, size: int, against_others: bool) -> dict[str, Any]:
        """The fields of a `Measure` of each group's sum or mean. The baseline allows for nodes that are missing."""
        seen = ~np.isnan(self.values)

        def sums(values: np.ndarray, kept: np.ndarray = seen) -> np.ndarray:
            return np.bincount(group[kept] + 1, values[kept], size + 1)[1:].astype(float)

        count = sums(np.ones(len(seen)))
        count[count == 0] = np.nan
        if self.scale != "values":
            values, usual = sums(self.values) + 0 * count, self.usual + 1e-9 * self.grain
            share = sums(usual) / sums(usual, np.ones(len(seen), dtype=bool)).clip(1e-300)
            baseline = share * (self.common if against_others else 1.0)
            if self.scale == "amounts":
                values, baseline = (
                    values / count,
                    baseline * sums(np.ones(len(seen)), seen | (self.usual > 0)) / count,
                )
        elif against_others:
            values = sums(self.values) / count
            # Against its own nodes' usual values, which would otherwise jump when one is missing.
            everyone = self.usual != 0
            usual = sums(self.usual, everyone) / sums(np.ones(len(seen)), everyone).clip(1)
            baseline = sums(self.common + self.usual) / count - usual
        else:
            values = sums(self.values) / count
            baseline = values - sums(self.common) / count if len(seen) > 1 else 0.0
        return {
            "name": self.names["many"],
            "values": values,
            "baseline": baseline,
            "scale": self.scale,
            "averaged": self.scale == "amounts",
        }
