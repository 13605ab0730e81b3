"""One plain sentence for each event. Its verbs suit any noun and number."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import pandas as pd

from ..data.times import time_labels, time_unit
from ..errors import listing
from ..protocols import Measure
from ..text import number, numbers
from ..thresholds import NOTHING, SLIGHT
from .effects import Effect
from .measures import ends_by_count

NAMED = 3
NAMELESS = "value"
WIDTHS = {
    "a second": "1s",
    "a minute": "1min",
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


@attrs.frozen(eq=False, slots=False)
class Words:
    """How to call the times and the nodes of one dataset."""

    time: pd.Index
    names: np.ndarray

    @cached_property
    def each(self) -> str:
        return each_step(self.time)

    @cached_property
    def _unit(self) -> Any:
        return time_unit(self.time)

    def rate(self, count: int) -> str:
        """So many events in the whole time, as so many a step or as one in so many."""
        steps = len(self.time) / count
        unit = self.each.split()[1]
        return (
            f"one in {number(round(steps))} {unit}s"
            if steps >= 1.5
            else f"{number(round(1 / steps))} {self.each}"
        )

    def date(self, position: int) -> str:
        each = self.each
        if not isinstance(self.time, pd.DatetimeIndex):
            label = time_labels(self.time[[position]])[0]
            return label if self.time[0] > 1000 else f"step {label}"
        moment = self.time[position]
        if each in ("a month", "a quarter", "a year"):
            return str(moment.year) if each == "a year" else f"{moment.month_name()} {moment.year}"
        clock = str(np.datetime_as_string(moment.to_datetime64(), unit=self._unit)).partition("T")[2]
        day = f"{moment.day} {moment.month_name()} {moment.year}{f', {clock}' * bool(clock)}"
        return f"the week of {day}" if each == "a week" else day

    def when(self, kind: str, start: int, end: int | None) -> str:
        if end is None:
            return f"From {self.date(start)}"
        word = "On" if self.each == "a day" else "At" if ":" in self.date(start) else "In"
        if end - start == 1:
            return f"{word} {self.date(start)}"
        first, last = self.date(start), self.date(end - 1)
        day, comma, _ = first.partition(", ")
        return f"From {first} to {last.removeprefix(day + comma) if comma else last}"

    def listed(self, nodes: Sequence[int], are_neighbours: bool = False) -> str:
        names = [str(self.names[node]) for node in nodes[:NAMED]]
        if len(nodes) <= NAMED:
            noun = ("nodes " if len(names) > 1 else "node ") * all(name.isdigit() for name in names)
            return noun + " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
        count = SMALL_NUMBERS[len(nodes)] if len(nodes) < len(SMALL_NUMBERS) else f"{len(nodes):,}"
        return f"{count} {'neighbouring ' if are_neighbours else ''}nodes ({', '.join(names)} and others)"

    def ties(self, pairs: np.ndarray, sort: str) -> str:
        """Of several correlations, the first speaks for all, and the node that most of them share comes first."""
        if sort == "correlation":
            pair = sorted(pairs[0], key=ends_by_count(pairs.ravel()).tolist().index)
            return " with ".join(str(self.names[node]) for node in pair)
        names = [" – ".join(map(str, self.names[pair])) for pair in pairs]
        return f"the {'ties' if len(names) > 1 else 'tie'} {listing(names, NAMED)}"


def group_name(attribute: str, label: object) -> str:
    return str(label) if attribute.lower() in str(label).lower() else f"{attribute} {label}"


def amount(measure: Measure, value: float) -> str:
    return number(value) if measure.per is None or np.isnan(value) else f"{number(100 * value)}%"


def is_tally(measure: Measure) -> bool:
    """Whether its name is that of things that are counted, such as "messages a day", which takes no article."""
    return measure.scale != "values" and measure.per is None and not measure.averaged


def subject_of(measure: Measure, who: str) -> str:
    """Such as "messages sent a day by team 3", or "the mean load". A node's nameless value goes by the node."""
    if measure.name == NAMELESS and who:
        return who
    link = measure.link or ("on" if measure.scope == "ties" else "at" if is_tally(measure) else "of")
    subject = f"{measure.name} {link} {who}" if who else measure.name
    return subject if is_tally(measure) else f"the {subject}"


def type_of(measure: Measure, before: float, after: float) -> str:
    """Nodes appear or vanish where next to nothing is left on one side."""
    is_own = measure.main and measure.scope in ("nodes", "group") and min(before, after) >= 0
    if is_own and min(before, after) <= NOTHING * is_tally(measure) * max(before, after):
        return "appears" if after > before else "vanishes"
    return (
        "partners"
        if measure.scope == "ties" and measure.main and min(before, after) < SLIGHT * max(before, after)
        else measure.type
    )


def moved(subject: str, before: str, after: str, rose: bool, gradually: bool = False) -> str:
    return f"{subject} {'rose' if rose else 'fell'}{' gradually' * gradually} from {before} to {after}"


def sentence(when: str, kind: str, who: str, measure: Measure, effect: Effect, rose: bool) -> str:
    """`who` is "" for the whole network. The `kind` may also be what "remains" of an episode."""
    factor, unit = (1, "") if measure.per is None else (100, "%")
    before, after = (each + unit for each in numbers(factor * effect.before, factor * effect.after))
    subject, expected = subject_of(measure, who), amount(measure, effect.expected)
    was = "came to" if is_tally(measure) else "stood at"
    if kind == "spike" or (kind == "episode" and (effect.after > effect.before) != rose):
        return f"{when}, {subject} {was} {after}, against an expected {expected}."
    if (sort := type_of(measure, effect.before, effect.after)) in ("appears", "vanishes") and who:
        verb = "became active" if sort == "appears" else "went silent"
        return f"{when}, {who} {verb}: {moved(subject_of(measure, ''), before, after, rose)}."
    if measure.type == "spread" and effect.after == 0:
        return f"{when}, {who or 'all'} stuck at one value: {moved(subject_of(measure, ''), before, after, rose)}."
    if (effect.after > effect.before) != rose:
        side = "above" if rose else "below"
        return f"{when}, {subject} stayed {side} the expected {expected}: {before} before, {after} after."
    if kind == "remains":
        return f"{when}, {subject} settled at {after}, {'up' if rose else 'down'} from {before} before the episode."
    if kind == "episode":
        return f"{when}, {subject} {was} {after}, {'up' if rose else 'down'} from {before}."
    return f"{when}, {moved(subject, before, after, rose)}."
