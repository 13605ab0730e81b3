"""A finding's columns in a reader's words."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...results.survey import SurveyRecord
from ...text import number
from ..story import Told, is_share

TYPES = {
    "volume": "More or less",
    "appears": "Became active",
    "vanishes": "Went silent",
    "replaced": "Took over",
    "partners": "Other partners",
    "correlation": "Moving together or apart",
    "spread": "Calmer or wilder",
    "category": "Another mix",
    "rhythm": "Another rhythm",
}
KINDS = {
    "shift": "A lasting change",
    "episode": "A passing change",
    "spike": "A brief extreme",
    "drift": "A gradual change",
    "ended": "The end of an incident",
    "accepted": "A new normal",
    "stalled": "A stop in the data",
}
CYCLES = {
    "a day": "whole weeks",
    "an hour": "whole days",
    "a month": "whole years",
    "a quarter": "whole years",
}


def amount(value: float | None, in_percent: bool = False) -> str:
    if value is None or value != value:
        return "–"
    return f"{number(100 * value)}%" if in_percent else number(value)


def support(survey: SurveyRecord, told: Told) -> list[str]:
    """Sentences on how sure a finding is."""
    row, words = told.row, []
    if row.p_value == row.p_value:
        chance = "less than once in 1,000" if row.p_value < 0.001 else f"about once in {_odds(row.p_value)}"
        runs = (
            f"runs of {number(survey.run['options']['every'])} steps"
            if "is_watch" in survey.run
            else "surveys"
        )
        words.append(f"Data with no change would give anything as strong {chance} {runs}.")
    measures = dict(zip(survey.checked["aspect"], survey.checked["measure"], strict=True))
    others = dict.fromkeys(measures.get(aspect) for aspect in row.aspects[1:])
    if also := [name for name in others if name and name != told.measure]:
        words.append(f"It also shows in: {'; '.join(also)}.")
    if row.holds_coarser is np.False_ or row.holds_coarser is False:
        cycles = CYCLES.get(survey.run["data"].get("each"), "whole cycles")
        words.append(f"Take care: it does not stand out once the data are added up to {cycles}.")
    return words


def _odds(chance: float) -> str:
    return number(float(f"{1 / chance:.2g}"))


def detectable(survey: SurveyRecord, row: Any) -> str:
    """The smallest shift that one row of `checked` would have shown."""
    size, run = row.detectable, survey.run
    if size != size:
        return "–"
    if "ratios" not in run:  # the first saved surveys do not say which sizes are factors
        return number(size)
    if row.measure not in run["ratios"]:
        units: Mapping[str, str] = run.get("units", {})
        unit = units.get(row.measure, "in this measure")
        return f"a rise or fall of {amount(size, is_share(survey, row.measure))} {unit}"
    if size < 2:
        return f"a rise of {number(100 * size - 100)}%, or a fall of {number(100 - 100 / size)}%"
    return f"{number(size)} times as much, or a fall of {number(100 - 100 / size)}%"
