"""One plain sentence for each finding."""

from collections.abc import Sequence

import attrs
import numpy as np
import pandas as pd

from ..data.times import time_labels
from ..protocols import Measure
from ..text import number, numbers
from .effects import Effect

NAMED = 3
WIDTHS = {
    "an hour": "1h",
    "a day": "1D",
    "a week": "7D",
    "a month": "28D",
    "a quarter": "89D",
    "a year": "365D",
}
SMALL_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def each_step(time: pd.Index) -> str:
    """A step in words, such as "a day"."""
    if isinstance(time, pd.DatetimeIndex) and len(time) > 1:
        step = (time[1:] - time[:-1]).min()
        for words, width in WIDTHS.items():
            if pd.Timedelta(width) <= step <= 1.11 * pd.Timedelta(width):
                return words
    is_years = pd.api.types.is_integer_dtype(time) and len(time) > 1 and 1500 < time[0] < time[-1] < 2200
    return "a year" if is_years and np.diff(time).min() == 1 else "a step"


@attrs.frozen(eq=False)
class Words:
    """How to call the times and the nodes of one dataset."""

    time: pd.Index
    names: np.ndarray

    def date(self, position: int) -> str:
        each = each_step(self.time)
        if not isinstance(self.time, pd.DatetimeIndex):
            label = time_labels(self.time[[position]])[0]
            return label if self.time[0] > 1000 else f"step {label}"
        moment = self.time[position]
        if each in ("a month", "a quarter", "a year"):
            return str(moment.year) if each == "a year" else f"{moment.month_name()} {moment.year}"
        clock = "" if (self.time == self.time.normalize()).all() else f", {moment:%H:%M}"
        day = f"{moment.day} {moment.month_name()} {moment.year}{clock}"
        return f"the week of {day}" if each == "a week" else day

    def when(self, kind: str, start: int, end: int | None) -> str:
        if end is None:
            return f"From {self.date(start)}"
        word = "On" if each_step(self.time) == "a day" else "At" if ":" in self.date(start) else "In"
        if end - start == 1:
            return f"{word} {self.date(start)}"
        return f"From {self.date(start)} to {self.date(end - 1)}"

    def listed(self, nodes: Sequence[int], are_neighbours: bool = False) -> str:
        names = [str(self.names[node]) for node in nodes[:NAMED]]
        if len(nodes) <= NAMED:
            noun = ("nodes " if len(names) > 1 else "node ") * all(name.isdigit() for name in names)
            return noun + " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
        count = SMALL_NUMBERS[len(nodes)] if len(nodes) < len(SMALL_NUMBERS) else f"{len(nodes):,}"
        return f"{count} {'neighbouring ' if are_neighbours else ''}nodes ({', '.join(names)} and others)"


def group_name(attribute: str, label: object) -> str:
    return str(label) if attribute.lower() in str(label).lower() else f"{attribute} {label}"


def amount(measure: Measure, value: float) -> str:
    return number(value) if measure.per is None or np.isnan(value) else f"{number(100 * value)}%"


def _rounded(value: float) -> str:
    return number(float(f"{value:.2g}"))


def subject_of(measure: Measure, who: str) -> str:
    """Such as "messages sent a day by team 3", or "the mean value"."""
    is_count = measure.scale != "values" and measure.per is None
    link = (
        "by" if " sent " in measure.name else "on" if measure.scope == "ties" else "at" if is_count else "of"
    )
    subject = f"{measure.name} {link} {who}" if who else measure.name
    return subject if is_count else f"the {subject}"


def sentence(when: str, kind: str, who: str, measure: Measure, effect: Effect, rose: bool, each: str) -> str:
    """`who` is "" for the whole network."""
    factor, unit = (1, "") if measure.per is None else (100, "%")
    before, after = (each + unit for each in numbers(factor * effect.before, factor * effect.after))
    expected = amount(measure, effect.expected)
    is_count = measure.scale != "values" and measure.per is None
    subject = subject_of(measure, who)
    if kind == "spike" and is_count:
        # The mean of one step is simply what there was.
        name = (
            measure.name.removesuffix(f" {each}")
            if effect.after_position - effect.position == 1
            else measure.name
        )
        usual = "less than one was" if effect.expected < 1 else f"about {_rounded(effect.expected)} were"
        return f"{when}, {f'{who} had' if who else 'there were'} {after} {name}; {usual} expected."
    if kind == "spike":
        return f"{when}, {subject} was {after}; about {expected} was expected."
    verb = "rose" if rose else "fell"
    if kind == "drift":
        return f"{when}, {subject} {verb} gradually: {before} at first, and {after} on average after that."
    later = "during it" if kind == "episode" else "after"
    if who and is_count and measure.main and effect.after <= 0.002 * effect.before:
        return f"{when}, {who} went silent: {before} {measure.name} before, {after} {later}."
    if who and is_count and measure.main and effect.before <= 0.002 * effect.after:
        return f"{when}, {who} became active: {before} {measure.name} before, {after} {later}."
    if (effect.after > effect.before) != rose:
        side = "above" if rose else "below"
        return f"{when}, {subject} stayed {side} the expected {expected}: {before} before, {after} {later}."
    if kind == "episode":
        was, side = "were" if is_count else "was", "up" if rose else "down"
        return f"{when}, {subject} {was} {after}, {side} from {before}."
    return f"{when}, {subject} {verb} from {before} to {after}."
