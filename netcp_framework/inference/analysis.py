"""A segmentation with the likelihood behind it: what all inference starts from."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import xarray as xr

from ..criteria.objective import CodeLength
from ..criteria.scores import column
from ..protocols import Aligning, Found, Likelihood, Objective


@attrs.frozen(eq=False, slots=False)
class Analysis:
    """`shocks` maps a change to the number of steps, from it on, that belong to neither side."""

    data: xr.Dataset
    objective: Any
    code: CodeLength
    found: Found
    min_size: int
    indices: list[int]
    shocks: Mapping[int, int] = attrs.field(factory=dict)

    @classmethod
    def of(cls, data: xr.Dataset, objective: Any, found: Found, min_size: int) -> "Analysis":
        return cls(data, objective, CodeLength.behind(objective), found, min_size, list(found.indices))

    @property
    def likelihood(self) -> Likelihood:
        return self.code.likelihood

    @property
    def is_test(self) -> bool:
        return not isinstance(self.objective, Objective)

    @property
    def pricing(self) -> Objective:
        """The objective that prices segmentations; for a test, `mdl` stands in."""
        return self.code if self.is_test else self.objective

    @cached_property
    def starts(self) -> np.ndarray:
        """The first fitted step of each segment."""
        return np.array(
            [self.likelihood.first, *(index + self.shocks.get(index, 0) for index in self.indices)]
        )

    @cached_property
    def ends(self) -> np.ndarray:
        return np.array([*self.indices, self.likelihood.n_steps])

    @cached_property
    def candidates(self) -> np.ndarray:
        if self.code.whole.nll.shape[1] == 1:
            return np.zeros(len(self.ends), dtype=int)
        return self.code.candidates(self.starts, self.ends)

    def nll(self, starts: Any, ends: Any, candidate: Any) -> np.ndarray:
        return column(self.code.scores(starts, ends), "nll", candidate)

    @cached_property
    def fits(self) -> list[xr.Dataset]:
        """The parameters of each segment."""
        probe = self.likelihood.score(self.starts[:1], self.ends[:1])
        arguments = [self.starts, self.ends] + ([self.candidates] if np.ndim(probe.nll) == 2 else [])
        fits = [self.likelihood.fit(*map(int, segment)) for segment in zip(*arguments, strict=True)]
        return list(self.likelihood.align(fits)) if isinstance(self.likelihood, Aligning) else fits

    @cached_property
    def converged(self) -> np.ndarray:
        return column(self.code.scores(self.starts, self.ends), "converged", self.candidates) > 0
