"""Searchers, and methods that do not split in three."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

import attrs

from .criteria import Verdict

if TYPE_CHECKING:
    import xarray as xr

    from ..context import Context


def _segmentations(path: Any) -> Sequence[Sequence[int]]:
    """A path may also be `None`, a dict by count, or a table with a column `indices`."""
    if hasattr(path, "columns"):
        return list(path["indices"])
    return () if path is None else list(path.values() if isinstance(path, Mapping) else path)


@attrs.frozen
class Found:
    """A searcher's answer.

    `indices` are the first steps of new regimes. `path` holds other segmentations that it saw; the
    core prices them and keeps the best of each count. `exhaustive` claims that none is better.
    A searcher of tests adds the `verdict` on the whole series. One that decides by a threshold of its own adds
    its `curve`: the positions, the statistic at each, and that threshold.
    """

    indices: Sequence[int]
    path: Sequence[Sequence[int]] = attrs.field(default=(), converter=_segmentations)
    exhaustive: bool = False
    verdict: Verdict | None = None
    warnings: Sequence[str] = ()
    curve: tuple[Any, Any, float] | None = attrs.field(default=None, eq=False)


@runtime_checkable
class Searcher(Protocol):
    """Frozen options that look for the best segmentation. What it may add is in `PartTraits`."""

    def search(self, objective: Any, *, n_changes: int | None, min_size: int, context: Context) -> Found:
        """Segment `[first, n_steps)` into pieces of at least `min_size` steps."""


@runtime_checkable
class Detector(Protocol):
    """A whole method. One that does not split in three returns `Result.from_indices(...)`."""

    def detect(self, data: xr.Dataset, /) -> Any:
        """A `Result`."""
