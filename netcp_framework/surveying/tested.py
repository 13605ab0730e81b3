"""Rows for what aspects found by their own tests."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from ..protocols import Finding, Tested
from ..text import numbers
from .effects import NORMAL_95
from .findings import LESSER
from .wording import Words


@attrs.frozen(eq=False)
class Curves:
    observed: np.ndarray
    predicted: np.ndarray


def rows_of(
    tests: Sequence[tuple[str, Tested]], shares: int, false_alarms: float, words: Words, labels: np.ndarray
) -> list[tuple[dict[str, Any], Curves, float]]:
    """Each row with its curves and its weight. The survey's rate is split into so many equal `shares`."""
    found = [
        (aspect, test.name, attrs.evolve(each, p_value=1 - (1 - each.p_value) ** shares))
        for aspect, test in tests
        for each in test.findings
    ]
    found = [each for each in found if each[2].gradual_until or each[2].p_value <= false_alarms]
    wholes, told = [each[2] for each in found if each[2].is_of_all], []
    for aspect, name, finding in found:
        if any(_is_part_of(whole, finding) for whole in wholes):
            continue
        aspects = [aspect, *(other for other, _, part in found if _is_part_of(finding, part))]
        row = _row(finding, name, words) | {"aspects": list(dict.fromkeys(aspects))}
        steps = np.arange(len(words.time))
        predicted = np.where(
            (finding.position <= steps) & (steps < finding.after_position), finding.before, np.nan
        )
        # What befell all comes first, and then what is large and sure.
        weight = 1e9 if finding.is_of_all else abs(finding.after - finding.before) - NORMAL_95 * finding.error
        weight *= LESSER if finding.gradual_until else 1
        told.append(
            (
                row | {"nodes": labels[list(finding.nodes)].tolist()},
                Curves(finding.observed, predicted),
                weight,
            )
        )
    return told


def _is_part_of(whole: Finding, part: Finding) -> bool:
    overlaps = part.lower <= whole.upper and whole.lower <= (part.gradual_until or part.upper)
    is_among = bool(part.gradual_until or {*part.nodes} & {*whole.nodes})
    return whole.is_of_all and not part.is_of_all and overlaps and is_among


def _row(finding: Finding, name: str, words: Words) -> dict[str, Any]:
    is_own, effect = bool(len(finding.nodes)) and not finding.is_of_all, finding.after - finding.before
    subject = f"the {name} of {words.listed(finding.nodes)}" if is_own else f"the {name}"
    # Three digits of the move, so that a score near 0 is not told in millionths.
    decimals = 2 - int(np.floor(np.log10(abs(effect)))) if np.isfinite(effect) and effect else 3
    before, after = numbers(*(round(each, decimals) + 0.0 for each in (finding.before, finding.after)))
    when, verb = (
        words.when("shift", finding.position, finding.gradual_until),
        "rose" if effect > 0 else "fell",
    )
    verb += " gradually" if finding.gradual_until else ""
    copied = ("position", "before", "after", "before_position", "after_position", "p_value")
    return {name: getattr(finding, name) for name in copied} | {
        "lower": min(finding.lower, finding.position),
        "upper": max(finding.upper, finding.position),
        "end_position": None,
        "kind": "drift" if finding.gradual_until else "shift",
        "scope": "nodes" if is_own else "network",
        "group": None,
        "measure": name,
        "expected": finding.before,
        "effect_lower": effect - NORMAL_95 * finding.error,
        "effect_upper": effect + NORMAL_95 * finding.error,
        "holds_coarser": None,
        "text": f"{when}, {subject} {verb} from {before} to {after}. {finding.remark}".rstrip(),
    }
