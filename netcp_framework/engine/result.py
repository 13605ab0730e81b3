"""What a detection returns."""

import functools
import os
import platform
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib import metadata
from itertools import pairwise
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from ..background.remarks import odd_words
from ..data.times import time_labels
from ..detection.criteria.totals import total
from ..detection.inference.analysis import Analysis
from ..detection.inference.changes import assess_changes, changes_table
from ..detection.inference.checks import fit_warnings
from ..detection.inference.curve import curve_table, evidence_curve, searched_curve
from ..detection.inference.drift import drift_words
from ..detection.inference.observed import Observed
from ..detection.inference.path import path_table
from ..detection.inference.prediction import held_out_likelihood, predictive_draws
from ..detection.narrator import Narrator
from ..errors import OptionError, listing
from ..events.wording import each_step
from ..io.kinds import kind_of
from ..io.kinds.checksums import fingerprint
from ..io.kinds.provenance import notes_of, reader_of
from ..io.kinds.surveyed import noun_of
from ..io.writing import write_text
from ..protocols import Segment
from ..report.details import details_of
from ..report.summary import summary
from ..results import document
from ..results.kept import Kept
from ..results.records import Record
from ..text import plural
from .sensitivity import sensitivity_table

QUICK_BYTES = 2_000_000


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Result(Record):
    """When the data changed, what changed, and how sure that is. Print it for a summary."""

    _analysis: Analysis | None = None
    _repeat: Callable[..., "Result"] | None = None  # `detect` as it was called, for other options
    _narrator: Narrator | None = None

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
        curve: tuple[Any, Any, float] | None = None,
    ) -> Self:
        """The result of a method that has no likelihood. `params` has a Dataset for each segment.

        `curve` is the positions that were tried, the statistic at each, and its critical value.
        """
        indices, time = sorted(map(int, indices)), data.indexes["time"]
        if np.diff([0, *indices, len(time)]).min() < 1:
            raise OptionError(
                f"Changes must be distinct and lie between 1 and {len(time) - 1}, not {indices}."
            )
        fits = list(params or [xr.Dataset() for _ in range(len(indices) + 1)])
        shared, changes = _from_data(data, indices, fits), changes_table(time, indices)
        shared["warnings"] += warnings
        narrator = Narrator(
            observed=Observed.of(data, shared["overview"], each_step(time), weighted=False),
            overview=shared.pop("overview"),
            changes=changes,
            fits=fits,
            sides=list(pairwise(shared["segments"])),
        )
        unknown = dict.fromkeys(("scale_from", "scale_to"), np.nan)
        return cls(
            **shared,
            **narrator.fields(),
            path=pd.DataFrame(
                {"n_changes": [len(indices)], "score": np.nan, "indices": [indices], **unknown}
            ),
            statistic=None if statistic is None else float(statistic),
            p_value=None if p_value is None else float(p_value),
            curve=curve_table(time, *curve) if curve else None,
            narrator=narrator,
        )

    @property
    def curve(self) -> pd.DataFrame | None:
        """By `time` and `position`, the `statistic` for one more change there, and its `critical_value`.

        It is the evidence in nats, given the changes elsewhere, unless a test or a threshold decided.
        """
        return self._evidence if self._curve is None else self._curve

    @functools.cached_property
    def _evidence(self) -> pd.DataFrame | None:
        return None if self._analysis is None else evidence_curve(self._analysis)

    def _curve_to_save(self) -> pd.DataFrame | None:
        """Where scores are slow and no search ran, the curve would take far longer than the result did."""
        is_dear = self._analysis and self._analysis.traits.expensive and "searcher" not in self.run["parts"]
        return self._curve if is_dear else self.curve

    def _fitted(self, purpose: str) -> Analysis:
        if self._analysis is None:
            raise OptionError(
                f"This result has no likelihood to {purpose}: it was loaded, or its plugin has no model. "
                "Get one from detect, or from fit(data, result.indices)."
            )
        return self._analysis

    def log_likelihood(self, other: xr.Dataset) -> float:
        """Of held-out data under the fitted segments, in nats. A time outside the fit takes the nearest segment.

        Where the model has lags, the first steps of `other` serve as those and are not scored.
        """
        return held_out_likelihood(self._fitted("score other data with"), other)

    def sensitivity(self, **options: Sequence[Any]) -> pd.DataFrame:
        """The changes under other backgrounds, prices and terms, a row each. Every row is a new `detect`.

        With `options`, such as `max_lag=[1, 5]`, just those values are tried, one at a time.
        """
        analysis = self._fitted("search again")
        if self._repeat is None:
            raise OptionError("This result did not come from detect or fit itself. Ask the one that did.")
        return sensitivity_table(self, analysis, self._repeat, options)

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
        run = {name: value for name, value in self.run.items() if name != "indices"}
        result = result_of(attrs.evolve(self._analysis, indices=list(known[n])), run | {"n_changes": int(n)})
        return attrs.evolve(result, repeat=self._repeat)

    def plot(self, ax: Any = None, what: str | None = None) -> Any:
        """A matplotlib figure. `what` is "data", "model", "params", "curve", "test", "path" or "fit".

        By default it has the main ones. "fit" is the data beside draws from the fitted segments.
        """
        from ..report import plots

        if what == "fit":
            return plots.plot_fit(self, predictive_draws(self._fitted("draw from"), self.run["seed"]), ax)
        return plots.plot(self, ax, what)

    def to_html(
        self,
        path: str | os.PathLike | None = None,
        *,
        by: str | None = None,
        label: str | None = None,
        checks: bool = False,
    ) -> str:
        """A self-contained report, which is also written to `path` if that is given.

        `by` is the node attribute that makes groups in it, and `label` the one with names to show. With
        `checks` it also has the `sensitivity` table and the check of fit, which take several more runs.
        """
        from ..report import html

        page = html.to_html(shown_with(with_checks(self) if checks else self, by, label))
        if path is not None:
            write_text(path, page)
        return page

    def save(self, path: str | os.PathLike) -> None:
        """Write versioned JSON that `load_result` reads. Of the data, it holds what the report shows."""
        write_text(path, document.dumps(self, details_of(self)))

    def __repr__(self) -> str:
        return summary(self)

    def _repr_html_(self) -> str:
        from ..report import html

        return html.for_notebook(self)


def with_rival(result: Result, rival: Result, assumes: str) -> Result:
    labels = time_labels(result.overview.indexes["time"])
    dates = listing((labels[index] for index in rival.indices), 12)
    found = f"{plural(len(rival.indices), 'change')}: {dates}" if rival.indices else "no change"
    remark = f"The data hardly choose between changes and wander. Read {assumes}, they have {found} (rival)."
    return attrs.evolve(
        result,
        rival=attrs.evolve(rival, assumptions=[*rival.assumptions, f"This is the rival reading, {assumes}."]),
        remarks=[remark, *result.remarks],
    )


def shown_with(result: Result, by: str | None, label: str | None) -> Result:
    """The same result, whose report groups the nodes `by` one attribute, and whose words `label` them by another."""
    given, data = {name: value for name, value in (("by", by), ("label", label)) if value}, result._kept.data
    if not given:
        return result
    if label and data is None:
        raise OptionError("A loaded result keeps the names that it was saved with. Leave out label.")
    run = {**result.run, "shown": result.run.get("shown", {}) | given}
    if data is None:
        return attrs.evolve(result, run=run)
    worded = result._narrator.fields(label) if label and result._narrator else {}
    rival = result.rival and shown_with(result.rival, by, label)
    return attrs.evolve(result, run=run, kept=attrs.evolve(result._kept, details=None), rival=rival, **worded)


def has_quick_checks(result: Result) -> bool:
    """Whether it has a model whose scores are cheap, on small data. No clock decides, so a run repeats."""
    analysis = result._analysis
    return bool(
        analysis and result._repeat and not analysis.traits.expensive and analysis.data.nbytes <= QUICK_BYTES
    )


def with_checks(result: Result) -> Result:
    """The same result, whose report and saved file have its sensitivity, and its fit's draws if its model can draw."""
    table, analysis = result.sensitivity(), result._fitted("check")
    checks = {
        "sensitivity": table.drop(columns="change_points").to_dict("records"),
        "draws": predictive_draws(analysis, result.run["seed"]) if analysis.traits.predictive_draws else {},
    }
    return attrs.evolve(result, kept=attrs.evolve(result._kept, details=None, checks=checks))


def facts_of(data: xr.Dataset) -> dict[str, Any]:
    """The fields that a result and a survey take from the data alone."""
    notes, kind = notes_of(data), kind_of(data)
    facts = {"kind": kind.name, "description": kind.describe(data), "sha256": fingerprint(data)}
    facts |= {"noun": noun_of(data), "each": each_step(data.indexes["time"])}
    return {
        "kept": Kept(data),
        "overview": kind.overview(data),
        "run": {"data": facts, "reader": reader_of(data), "versions": dict(_versions())},
        "assumptions": notes.assumptions,
        "warnings": notes.warnings,
    }


def _from_data(data: xr.Dataset, indices: Sequence[int], fits: Sequence[xr.Dataset]) -> dict[str, Any]:
    spans = pairwise([0, *indices, data.sizes["time"]])
    return facts_of(data) | {"segments": [Segment(*span, fit) for span, fit in zip(spans, fits, strict=True)]}


def result_of(analysis: Analysis, run: Mapping[str, Any]) -> Result:
    data, traits, pricing, found = analysis.data, analysis.traits, analysis.pricing, analysis.found
    shared, changes = _from_data(data, analysis.indices, analysis.fits), assess_changes(analysis)
    # A shock leaves all as before, so what it explains is its odd step.
    sides = [
        (before, analysis.odd_step(k) if changes["kind"][k] == "shock" else after)
        for k, (before, after) in enumerate(pairwise(analysis.regimes))
    ]
    observed = Observed.of(data, shared["overview"], each_step(data.indexes["time"]), analysis.weighted)
    shared["run"] |= run
    shared["assumptions"] += [*traits.assumptions, *analysis.backdrop.assumptions]
    remarks = drift_words(analysis, observed.transform)
    if analysis.backdrop.odd:
        remarks += odd_words(analysis.backdrop.odd, analysis.indices, time_labels(data.indexes["time"]))
    if not analysis.indices and (if_quiet := analysis.backdrop.if_quiet()):
        remarks.append(if_quiet)
    remarks += found.verdict.remarks if found.verdict else ()
    shared["warnings"] += [*traits.warnings, *found.warnings, *fit_warnings(analysis, shared["overview"])]
    narrator = Narrator(
        observed=observed,
        overview=shared.pop("overview"),
        changes=changes,
        fits=analysis.fits,
        sides=sides,
        traits=traits,
        blind_to={*traits.blind_to, *(found.verdict.blind_to if found.verdict else ())},
        odd=[k for k in range(len(sides)) if analysis.is_odd(k)],
        has_given_dates="indices" in run,
    )
    return Result(
        **shared,
        **narrator.fields(),
        remarks=remarks,
        path=path_table(analysis),
        score=None if analysis.is_test else total(analysis.objective, analysis.indices),
        dispersion=None if analysis.is_test else pricing.dispersion,
        statistic=float(found.verdict.statistic) if found.verdict else None,
        p_value=float(found.verdict.p_value) if found.verdict else None,
        curve=searched_curve(analysis),
        exhaustive=found.exhaustive and analysis.indices == list(found.indices),
        narrator=narrator,
        analysis=analysis,
    )


@functools.cache
def _versions() -> dict[str, str]:
    packages = ("netcp-framework", "numba", "numpy", "pandas", "scipy", "xarray")
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in packages}
