"""The changes under other backgrounds, prices and terms."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import pandas as pd

from ..detection.inference.analysis import Analysis
from ..errors import NetcpError, OptionError
from ..results.records import Record

Options = dict[str, Any]
NEAR = 3  # steps beyond a change's interval within which another is the same change


def sensitivity_table(
    result: Record, analysis: Analysis, repeat: Callable[..., Record], asked: Mapping[str, Any]
) -> pd.DataFrame:
    """`repeat(**options)` detects again. What was `asked` must work, while a usual variation may not apply."""
    rows = [_row(result, "nothing", {}, result)]
    if result.rival is not None:
        rows.append(_row(result, "reading", {}, result.rival))
    search: Options = {}
    if "indices" in result.run or result.run.get("n_changes") is not None:  # its changes were given
        searched = repeat()
        if "searcher" not in searched.run["parts"]:
            searched = repeat(**(search := {"searcher": "topdown"}))
        rows.append(_row(result, "search", search, searched))
    for name, values in asked.items():
        if isinstance(values, str) or not isinstance(values, Sequence):
            raise OptionError(f"sensitivity takes a list of values to try. Write {name}=[{values!r}].")
        rows += [_row(result, name, {name: each}, repeat(**search | {name: each})) for each in values]
    for varied, options in () if asked else _variations(result.run["parts"], analysis):
        with suppress(NetcpError):
            rows.append(_row(result, varied, options, repeat(**search | options)))
    return pd.DataFrame(rows)


def _variations(parts: Mapping[str, Any], analysis: Analysis) -> Iterator[tuple[str, Options]]:
    model, criterion = parts["model"]["options"], parts["criterion"]["options"]
    if "background" in criterion and not analysis.traits.steady:
        has_background = criterion["background"] == "auto" and criterion.get("dispersion") == "auto"
        other = {"background": "none"} if has_background else {"background": "auto", "dispersion": "auto"}
        yield "background", other | ({"false_alarms": None} if criterion.get("false_alarms") else {})
    for name, factors in (("penalty_scale", (0.5, 2)), ("level", (2, 0.2))):
        if name in criterion:
            yield from (("price", {name: factor * criterion[name]}) for factor in factors)
    alternatives = analysis.traits.alternatives
    yield from (("terms", dict(options)) for options in (alternatives() if alternatives else ()))
    for name in (covariates := model.get("covariates") or ()):
        yield "terms", {"covariates": [each for each in covariates if each != name]}
    if "period" in model and analysis.traits.period > 1:
        yield "terms", {"period": None}


def _row(result: Record, varied: str, options: Options, other: Record) -> dict[str, Any]:
    spans = zip(result.changes["lower"] - NEAR, result.changes["upper"] + NEAR, strict=True)
    return {
        "varied": varied,
        "options": ", ".join(f"{name}={value!r}" for name, value in options.items()),
        "n_changes": len(other.indices),
        "kept": sum(any(low <= index <= high for index in other.indices) for low, high in spans),
        "change_points": other.change_points,
        "indices": other.indices,
    }
