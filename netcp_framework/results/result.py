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

from ..criteria.objective import total
from ..errors import OptionError, listing
from ..inference.analysis import Analysis
from ..inference.changes import assess_changes, changes_table
from ..inference.checks import fit_warnings
from ..inference.explanation import Explainer, Explanation, grouping_attributes
from ..inference.path import path_table
from ..inference.wording import Findings
from ..kinds import kind_of
from ..kinds.overview import describe, fingerprint, overview
from ..kinds.provenance import notes_of, reader_of
from ..protocols import Segment, Verdict
from ..report.summary import summary
from ..writing import write_text
from . import document as results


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
    _findings: Findings
    _explainer: Explainer | Explanation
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
        indices, time = sorted(map(int, indices)), data.indexes["time"]
        if np.diff([0, *indices, len(time)]).min() < 1:
            raise OptionError(
                f"Changes must be distinct and lie between 1 and {len(time) - 1}, not {indices}."
            )
        fits = list(params or [xr.Dataset() for _ in range(len(indices) + 1)])
        shared, findings = _from_data(data, indices, fits), Findings.of(indices, fits)
        shared["warnings"] += warnings
        unknown = dict.fromkeys(("scale_from", "scale_to"), np.nan)
        return cls(
            **shared,
            changes=changes_table(time, indices),
            path=pd.DataFrame(
                {"n_changes": [len(indices)], "score": np.nan, "indices": [indices], **unknown}
            ),
            statistic=None if statistic is None else float(statistic),
            p_value=None if p_value is None else float(p_value),
            findings=findings,
            explainer=Explainer(data, indices, shared["segments"], findings),
        )

    def explain(self, by: str | None = None) -> Explanation:
        """For each change, the parameters that moved and the nodes that carry it; summed `by` a node attribute."""
        source = self._explainer
        explanation = source.explanation if isinstance(source, Explainer) else source
        if by is None:
            return explanation
        known = (
            grouping_attributes(source.data)
            if isinstance(source, Explainer)
            else explanation.groups["attribute"].unique()
        )
        return explanation.by(by, list(known))

    def with_changes(self, n: int) -> "Result":
        """The result for the `n` changes that `path` holds, without searching again."""
        if self._analysis is None:
            raise OptionError(
                "This result has no likelihood to fit again. Give a row of its path to fit(data, indices)."
            )
        known = dict(zip(self.path["n_changes"], self.path["indices"], strict=True))
        if n not in known:
            raise OptionError(
                f"The path has no {n} changes; it has {listing(known, 30)}. Use detect with n_changes={n}."
            )
        return result_of(
            attrs.evolve(self._analysis, indices=list(known[n]), shocks={}), {**self.run, "n_changes": int(n)}
        )

    def plot(self, ax: Any = None, what: str | None = None) -> Any:
        """A matplotlib figure. `what` is "data", "model", "params", "test" or "path"; by default the main ones."""
        from ..report import plots

        return plots.plot(self, ax, what)

    def to_html(self, path: str | os.PathLike | None = None) -> str:
        """A self-contained report, which is also written to `path` if that is given."""
        from ..report import html

        page = html.to_html(self)
        if path is not None:
            write_text(path, page)
        return page

    def save(self, path: str | os.PathLike) -> None:
        """Write versioned JSON that `load_result` reads, without the data."""
        write_text(path, results.dumps(self))

    def __repr__(self) -> str:
        return summary(self)

    def _repr_html_(self) -> str:
        from ..report import html

        return html.for_notebook(self)


def _from_data(data: xr.Dataset, indices: Sequence[int], fits: Sequence[xr.Dataset]) -> dict[str, Any]:
    """The fields of a result that need no likelihood."""
    notes, spans = notes_of(data), pairwise([0, *indices, data.sizes["time"]])
    facts = {"kind": kind_of(data).name, "description": describe(data), "sha256": fingerprint(data)}
    return {
        "segments": [Segment(*span, fit) for span, fit in zip(spans, fits, strict=True)],
        "overview": overview(data),
        "run": {"data": facts, "reader": reader_of(data), "versions": dict(_versions())},
        "assumptions": notes.assumptions,
        "warnings": notes.warnings,
    }


def result_of(analysis: Analysis, run: Mapping[str, Any]) -> Result:
    likelihood, verdict, data = analysis.likelihood, analysis.found.verdict, analysis.data
    shared = _from_data(data, analysis.indices, analysis.fits)
    findings = Findings.of(analysis.indices, analysis.fits, analysis.code.phi, likelihood)
    fitted = [
        Segment(int(start), int(end), fit)
        for start, end, fit in zip(analysis.starts, analysis.ends, analysis.fits, strict=True)
    ]
    shared["run"] |= run
    shared["assumptions"] += getattr(likelihood, "assumptions", ())
    shared["warnings"] += [*getattr(likelihood, "warnings", ()), *analysis.found.warnings]
    shared["warnings"] += fit_warnings(analysis, shared["overview"])
    return Result(
        **shared,
        changes=assess_changes(analysis),
        path=path_table(analysis),
        score=None if analysis.is_test else total(analysis.objective, analysis.indices),
        dispersion=None if analysis.is_test else getattr(analysis.objective, "dispersion", 1.0),
        statistic=float(verdict.statistic) if verdict else None,
        p_value=float(verdict.p_value) if verdict else None,
        curve=_curve(verdict, data.indexes["time"]) if verdict else None,
        exhaustive=analysis.found.exhaustive,
        findings=findings,
        explainer=Explainer(data, analysis.indices, fitted, findings, likelihood),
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
    return results.load(path, Result)
