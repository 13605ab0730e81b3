"""What a detection found, as plain records that need neither the data nor a model."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import attrs
import pandas as pd
import xarray as xr

from ..protocols import Segment
from .explanation import Explanation
from .kept import Kept


@attrs.frozen(eq=False)
class Wording:
    """What follows from the fits alone: the parameters that moved, and sentences for each change and segment."""

    params: pd.DataFrame
    changes: list[list[str]]
    segments: list[list[str]]


class Explains(Protocol):
    """An explanation, which may be worked out only when it is asked for, and the `attributes` to sum it by."""

    @property
    def explanation(self) -> Explanation: ...

    @property
    def attributes(self) -> Sequence[str]: ...


@attrs.frozen(eq=False)
class Explained:
    explanation: Explanation

    @property
    def attributes(self) -> Sequence[str]:
        return list(self.explanation.groups["attribute"].unique())


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Record:
    """The fields of a `Result`."""

    changes: pd.DataFrame
    segments: list[Segment]
    path: pd.DataFrame
    overview: xr.Dataset
    run: Mapping[str, Any]
    score: float | None = None
    dispersion: float | None = None
    statistic: float | None = None
    p_value: float | None = None
    rival: Any = None  # of the same class
    exhaustive: bool = False
    assumptions: list[str] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)
    remarks: list[str] = attrs.field(factory=list)
    _curve: pd.DataFrame | None = None
    _findings: Wording
    _explainer: Explains
    _kept: Kept = attrs.field(factory=Kept)

    @property
    def indices(self) -> list[int]:
        """The first step of each new regime, as a position in `time`."""
        return self.changes["position"].tolist()

    @property
    def change_points(self) -> list[Any]:
        """The same, as labels of `time`."""
        return self.changes["time"].tolist()

    @property
    def curve(self) -> pd.DataFrame | None:
        """By `time` and `position`, the `statistic` for one more change there, and its `critical_value`."""
        return self._curve

    def _curve_to_save(self) -> pd.DataFrame | None:
        return self._curve

    def explain(self, by: str | None = None) -> Explanation:
        """For each change, the parameters that moved and the nodes that carry it; summed `by` a node attribute."""
        explanation = self._explainer.explanation
        return explanation if by is None else explanation.by(by, self._explainer.attributes)
