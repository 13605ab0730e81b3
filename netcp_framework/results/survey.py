"""What a survey found, as a plain record that needs neither the data nor an aspect."""

from collections.abc import Mapping
from typing import Any

import attrs
import pandas as pd
import xarray as xr

from .kept import Kept


@attrs.frozen(eq=False, repr=False, kw_only=True)
class SurveyRecord:
    """The fields of a `Survey`.

    Attributes:
        findings: A row for each event, the most important first.
        checked: A row for each aspect: its `measure`, its `background` in words, and the `detectable` shift. For
            one that was skipped, `background` says why.
        effects: With `at`, a row for each measure's effect there. Otherwise it has no rows.
        curves: `observed` and `expected` by `finding` and `time`: the measures of the first findings.
        overview: A few numbers a step on the data as a whole.
        run: The options, the seed, the versions and a hash of the data.
        remarks: Sentences on what is routine, and so no finding.
        assumptions: Sentences on what was assumed.
        warnings: Sentences that the user must read.
    """

    findings: pd.DataFrame
    checked: pd.DataFrame
    effects: pd.DataFrame
    curves: xr.Dataset
    overview: xr.Dataset
    run: Mapping[str, Any]
    remarks: list[str] = attrs.field(factory=list)
    assumptions: list[str] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)
    _kept: Kept = attrs.field(factory=Kept)

    @property
    def covariates(self) -> pd.DataFrame:
        """A row for each covariate: its `effect` on the main `measure`, from `lower` to `upper`, and that as `text`.

        The effect is that of 1 more. With `is_ratio` it is a factor, and otherwise it is added.
        """
        names = ["covariate", "measure", "effect", "lower", "upper", "is_ratio", "text"]
        return pd.DataFrame(self.run.get("covariates", []), columns=names)
