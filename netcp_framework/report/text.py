"""The printed summary of a result."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..data.times import time_labels
from ..errors import listing
from .terminal import aligned, number, plural, printable

if TYPE_CHECKING:
    from ..result import Result

MAX_PARAMS = 4
MAX_DETAILED = 15
NOTABLE_Z = 2.0


def method(result: Result) -> str:
    parts = result.run.get("parts", {})
    words = [f"{role} {part['name']}" for role, part in parts.items()]
    if "searcher" in parts and not result.exhaustive and result.p_value is None:
        words[1] += " (not exhaustive)"
    if result.dispersion is not None:
        words.append(f"dispersion {number(result.dispersion)}")
    return ", ".join(words)


def headline(result: Result) -> str:
    count = plural(len(result.indices), "change")
    if "indices" in result.run:
        return f"{count}, as given" if result.indices else "One segment, with no search for changes"
    found = f"{count} found" if result.indices else "No change found"
    if result.run.get("n_changes") is not None:
        found = f"{count}, as asked for"
    if result.p_value is not None:
        found += f" (p = {result.p_value:.3g} for a change in the whole series)"
    return found


def when(change: Any, labels: list[str]) -> str:
    """How sure one row of `changes` is."""
    if np.isnan(change.evidence):
        return ""
    span = labels[change.lower] + (f" to {labels[change.upper]}" if change.upper > change.lower else " only")
    support = "" if change.evidence > 0 else ", not supported"
    return f"95% interval {span}; evidence {number(change.evidence)} nats{support}"


def _moves(result: Result, position: int) -> list[str]:
    moved = result._moved[result._moved["position"] == position]
    notable = moved[
        (moved["z"].abs() >= NOTABLE_Z) | (moved["z"].isna() & (moved["before"] != moved["after"]))
    ]
    rows = [
        (
            row.param,
            f"{number(row.before)} → {number(row.after)}",
            "" if np.isnan(row.z) else f"z = {row.z:+.1f}",
        )
        for row in (notable if len(notable) else moved[:1])[:MAX_PARAMS].itertuples()
    ]
    return aligned(rows, "    ")


def unsupported(result: Result, labels: list[str]) -> list[str]:
    """The best candidates, for a result in which nothing passed."""
    scores = result.path.set_index("n_changes")["score"]
    return [
        f"{listing(labels[index] for index in row.indices)} (criterion {row.score - scores[0]:+.1f} nats)"
        for row in result.path[result.path["n_changes"].between(1, 3)].itertuples()
    ]


def summary(result: Result, *, with_warnings: bool = True) -> str:
    labels = time_labels(result.overview.indexes["time"])
    lines = [f"{headline(result)} in {result.run['data']['description']}", method(result)]
    for change in result.changes.itertuples():
        detailed = len(result.indices) <= MAX_DETAILED
        lines += [""] * (detailed or change.Index == 0) + [
            f"{labels[change.position]}  {when(change, labels)}"
        ]
        lines += _moves(result, change.position) if detailed else []
    if not result.indices and (candidates := unsupported(result, labels)):
        lines += [
            "",
            "The best candidates, which are not supported:",
            *(f"    {line}" for line in candidates),
        ]
    notes = [f"Assumed: {sentence}" for sentence in result.assumptions]
    notes += [f"Warning: {sentence}" for sentence in result.warnings if with_warnings]
    return printable("\n".join(lines + ["", *notes] * bool(notes)))
