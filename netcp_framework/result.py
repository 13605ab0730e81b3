"""What a detection returns."""

import functools
import os
import platform
from collections.abc import Iterable, Mapping, Sequence
from importlib import metadata
from itertools import pairwise
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from .criteria.objective import total
from .data.layout import Notes, kind_of
from .data.overview import describe, fingerprint, overview
from .errors import OptionError
from .inference.analysis import Analysis
from .inference.changes import assess_changes, changes_table
from .inference.checks import fit_warnings
from .inference.parameters import moved_parameters
from .io import results
from .protocols import Verdict
from .report.text import summary


@attrs.frozen(eq=False)
class Segment:
    """One regime: positions `[start, end)` and the parameters fitted to it."""

    start: int
    end: int
    params: xr.Dataset


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Result:
    """When the data changed, what changed, and how sure that is. Print it for a summary."""

    changes: pd.DataFrame
    segments: list[Segment]
    path: pd.DataFrame
    overview: xr.Dataset
    run: Mapping[str, Any]
    score: float | None = None
    dispersion: float | None = None
    statistic: float | None = None
    p_value: float | None = None
    curve: pd.DataFrame | None = None
    exhaustive: bool = False
    assumptions: list[str] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)
    _moved: pd.DataFrame
    _analysis: Analysis | None = None

    @property
    def indices(self) -> list[int]:
        """The first step of each new regime, as a position in `time`."""
        return self.changes["position"].tolist()

    @property
    def change_points(self) -> list[Any]:
        """The same, as labels of `time`."""
        return self.changes["time"].tolist()

    @classmethod
    def from_indices(
        cls,
        data: xr.Dataset,
        indices: Iterable[int],
        *,
        params: Sequence[xr.Dataset] | None = None,
        statistic: float | None = None,
        p_value: float | None = None,
        warnings: Iterable[str] = (),
    ) -> Self:
        """The result of a method that has no likelihood. `params` has a Dataset for each segment."""
        indices, time, notes = sorted(map(int, indices)), data.indexes["time"], Notes.of(data)
        bounds = [0, *indices, len(time)]
        if np.diff(bounds).min() < 1:
            raise OptionError(
                f"Changes must be distinct and lie between 1 and {len(time) - 1}, not {indices}."
            )
        fits = list(params or [xr.Dataset() for _ in bounds[1:]])
        facts = {"kind": kind_of(data), "description": describe(data), "sha256": fingerprint(data)}
        return cls(
            changes=changes_table(time, indices),
            segments=[Segment(*span, fit) for span, fit in zip(pairwise(bounds), fits, strict=True)],
            path=pd.DataFrame({"n_changes": [len(indices)], "score": [np.nan], "indices": [indices]}),
            overview=overview(data),
            run={"data": facts, "reader": notes.reader, "versions": dict(_versions())},
            statistic=None if statistic is None else float(statistic),
            p_value=None if p_value is None else float(p_value),
            assumptions=notes.assumptions,
            warnings=[*notes.warnings, *warnings],
            moved=moved_parameters(indices, fits, 1.0),
        )

    def save(self, path: str | os.PathLike) -> None:
        """Write versioned JSON that `load_result` reads, without the data."""
        results.save(self, path)

    def __repr__(self) -> str:
        return summary(self)


def result_of(analysis: Analysis, run: Mapping[str, Any]) -> Result:
    likelihood, verdict = analysis.likelihood, analysis.found.verdict
    result = Result.from_indices(
        analysis.data,
        analysis.indices,
        params=analysis.fits,
        statistic=verdict.statistic if verdict else None,
        p_value=verdict.p_value if verdict else None,
        warnings=[*getattr(likelihood, "warnings", ()), *analysis.found.warnings, *fit_warnings(analysis)],
    )
    return attrs.evolve(
        result,
        changes=assess_changes(analysis),
        path=analysis.path(),
        run={**result.run, **run},
        score=None if analysis.is_test else total(analysis.objective, analysis.indices),
        dispersion=None if analysis.is_test else getattr(analysis.objective, "dispersion", 1.0),
        curve=None if verdict is None else _curve(verdict, analysis.data.indexes["time"]),
        exhaustive=analysis.found.exhaustive,
        assumptions=[*result.assumptions, *getattr(likelihood, "assumptions", ())],
        moved=moved_parameters(analysis.indices, analysis.fits, analysis.code.phi),
        analysis=analysis,
    )


def _curve(verdict: Verdict, time: pd.Index) -> pd.DataFrame:
    columns = {"time": time[verdict.positions], "position": verdict.positions, "statistic": verdict.curve}
    return pd.DataFrame(columns).assign(critical_value=verdict.critical_value)


@functools.cache
def _versions() -> dict[str, str]:
    packages = ("netcp-framework", "numba", "numpy", "pandas", "scipy", "xarray")
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in packages}


def load_result(path: str | os.PathLike) -> Result:
    """Read what `Result.save` wrote. No code from the file is run."""
    fields = results.load(path)
    fields["segments"] = [Segment(*segment) for segment in fields["segments"]]
    return Result(**fields)
