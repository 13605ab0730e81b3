"""The printed summary of a result, and the phrases that the HTML report shares with it."""

from typing import Any

import numpy as np

from ..data.times import time_labels
from ..errors import listing
from ..results.records import Record
from ..text import aligned, number, plural, printable
from .dates import Dates

MAX_DETAILED = 20
BAR = 24


def labels_of(result: Record) -> list[str]:
    return time_labels(result.overview.indexes["time"])


def method(result: Record) -> str:
    parts = result.run.get("parts", {})
    words = [f"{role} {part['name']}" for role, part in parts.items()]
    if "searcher" in parts and not result.exhaustive and result.p_value is None:
        words[1] += " (not exhaustive)"
    if result.dispersion is not None:
        # Commas part the values, as in --dispersion, so they cannot also mark thousands.
        values = getattr(result.dispersion, "parts", [result.dispersion])
        words.append("dispersion " + ",".join(number(value).replace(",", "") for value in values))
    return ", ".join(words)


def headline(result: Record) -> str:
    count = plural(len(result.indices), "change")
    if "indices" in result.run:
        return f"{count} given" if result.indices else "Fitted as one segment"
    found = f"{count} found" if result.indices else "No change found"
    if result.rival:
        found += f", or {len(result.rival.indices) or 'none'} on a rival reading"
    if result.run.get("n_changes") is not None:
        found = f"{count} asked for"
    if result.p_value is not None:
        found += f" (p = {result.p_value:.3g} for a change in the whole series)"
    return found


def span(change: Any, labels: list[str] | Dates) -> str:
    return labels[change.lower] + (f" to {labels[change.upper]}" if change.upper > change.lower else " only")


def sureness(change: Any, labels: list[str] | Dates) -> str:
    """How sure one row of `changes` is."""
    if np.isnan(change.evidence):
        return ""
    remarks = [f"95% interval {span(change, labels)}", f"evidence {number(change.evidence)} nats"]
    if hasattr(change, "p_value"):
        remarks.append("p < 0.001" if change.p_value < 0.001 else f"p = {change.p_value:.2g}")
    remarks += ["not supported"] * (change.evidence <= 0)
    remarks += ["a shock: one odd step, then as before"] * (change.kind == "shock")
    remarks += ["provisional: too recent to place"] * bool(change.provisional)
    return "; ".join(remarks)


def unsupported(result: Record, labels: list[str] | Dates) -> list[str]:
    """The best candidates, for a result in which nothing passed."""
    scores = result.path.set_index("n_changes")["score"]
    return [
        f"{listing(labels[index] for index in row.indices)} (criterion {row.score - scores.iloc[0]:+.1f} nats)"
        for row in result.path[result.path["n_changes"].between(1, 3)].itertuples()
        if not result.indices
    ]


def winning_scales(row: Any) -> str:
    """The range of `penalty_scale` of one row of `path`."""
    if np.isnan(row.scale_from):
        return "never"
    if np.isinf(row.scale_to):
        return f"above {number(row.scale_from)}" if row.scale_from else "always"
    return (
        f"{number(row.scale_from)} to {number(row.scale_to)}"
        if row.scale_from
        else f"below {number(row.scale_to)}"
    )


def path_chart(result: Record) -> str:
    """The path as a table with bars, for a terminal."""
    labels, excess = labels_of(result), (result.path["score"] - result.path["score"].min()).fillna(0)
    rows = [
        (
            row.n_changes,
            f"+{over:.1f}",
            "█" * round(BAR * (over / (excess.max() or 1)) ** 0.5),
            winning_scales(row),
            listing((labels[i] for i in row.indices), 4),
        )
        for row, over in zip(result.path.itertuples(), excess, strict=True)
    ]
    return "\n".join(aligned([("changes", "criterion", "", "wins at penalty_scale", "times"), *rows]))


def summary(result: Record, *, with_warnings: bool = True, words: list[list[str]] | None = None) -> str:
    labels, findings = labels_of(result), result._findings
    lines = [f"{headline(result)}: {result.run['data']['description']}", method(result)]
    detailed = len(result.indices) <= MAX_DETAILED or words is not None
    for change, sentences in zip(result.changes.itertuples(), words or findings.changes, strict=True):
        lines += [""] * bool((detailed and sentences) or change.Index == 0)
        dated = f"{labels[change.position]}  {sureness(change, labels)}".rstrip()
        # The text is also the first sentence. A stored result may have none.
        lead = [change.text] if hasattr(change, "text") else []
        first, *rest = [*lead, dated]
        rest += sentences[len(lead) :] if detailed else []
        lines += [first, *(f"    {sentence}" for sentence in rest)]
    if not result.indices and findings.segments[0]:
        lines += ["", *(f"    {sentence}" for sentence in findings.segments[0])]
    if result.remarks:
        lines += ["", *result.remarks]
    if candidates := unsupported(result, labels):
        lines += [
            "",
            "The best candidates, which are not supported:",
            *(f"    {line}" for line in candidates),
        ]
    notes = [f"Assumed: {sentence}" for sentence in result.assumptions]
    notes += [f"Warning: {sentence}" for sentence in result.warnings if with_warnings]
    return "\n".join(map(printable, lines + ["", *notes] * bool(notes)))
